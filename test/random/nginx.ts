import fc from "fast-check";
import {
  AROUND,
  block,
  extension,
  folder,
  HOST_PATTERN,
  inOrder,
  lines,
  mentions,
  network,
  page,
  pick,
  ROOT,
  sampleOf,
  script,
  several,
  SHARED,
  sometimes,
  text,
  weighted,
  word,
  type Line,
} from "./sample";

/** Each holds a word: one that is set and set again, one that a map gives, and one that the server's name captures. */
const variable = pick("$section", "$section", "$map_group", "$map_group", "$tenant");

const fixedTarget = weighted(
  [3, text`/${page}`],
  [2, text`/${script}${pick("", "", "?page=home", "?")}`],
  [2, text`/${word}${pick("", "/")}`],
  [1, text`/${variable}/${pick("guide.txt", "index.html", "logo.png")}`],
);
const capturedTarget = weighted(
  [3, text`/${word}/$1`],
  [2, text`/${script}${pick("?q=$1", "/$1", "?q=$1?")}`],
  [2, text`/$1${pick(".html", "", "/")}`],
);
const capturingPattern = weighted(
  [4, text`^/${word}/${pick("(.*)$", "(.+)$", "([^/]+)/?$", "([0-9]+)$")}`],
  [2, pick("^/(.*)$", "^/(.+)/$", "^/([^.]+)$", "^/(.*)\\.html$")],
);
const flag = pick(" last", " last", " break", "", " permanent", " redirect");

const rewrite = lines(
  weighted(
    [
      2,
      text`rewrite ${weighted([3, text`^/${word}${pick("$", "/?$", "/", "")}`], [1, pick("^")])} ${fixedTarget}${flag}`,
    ],
    [3, text`rewrite ${capturingPattern} ${capturedTarget}${flag}`],
  ),
);

const returning = lines(
  weighted(
    [2, text`return ${pick(403, 404, 410, 444, 204)}`],
    [
      2,
      text`return ${pick(301, 302)} ${pick("", "https://other.example")}/${word}${pick("", "/", "$is_args$args", "$request_uri")}`,
    ],
    [1, text`return 200 "${pick("ok", "mode $mode", "at $uri")}"`],
    [1, weighted([1, text`return 200 "in ${variable}"`], [1, text`return 302 /${variable}/`])],
  ),
);

const header = lines(
  text`add_header ${pick("X-One", "X-Two", "Cache-Control")} ${weighted([6, pick("a", "b", '"max-age=60"', "$mode")], [1, variable])}${pick("", "", " always")}`,
);

const test = weighted(
  [2, pick("!-e $request_filename", "!-f $request_filename", "-f $request_filename", "-d $request_filename")],
  [2, pick("$request_method = POST", "$request_method !~ ^(GET|HEAD)$", "$args ~ id=", "$arg_page", "$args")],
  [2, pick("$http_user_agent ~* bot", "$cookie_session", "$http_x_mode = beta", "$mode = on")],
  [1, text`${pick("$uri", "$request_uri")} ~ ^/${word}`],
  [2, text`${variable} ${pick("=", "=", "!=")} ${folder}`],
  [1, weighted([1, pick("$map_flag")], [1, text`${pick("-f", "!-f")} $document_root/${variable}$uri`])],
);
const reassigning = lines(
  weighted(
    [3, text`set $section ${folder}`],
    [1, pick("set $section $map_group", "set $section $tenant", "set $mode $section", 'set $mode "${mode}n"')],
  ),
);
const setting = weighted([2, lines(pick("set $mode on"))], [1, reassigning]);
const conditional = (...more: [number, fc.Arbitrary<Line[]>][]): fc.Arbitrary<Line[]> =>
  block(text`if (${test})`, weighted([3, returning], [3, rewrite], [3, setting], ...more));

const access = weighted(
  [2, lines(pick("deny all"))],
  [2, lines(text`allow ${network}`, pick("deny all"))],
  [1, lines(text`deny ${network}`)],
);

const errorPage = lines(
  text`error_page ${pick("404", "404", "403", "403 404")} ${pick("/404.html", "/404.html", "=200 /index.html", "= @fallback", "/app.php", "= /index.php")}`,
);
const index = lines(text`index ${pick("index.php index.html", "index.html", "index.html index.php", "about.html")}`);

const tryFiles = lines(
  text`try_files ${pick("$uri", "$uri $uri/", "$uri $uri/", "$uri $uri.html", "$uri $uri/index.html", "/docs$uri $uri")} ${pick(
    "=404",
    "/index.html",
    "/index.php?$query_string",
    "/index.php$is_args$args",
    "/app.php",
    "@fallback",
  )}`,
);

const upstream = pick("http://127.0.0.1:3000", "http://127.0.0.1:3001");
const proxy = (uri: fc.Arbitrary<string>): fc.Arbitrary<Line[]> =>
  inOrder(
    lines(text`proxy_pass ${upstream}${uri}`),
    sometimes(2, lines(pick("proxy_set_header Host $host", "proxy_set_header X-Mode $mode"))),
  );

const php = inOrder(
  sometimes(2, lines(pick("try_files $uri =404"))),
  lines(
    pick("include fastcgi_params"),
    pick("fastcgi_param SCRIPT_FILENAME $document_root$fastcgi_script_name"),
    pick("fastcgi_pass unix:/run/php/php-fpm.sock"),
  ),
);

const extra = weighted(
  [3, header],
  [2, rewrite],
  [2, conditional([1, header])],
  [2, access],
  [1, errorPage],
  [1, index],
  [1, reassigning],
  [1, lines(pick("internal", "autoindex on", "expires 1h"))],
);

function body(...contents: [number, fc.Arbitrary<Line[]>][]): fc.Arbitrary<Line[]> {
  const content = weighted<Line[]>(
    [4, tryFiles],
    [2, returning],
    [2, proxy(pick(""))],
    [3, fc.constant([])],
    [1, lines(pick(`root ${ROOT}/docs`))],
    [1, lines(weighted([1, text`try_files /${variable}$uri $uri =404`], [1, text`root ${pick(ROOT)}/${variable}`]))],
    ...contents,
  );
  return inOrder(several(extra, 0, 2), content);
}

const byExtension = block(text`location ${pick("~", "~*")} \.(${extension}|${extension})$`, body());

const location = weighted(
  [
    5,
    block(
      text`location ${pick("", "", "^~ ")}/${word}/`,
      inOrder(
        body(
          [2, proxy(pick("/", "/v1/"))],
          [2, folder.chain((name) => lines(pick(`alias ${ROOT}/${name}/`)))],
          [2, inOrder(lines(pick(`alias ${SHARED}/`)), sometimes(3, lines(pick("try_files $uri $uri/ =404"))))],
        ),
        sometimes(5, byExtension),
      ),
    ),
  ],
  [2, block(text`location /${word}`, body([1, proxy(pick("/v1"))], [1, lines(pick(`alias ${SHARED}`))]))],
  [2, block(text`location = ${weighted([2, text`/${word}`], [2, text`/${page}`], [1, pick("/")])}`, body())],
  [2, byExtension],
  [1, block(pick("location ~ /\\."), access)],
  [
    2,
    block(
      text`location ~ ^/${word}/(.+)$`,
      weighted(
        [2, body()],
        [1, lines(text`return 301 /${word}/$1`)],
        [1, lines(pick(`alias ${ROOT}/docs/$1`, "try_files /img/$1 =404"))],
      ),
    ),
  ],
);

/** nginx refuses two locations with one prefix. */
function distinct(locations: Line[]): Line[] {
  const key = ({ text: head }: Line): string => head.replace("^~ ", "");
  return locations.filter((one, at) => locations.findIndex((other) => key(other) === key(one)) === at);
}

const server = inOrder(
  lines(pick("set $mode off")),
  several(weighted([2, index], [2, header], [2, errorPage], [2, rewrite], [2, conditional()], [1, reassigning]), 0, 3),
  weighted([3, block(pick("location /"), body())], [1, fc.constant([])]),
  several(location, 1, 4).map(distinct),
  block(pick("location ~ \\.php$"), inOrder(sometimes(5, extra), php)),
  block(
    pick("location @fallback"),
    weighted([2, proxy(pick(""))], [1, returning], [1, lines(text`rewrite ^ ${fixedTarget} last`)]),
  ),
);

const key = weighted([3, text`~^/${word}`], [1, text`~*\.${extension}$`], [2, text`/${page}`]);

/** nginx refuses two entries with one key. */
const table = (head: string, fallback: fc.Arbitrary<string>, entry: fc.Arbitrary<string>): fc.Arbitrary<Line[]> =>
  block(
    pick(head),
    inOrder(
      lines(text`default ${fallback}`),
      fc
        .uniqueArray(entry, { minLength: 1, maxLength: 3, selector: (one) => one.split(" ")[0] })
        .map((all) => all.map((one) => ({ text: one }))),
    ),
  );

const groupMap = weighted(
  [3, table("map $uri $map_group", folder, text`${key} ${folder}`)],
  [1, table("map $request_uri $map_group", folder, text`${key} ${folder}`)],
  [1, table("map $uri $map_group", folder, text`~^/${word}/(?<inner>[a-z]+) $inner`)],
  [1, table("map $arg_page $map_group", folder, text`${pick("two", "home", '""')} ${folder}`)],
  [1, table("map $tenant $map_group", folder, text`${pick("shop", "docs", "~^(img|admin)$")} ${folder}`)],
);

const flagMap = weighted(
  [2, table("map $uri $map_flag", pick("0", '""'), text`${key} 1`)],
  [1, table("map $http_user_agent $map_flag", pick("0"), pick("~*bot 1"))],
  [
    1,
    table(
      'map "$request_method:$mode" $map_flag',
      pick("0", "1"),
      text`${pick("GET:off", "~^POST", "~:on$")} ${pick(0, 1)}`,
    ),
  ],
);

const DEFINITIONS = {
  $section: lines(text`set $section ${folder}`),
  $tenant: lines(
    text`server_name ~^(?<tenant>${pick("[a-z]+", "[^.]+", ".+", "docs|img|admin|shop")})\.${pick(HOST_PATTERN)}$`,
  ),
};

/** A server, after the definitions of the variables that it uses. */
export const nginxSample = sampleOf(
  "nginx",
  fc
    .tuple(server, fc.record({ $map_group: groupMap, $map_flag: flagMap }), fc.record(DEFINITIONS))
    .map(([rules, maps, own]) => {
      const usedBy = (users: Line[], definitions: Record<string, Line[]>): Line[] =>
        Object.entries(definitions).flatMap(([name, definition]) => (mentions(users, name) ? definition : []));
      const around = usedBy(rules, maps);
      return {
        ...(around.length > 0 ? { [AROUND]: around } : {}),
        "": [...usedBy([...rules, ...around], own), ...rules],
      };
    }),
);
