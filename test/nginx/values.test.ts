import { test } from "uvu";
import * as assert from "uvu/assert";
import { parseBytes, parseSeconds } from "../../src/nginx/config/text";
import { exec } from "../../src/regex";
import { read, server } from "./helpers";

test("sizes and times are read in nginx's units", () => {
  assert.equal(["10", "2k", "1M", "1g", "1.5m"].map(parseBytes), [10, 2048, 2 ** 20, 2 ** 30, undefined]);
  assert.equal(["90", "1h30m", "1M", "1y 1d", "5x"].map(parseSeconds), [90, 5400, 2_592_000, 31_622_400, undefined]);
});

test("a map of host names tries names, then the longest wildcard, then patterns", () => {
  const site =
    read(`map $host $kind { hostnames; ~test$ pattern; www.* trailing; *.test short; .a.test long; b.a.test exact; }
    server { return 200 $kind; }`);
  const kinds = ["b.a.test", "a.test", "www.test", "www.other", "contest"].map((host) => site.ask(`http://${host}/`));
  assert.equal(kinds, ["200 exact", "200 long", "200 short", "200 trailing", "200 pattern"]);
});

test("a map's entry may have a lookaround and captures", () => {
  const site = read("map $uri $page { ~^/(?!admin)(\\w+)$ page-$1; default none; } server { return 200 $page; }");
  assert.equal([site.ask("/about"), site.ask("/admin"), site.problems], ["200 page-about", "200 none", []]);
});

test("a variable that has a map and is also set starts with the map's value", () => {
  const site = read("map $uri $a { default mapped; } server { if ($args) { set $a set; } return 200 $a; }");
  assert.equal([site.ask("/"), site.ask("/?x")], ["200 mapped", "200 set"]);
});

test("geo takes spans of addresses, and its results are plain text", () => {
  const site = read('geo $sign { ranges; default "$a"; 10.0.0.3-10.0.1.4 in; } server { return 200 $sign; }');
  const signs = ["10.0.0.2", "10.0.0.3", "10.0.1.4", "10.0.1.5"].map((from) => site.ask("/", { from }));
  assert.equal(signs, ["200 $a", "200 in", "200 in", "200 $a"]);
});

test("an if whose test a later line changes still supplies its configuration", () => {
  const site = server(
    "location / { set $a $args; if ($a) { add_header X if; } set $a ''; add_header X plain; return 204; }",
  );
  assert.equal([site.headers("/?1"), site.headers("/")], [["x: if"], ["x: plain"]]);
});

test("to a map, nginx's own refusals and redirects are HTML", () => {
  const site = read(
    "map $sent_http_content_type $frame { ~html DENY; } server { add_header X $frame always; return 403; }",
  );
  assert.equal(site.headers("/"), ["x: DENY"]);
});

test("a redirect that holds the query already does not get it twice", () => {
  assert.is(server("rewrite ^ https://b.test$request_uri permanent;").ask("/a?q=1"), "301 https://b.test/a?q=1");
});

test("an alias with a slash that its location lacks does not lead to the folder above", () => {
  const site = server("location /img { alias /srv/img/; }", { disk: ["/srv/img/a.png"] });
  assert.equal([site.ask("/img/a.png"), site.steps("files")[0].place.root], ["200 /srv/img/a.png", ["/srv/img"]]);
  assert.ok(site.codes.includes("alias-traversal"));
});

test("the body limit is the one of the location that was searched for", () => {
  const site = server(
    "location / { client_max_body_size 1g; try_files /dev/null @app; } location @app { client_max_body_size 1k; proxy_pass http://a:1; }",
  );
  assert.equal(
    site.steps("limitBody").map(({ bytes }) => bytes),
    [2 ** 30],
  );
});

test("a map of types sees a file's type as nginx has it", () => {
  const site = read(
    `map $sent_http_content_type $life { application/javascript 1h; text/css 2h; } server { root /www; expires $life; }`,
    { disk: ["/www/a.js"] },
  );
  assert.equal(site.headers("/a.js"), ["content-type: application/javascript", "cache-control: max-age=3600"]);
  const [, css] = site.steps("header").find(({ name }) => name === "Cache-Control").value[0].table.entries;
  assert.ok(exec(css.pattern, "text/css; charset=utf-8"));
});

test("what a general list of types adds to nginx's own is kept", () => {
  const usual = "3gp 7z avi bmp doc eot flv jar mov mp3 mp4 ogg ppt rar rss rtf swf tif webm wmv zip".split(" ");
  const list = usual.map((extension) => `a/b ${extension};`).join(" ");
  const site = server(`types { ${list} model/x-own own; }`, { disk: ["/www/a.own"] });
  assert.equal(site.headers("/a.own"), ["content-type: model/x-own"]);
  assert.equal(server(`types { ${list} }`).steps("header"), []);
});

test("where methods are told apart, a missing file refuses a DELETE with 405", () => {
  const site = server("location /api/ { limit_except GET { deny all; } }");
  assert.equal([site.ask("/no", { method: "DELETE" }), site.ask("/no", { method: "POST" })], ["405", "404"]);
});

test("the last name of try_files may come from a map, and is split where it holds a query", () => {
  const site = read(
    "map $arg_v $page { 2 /two.html?v=3; default /one.html; } server { root /www; location / { try_files $uri $page; } }",
    { disk: ["/www/one.html", "/www/two.html"] },
  );
  assert.equal([site.ask("/x?v=2"), site.ask("/x")], ["200 /www/two.html", "200 /www/one.html"]);
  assert.ok(site.steps("rewrite").some(({ path }) => path[0] === "/two.html"));
});

test("an error page that redirects takes a missing file, with its location's headers, and not a closed folder", () => {
  for (const page of [
    "https://b.test/",
    "@away; location @away { expires 1h; return 302 https://b.test/; } root /www",
  ]) {
    const site = read(`server { error_page 404 ${page}; location / { root /www; expires 1h; } }`, {
      disk: ["/www/d/a"],
    });
    assert.equal([site.ask("/no"), site.ask("/d/")], ["302 https://b.test/", "403"]);
    assert.equal([site.headers("/no"), site.configuration.sites[0].errorSteps], [["cache-control: max-age=3600"], []]);
  }
});

test("a test of the method is simply made again after a rewrite", () => {
  const site = server("location / { if ($request_method = GET) { add_header X if; } rewrite ^/a /b break; }", {
    disk: ["/www/b"],
  });
  assert.equal([site.headers("/a"), site.steps("set")], [["x: if"], []]);
});

test("a parameter goes into a redirect as the visitor wrote it", () => {
  const site = server("return 302 /find?text=$arg_q;");
  assert.is(site.ask("/?a=1&q=x%26y+z"), "302 /find?text=x%26y+z");
  assert.is(site.steps("redirect")[0].to[1].kind, "lookup");
});

test("the text of return has nginx's type for the location's extension", () => {
  assert.equal(server("location = /a.js { return 200 x; }").headers("/a.js"), ["content-type: application/javascript"]);
});

test("a server that sets Content-Type somewhere gives its files nginx's types", () => {
  const site = server("location = /up { add_header Content-Type text/plain; return 204; }", {
    disk: ["/www/a.js", "/www/a.css", "/www/a"],
  });
  assert.equal(
    ["/a.js", "/a.css", "/a"].flatMap((url) => site.headers(url)),
    ["application/javascript", "text/css", "application/octet-stream"].map((type) => `content-type: ${type}`),
  );
});

test("a lifetime that a location always sends stays off the error page of a missing file", () => {
  const site = server("error_page 404 /404.html; location /a/ { add_header Cache-Control max-age=9 always; }", {
    disk: ["/www/404.html", "/www/a/b"],
  });
  assert.equal([site.headers("/a/b"), site.headers("/a/no")], [["cache-control: max-age=9"], []]);
});

test("with no server around it, a location's error page is still only its own", () => {
  const options = { disk: ["/www/app/oops.html"], sites: ["http://example.com"] };
  const site = read("location /app/ { root /www; error_page 404 /app/oops.html; }", options);
  assert.equal([site.ask("/app/missing"), site.ask("/elsewhere")], ["404 /www/app/oops.html", "404"]);
});

test.run();
