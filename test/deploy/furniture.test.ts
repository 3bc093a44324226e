import { test } from "uvu";
import * as assert from "uvu/assert";
import { convert, read } from "../../src/convert";
import { Reporter } from "../../src/diagnostics/reporter";
import { diskFiles } from "../../src/disk";
import { diskOf, evaluate } from "../../src/ir/evaluate";
import { debianApache } from "../migrate/trees";
import { scratch } from "../support/scratch";

function server(changes: Record<string, string> = {}, exact = false) {
  const options = { path: `${scratch({ ...debianApache(), ...changes })}/apache2.conf`, files: diskFiles, exact };
  const { configuration } = read(undefined, options, new Reporter());
  const ask = (target: string, file = `/var/www/html${target}`) =>
    evaluate(
      configuration,
      { method: "GET", origin: "http://a.com", target, headers: {}, from: "192.0.2.1" },
      diskOf([file]),
    );
  return { ...convert(undefined, options), ask };
}

test("what the module files set up for Apache itself goes, with one note", () => {
  const { caddyfile, diagnostics } = server();
  assert.not.match(caddyfile, /icons|server-status|x-gzip|TODO|manual/);
  assert.equal(
    diagnostics.filter(({ severity }) => severity !== "note"),
    [],
  );
  const notes = diagnostics.filter(({ code }) => code === "stock-setup");
  assert.is(notes.length, 1);
  assert.match(notes[0].message, /\/icons\/.*\/server-status/);
});

test("their refusals stay", () => {
  const { ask } = server();
  assert.equal([ask("/a.phps").status, ask("/.php").status, ask("/a.php").answer.kind], [403, 403, "script"]);
});

test("an upstream's status page stays closed to outsiders", () => {
  const { ask } = server({
    "mods-enabled/proxy_http.load":
      "LoadModule proxy_module mod_proxy.so\nLoadModule proxy_http_module mod_proxy_http.so\n",
    "sites-enabled/000-default.conf": "<VirtualHost *:80>\nProxyPass / http://127.0.0.1:8080/\n</VirtualHost>\n",
  });
  assert.equal([ask("/server-status").status, ask("/other").answer.kind], [403, "proxy"]);
});

test("what an administrator has added to a module file stays", () => {
  const { ask } = server({
    "mods-enabled/alias.conf": "Alias /icons/ /var/www/icons/\n",
    "mods-enabled/mime.conf": "AddType application/x-gzip .gz .svgz\n",
  });
  assert.equal(ask("/icons/a.png", "/var/www/icons/a.png").answer, { kind: "file", path: "/var/www/icons/a.png" });
  assert.equal(ask("/a.svgz").headers, [{ name: "content-type", value: "application/x-gzip" }]);
});

test("the same lines in a site's own file stay, and all stay when the translation is to be exact", () => {
  const own = "<VirtualHost *:80>\nAlias /icons/ /usr/share/apache2/icons/\n</VirtualHost>\n";
  assert.match(server({ "sites-enabled/000-default.conf": own }).caddyfile, "/usr/share/apache2/icons");
  assert.match(server({}, true).caddyfile, "/usr/share/apache2/icons");
});

test.run();
