// The inside of a virtual host. What goes into its <Directory> sections is made as for an .htaccess file.
import fc from "fast-check";
import {
  access,
  below,
  capturedTarget,
  capturingPattern,
  conditions,
  files,
  fixedTarget,
  header,
  innerFlags,
  other,
  plainPattern,
  redirectFlags,
  rewriting,
  rooted,
} from "./htaccess";
import {
  block,
  extension,
  folder,
  HOST,
  HOST_PATTERN,
  inOrder,
  lines,
  mentions,
  pick,
  ROOT,
  sampleOf,
  several,
  SHARED,
  sometimes,
  text,
  weighted,
  word,
} from "./sample";

export const MOVED_FILE = "/etc/apache2/moved.txt";
export const MOVED = "guide.txt /docs/guide.txt\npost.html /blog/post.html\n12 /about.html\n";

/** Outside a folder, a pattern sees the slash that a path starts with, and a target needs one. */
const withSlash = (pattern: fc.Arbitrary<string>): fc.Arbitrary<string> =>
  pattern.map((one) => one.replace(/^(!?\^)(?=.)/, "$1/"));
const local = (target: fc.Arbitrary<string>): fc.Arbitrary<string> => target.map((one) => one.replace(/^\/?/, "/"));

const rule = weighted(
  [2, text`RewriteRule ${withSlash(plainPattern)} ${local(fixedTarget)} ${innerFlags}`],
  [3, text`RewriteRule ${withSlash(capturingPattern)} ${local(capturedTarget)} ${innerFlags}`],
  [2, text`RewriteRule ${withSlash(capturingPattern)} ${rooted(capturedTarget)} ${redirectFlags}`],
  [2, text`RewriteRule ${withSlash(plainPattern)} - ${pick("[F]", "[G]", "[L]", "[E=MODE:on]")}`],
);

const mapping = weighted(
  [
    1,
    lines(
      pick("RewriteMap lower int:tolower"),
      text`RewriteRule ^/${word}/(.+)$ /${folder}/${pick("${lower:$1}")} [L]`,
    ),
  ],
  [
    4,
    lines(
      pick(`RewriteMap moved txt:${MOVED_FILE}`),
      text`RewriteRule ^/${word}/([^/]+)$ ${pick("${moved:$1|/404.html}")} ${pick("[L]", "[PT]", "[R=301,L]")}`,
    ),
  ],
);

const bySubdomain = lines(
  pick(`ServerAlias *.${HOST}`),
  pick(`RewriteCond %{HTTP_HOST} ^([a-z]+)\\.${HOST_PATTERN}`),
  pick("RewriteRule ^/(.*)$ /%1/$1 [L]", "RewriteRule ^/(.*)$ /%1/$1 [PT]", "RewriteRule ^/$ /%1/ [R,L]"),
);

const hostRules = inOrder(
  lines(pick("RewriteEngine On")),
  several(inOrder(conditions, lines(rule)), 0, 2),
  weighted([4, fc.constant([])], [1, mapping], [1, bySubdomain]),
);

const alias = lines(
  weighted(
    [4, text`Alias /${word} ${pick(SHARED)}`],
    [2, text`Alias /${word}/ ${pick(`${SHARED}/`, `${SHARED}/img/`)}`],
    [1, text`Alias /${word} ${pick(ROOT)}/${folder}`],
    [1, text`Alias /${word} ${pick(SHARED)}/${pick("guide.txt", "app.php")}`],
    [1, text`AliasMatch ^/${word}/(.+)$ ${pick(SHARED)}/$1`],
  ),
);

const guardOrHeader = weighted([2, access], [1, header]);

const section = weighted(
  [3, block(files, guardOrHeader)],
  [3, block(text`Location /${word}${pick("", "", "/")}`, guardOrHeader)],
  [
    1,
    block(
      weighted([1, text`LocationMatch "^/(${word}|${word})/"`], [1, text`LocationMatch "\.${extension}$"`]),
      guardOrHeader,
    ),
  ],
  [2, block(text`Directory ${pick(ROOT)}/${folder}`, weighted([2, access], [2, several(other, 1, 2)]))],
);

const proxy = word.chain((name) =>
  lines(text`ProxyPass /${pick(name)}/ http://127.0.0.1:3000/${pick("", `${name}/`, "v1/")}`),
);

const GRANTED = lines(pick("Require all granted"));

const inside = inOrder(
  block(
    pick(`Directory ${ROOT}`),
    inOrder(lines(pick("AllowOverride All")), GRANTED, several(other, 0, 1), sometimes(2, rewriting("/"))),
  ),
  several(weighted([4, alias], [5, section], [2, other], [1, proxy]), 1, 5),
  sometimes(2, hostRules),
);

const sharedFolder = block(pick(`Directory ${SHARED}`), inOrder(GRANTED, sometimes(2, other)));

export const apacheSample = sampleOf(
  "apache",
  fc.tuple(inside, sharedFolder, weighted([1, below], [1, fc.constant({})])).map(([rules, shared, others]) => ({
    "": [...rules, ...(mentions(rules, SHARED) ? shared : [])],
    ...others,
  })),
);
