import { test } from "uvu";
import * as assert from "uvu/assert";
import { convert, read, type ConvertOptions } from "../../src/convert";
import { Reporter } from "../../src/diagnostics/reporter";
import { evaluate } from "../../src/ir/evaluate";

const server = (names: string, body = "return 204;", listen = "80") =>
  `server { listen ${listen}; server_name ${names}; ${body} }\n`;
const codes = (text: string, options: ConvertOptions = {}) =>
  convert(text, options).diagnostics.flatMap(({ code }) => (/^(?:plain-http|https-not-given)$/.test(code) ? code : []));

function answer(text: string, url: string) {
  const { configuration } = read(text, { https: true }, new Reporter());
  const { origin, pathname, search } = new URL(url);
  const request = { method: "GET", origin, target: pathname + search, headers: {}, from: "192.0.2.1" };
  const { status, answer } = evaluate(configuration, request, () => undefined);
  return answer.kind === "redirect"
    ? `${status} ${answer.location}`
    : (answer.kind === "text" && answer.body) || status;
}

test("a named site on port 80 alone moves to HTTPS, and its rules see that", () => {
  const text = server("example.com www.example.com", 'return 200 "$scheme $server_port";');
  assert.is(answer(text, "https://www.example.com/"), "https 443");
  assert.is(answer(text, "http://example.com/a?b=1"), "308 https://example.com/a?b=1");
  const { caddyfile } = convert(text, { https: true });
  assert.match(caddyfile, /^example\.com, www\.example\.com \{$/m);
  assert.not.match(caddyfile, "http://");
});

test("a virtual host that sends HTTP to HTTPS by a condition is served, not looped", () => {
  const text = `<VirtualHost *:80>\nServerName example.com\nRewriteEngine On\nRewriteCond %{HTTPS} off
    RewriteRule ^ https://%{HTTP_HOST}%{REQUEST_URI} [R=301,L]\nRedirect 410 /\n</VirtualHost>\n`;
  assert.is(answer(text, "https://example.com/"), 410);
});

test("without the option, a note names it", () => {
  assert.equal(codes(server("example.com")), ["plain-http"]);
  assert.equal(codes(server("localhost")), []);
  assert.match(convert(server("example.com")).caddyfile, "http://example.com {");
});

test("the default site goes on answering for other names over HTTP", () => {
  const text = server("example.com", "return 204;", "80 default_server");
  assert.is(answer(text, "http://192.0.2.7/"), 204);
  assert.is(answer(text, "http://example.com/"), "308 https://example.com/");
  assert.is(answer(text, "https://example.com/"), 204);
});

test("a name that has HTTPS already, or another port, stays as it is", () => {
  const secure = server("example.com", "ssl_certificate /a; ssl_certificate_key /b; return 201;", "443 ssl");
  assert.is(answer(server("example.com") + secure, "http://example.com/"), 204);
  assert.is(answer(server("example.com", "return 204;", "8080"), "http://example.com:8080/"), 204);
  assert.equal(codes(server("example.com") + secure), []);
});

test("a name that can get no certificate stays on HTTP, with a warning", () => {
  for (const name of ["wiki.lan", "intranet", "*.example.com"]) {
    assert.equal(codes(server(name), { https: true }), ["https-not-given"]);
    assert.is(answer(server(name), `http://${name.replace("*", "a")}/`), 204);
  }
});

test("a site behind something else that ends TLS is not made to loop", () => {
  const behind = 'if ($http_x_forwarded_proto != "https") { return 301 https://$host$request_uri; } return 204;';
  for (const body of [behind, "return 301 https://example.com$request_uri;"])
    assert.equal(codes(server("example.com", body), { https: true }), ["https-not-given"]);
});

test("certbot's files stay only when that is asked for, from either server", () => {
  const [file, key] = ["fullchain", "privkey"].map((name) => `/etc/letsencrypt/live/example.com/${name}.pem`);
  for (const text of [
    server("example.com", `ssl_certificate ${file}; ssl_certificate_key ${key}; return 204;`, "443 ssl"),
    `<VirtualHost *:443>\nServerName example.com\nSSLEngine on\nSSLCertificateFile ${file}\nSSLCertificateKeyFile ${key}\n</VirtualHost>\n`,
  ]) {
    assert.not.match(convert(text).caddyfile, "letsencrypt");
    assert.match(convert(text, { keepCertificates: true }).caddyfile, `tls ${file} ${key}`);
  }
});

test.run();
