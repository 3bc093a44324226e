import fc from "fast-check";
import {
  block,
  extension,
  folder,
  inOrder,
  lines,
  network,
  page,
  pick,
  sampleOf,
  script,
  several,
  sometimes,
  text,
  weighted,
  word,
  type Line,
} from "./sample";

export const plainPattern = weighted(
  [4, text`^${word}${pick("$", "/?$", "/", "", "(/|$)", "\\.html$")}`],
  [1, text`^(?:${word}|${word})/`],
  [1, text`\.${extension}$`],
  [2, pick("^", ".", ".*", "^$", "^index\\.php$", "(^|/)\\.")],
  [1, text`!^${word}/`],
);

export const capturingPattern = weighted(
  [4, text`^${word}/${pick("(.*)$", "(.+)$", "([^/]+)/?$", "([0-9]+)$", "([a-z]+)\\.html$", "(.*)")}`],
  [3, pick("^(.*)$", "^(.+)/$", "^([^.]+)$", "^(.*)\\.html$", "(.*)", "^([a-z]+)/([^/]+)$", "^([^/]+)/?$")],
  [1, text`^(${word}|${word})/(.*)$`],
  [1, text`^(?!${word}/)(.+)$`],
);

const slash = pick("", "/");
export const fixedTarget = weighted(
  [3, text`${slash}${page}`],
  [3, text`${slash}${script}${pick("", "", "?page=home", "?")}`],
  [2, text`${slash}${word}${pick("", "/")}`],
);
export const capturedTarget = weighted(
  [3, text`${slash}${word}/$1`],
  [3, text`${slash}${script}${pick("?q=$1", "/$1", "?a=$1&b=$2")}`],
  [2, text`${slash}$1${pick(".html", ".php", "", "/")}`],
);

export const innerFlags = pick(
  "[L]",
  "[L]",
  "[L]",
  "[L,QSA]",
  "",
  "[END]",
  "[NC,L]",
  "[QSA]",
  "[L,QSD]",
  "[L,B]",
  "[C]",
  "[S=1]",
  "[PT]",
);
export const redirectFlags = pick(
  "[R=301,L]",
  "[R=301,L]",
  "[R,L]",
  "[R=302,L,NE]",
  "[R=301,L,QSA]",
  "[R=303,L,QSD]",
  "[NC,R=301,L]",
);
export const rooted = (target: fc.Arbitrary<string>): fc.Arbitrary<string> =>
  fc.tuple(pick("", "", "https://other.example"), target).map(([host, path]) => `${host}/${path.replace(/^\//, "")}`);

const rule = weighted(
  [3, text`RewriteRule ${plainPattern} ${fixedTarget} ${innerFlags}`],
  [4, text`RewriteRule ${capturingPattern} ${capturedTarget} ${innerFlags}`],
  [2, text`RewriteRule ${plainPattern} ${rooted(fixedTarget)} ${redirectFlags}`],
  [2, text`RewriteRule ${capturingPattern} ${rooted(capturedTarget)} ${redirectFlags}`],
  [
    3,
    text`RewriteRule ${plainPattern} - ${pick("[F]", "[F,L]", "[G]", "[L]", "[L]", "[R=404,L]", "[E=MODE:on]", "[END]")}`,
  ],
);

const bang = pick("", "!");
const condition = weighted(
  [4, text`%{REQUEST_FILENAME} ${pick("!-f", "!-f", "!-d", "-f", "-d")}`],
  [1, text`${pick("%{REQUEST_FILENAME}.html", "%{REQUEST_FILENAME}.php", "%{DOCUMENT_ROOT}/docs%{REQUEST_URI}")} -f`],
  [3, text`%{REQUEST_URI} ${bang}${weighted([2, text`^/${word}`], [1, text`\.${extension}$`], [1, pick("/$")])}`],
  [2, text`%{QUERY_STRING} ${pick("^$", "!^$", "^id=([0-9]+)$", "(^|&)page=")}`],
  [1, text`%{REQUEST_METHOD} ${pick("POST", "!^(GET|HEAD)$", "=GET")}`],
  [
    1,
    pick(
      "%{HTTP_USER_AGENT} bot",
      "%{HTTP_COOKIE} !session=",
      "%{HTTP:X-Mode} =beta",
      "%{REMOTE_ADDR} !^127\\.0\\.0\\.9$",
    ),
  ],
  [1, pick("%{ENV:REDIRECT_STATUS} ^$", "%{ENV:MODE} =on", "%{THE_REQUEST} \\.html", "%{HTTPS} off")],
);

export const conditions = weighted<Line[]>(
  [5, fc.constant([])],
  [3, several(lines(text`RewriteCond ${condition} ${pick("", "", "", "[NC]")}`), 1, 2)],
  [2, lines(pick("RewriteCond %{REQUEST_FILENAME} !-f"), pick("RewriteCond %{REQUEST_FILENAME} !-d"))],
  [1, lines(text`RewriteCond ${condition} [OR]`, text`RewriteCond ${condition}`)],
);

/** A variable is set, may be set again, and is then used. */
const reassigning = inOrder(
  lines(text`RewriteRule ^ - [E=SECTION:${folder}]`),
  lines(
    weighted(
      [2, text`RewriteRule ${plainPattern} - [E=SECTION:${folder}]`],
      [1, pick("RewriteRule ^([a-z]+)/ - [E=SECTION:$1]")],
    ),
  ),
  weighted(
    [1, lines(text`RewriteCond %{ENV:SECTION} =${folder}`, rule)],
    [1, lines(text`RewriteRule ${plainPattern} /%{ENV:SECTION}/guide.txt ${pick("[L]", "[END]", "[R,L]")}`)],
  ),
);

export const rewriting = (base: string): fc.Arbitrary<Line[]> =>
  inOrder(
    lines(pick("RewriteEngine On")),
    sometimes(4, lines(pick(`RewriteBase ${base}`))),
    several(
      weighted(
        [12, inOrder(conditions, lines(rule))],
        [1, reassigning],
        [
          1,
          lines(
            pick("RewriteCond %{QUERY_STRING} ^id=([0-9]+)$"),
            text`RewriteRule ${plainPattern} /${word}/%1? ${pick("[R=301,L]", "[L]")}`,
          ),
        ],
      ),
      1,
      4,
    ),
  );

export const access = weighted(
  [3, lines(pick("Require all denied", "Require all denied", "Require all granted"))],
  [1, lines(text`Require ip ${network}`)],
  [1, lines(pick("Order deny,allow"), pick("Deny from all"), text`Allow from ${network}`)],
  [1, lines(pick("Order allow,deny"), pick("Allow from all"), text`Deny from ${network}`)],
);

export const header = lines(
  text`Header ${pick("set", "set", "always set", "append")} ${pick("X-One", "X-Two", "Cache-Control")} ${pick("a", "b", '"max-age=60"')}`,
);

export const files = weighted(
  [2, text`FilesMatch "\.(${extension}|${extension})$"`],
  [1, pick('FilesMatch "^\\."', "Files app.php", "Files *.txt", "Files about.html")],
);

export const other = weighted(
  [3, lines(text`Redirect ${pick("301 ", "", "permanent ")}/${word}${slash} ${rooted(text`${word}${slash}`)}`)],
  [2, lines(text`RedirectMatch 301 ^/${word}/(.*)$ /${word}/$1`)],
  [1, lines(text`RedirectMatch ${pick(403, 404, 410)} ${pick("\\.sql$", "/\\.", "^/admin/")}`)],
  [3, block(files, weighted([2, access], [1, header]))],
  [2, header],
  [2, lines(text`ErrorDocument ${pick(403, 404, 404)} ${pick("/404.html", "/404.html", "/app.php", '"Not here"')}`)],
  [1, lines(text`DirectoryIndex ${pick("index.html", "app.php index.html", "about.html index.php")}`)],
  [1, lines(pick("Options +Indexes", "Options -Indexes"))],
  [1, lines(text`FallbackResource /${script}`)],
  [1, lines(pick("SetEnvIf User-Agent bot MODE=on"), pick("Header set X-Two bot env=MODE"))],
);

const nested = (name: string): fc.Arbitrary<Line[]> =>
  weighted([3, inOrder(rewriting(`/${name}/`), several(other, 0, 1))], [2, access], [2, several(other, 1, 2)]);

/** Now and then, an `.htaccess` file in one folder. */
export const below = fc.option(
  folder.chain((name) => nested(name).map((rules) => ({ [name]: rules }))),
  { freq: 2, nil: {} },
);

export const htaccessSample = sampleOf(
  "htaccess",
  fc
    .tuple(inOrder(several(other, 0, 3), weighted([7, rewriting("/")], [1, several(other, 1, 1)])), below)
    .map(([root, others]) => ({ "": root, ...others })),
);
