import { test } from "uvu";
import * as assert from "uvu/assert";
import { convert } from "../../src/convert";
import { parseApache } from "../../src/syntax/apache";
import { parseNginx } from "../../src/syntax/nginx";
import { parsing } from "./helpers";

const apache = parsing(parseApache);
const nginx = parsing(parseNginx);

test("a value becomes an environment placeholder, with a warning", () => {
  for (const tag of [
    "{{domain}}",
    "{{ domain | default('a.test') }}",
    "<%= @domain %>",
    "<%=domain-%>",
    "{{ .Domain }}",
  ]) {
    for (const text of [
      `<VirtualHost *:80>\nServerName ${tag}\nRedirect / https://www.${tag}/\n</VirtualHost>`,
      `server {\nserver_name ${tag};\nreturn 302 https://www.${tag}/;\n}`,
    ]) {
      const { caddyfile, diagnostics } = convert(text);
      assert.match(caddyfile, "http://{$DOMAIN} {");
      assert.match(caddyfile, "https://www.{$DOMAIN}");
      assert.equal(
        diagnostics.filter(({ severity }) => severity !== "note").map(({ code }) => code),
        ["template-value"],
      );
    }
  }
});

test("each expression has a variable of its own, which hides no other", () => {
  const names = (text: string) => nginx.tree(`index ${text};`)[0].args;
  assert.equal(names("{{ item.serverName }} <%= node['app']['port'] %> <%= ENV['PORT'] %> <%= @all.join(' ') %>"), [
    "${ITEM_SERVER_NAME}",
    "${NODE_APP_PORT}",
    "${PORT}",
    "${ALL}",
  ]);
  assert.equal(names("{{ a }} {{ a | upper }} {{a}}"), ["${A}", "${SITE_A}", "${A}"]);
  assert.equal(names("{{ path }} {{ host }} $host"), ["${SITE_PATH}", "${SITE_HOST}", "$host"]);
});

test("a comment is a comment", () => {
  const text =
    "{# It's the\n   root #}\nroot /a; {# why #}\nindex {# not b #} c;\n<%# {{ x }} %>\n{{ managed | comment }}\nindex d;";
  assert.equal(nginx.words(text), [
    ["root", "/a"],
    ["index", "c"],
    ["index", "d"],
  ]);
  assert.equal(nginx.tree(text)[0].comments, ["It's the", "root", "why"]);
  assert.is(nginx.tree(text)[2].line, 7);
  assert.equal(apache.words("{# Require all granted\nOptions All #}\nOptions None {# c #}"), [["Options", "None"]]);
  assert.equal(nginx.reported(text), []);
});

test("logic is one error", () => {
  assert.equal(apache.errors("ServerName {{ a }}\n{% if b %}\nRequire all denied\n{% endif %}"), ["2:1 template-tag"]);
  assert.equal(apache.errors("<% @a.each do |b| -%>\nServerAlias <%= b %>\n<% end -%>"), ["1:1 template-tag"]);
  assert.equal(nginx.errors("listen 80{%- if a %} ssl{% endif %};"), ["1:10 template-tag"]);
  assert.equal(nginx.errors("listen 80 {{ 'ssl' if a else '' }};"), ["1:11 template-tag"]);
  assert.equal(nginx.errors("{{- range .Hosts }}\nserver {{ . }};\n{{- end }}"), ["1:1 template-tag"]);
  assert.equal(nginx.errors("location / {\n  {{ access_rules }}\n  root /a;\n}"), ["2:3 template-tag"]);
  assert.equal(apache.errors("{{ access_rules }}"), ["1:1 template-tag"]);
});

test("in quotes, a tag is a value unless the server could mean it as text", () => {
  assert.equal(apache.words('DocumentRoot "{{ root }}/a"\nHeader set A "{{ b }}"'), [
    ["DocumentRoot", "${ROOT}/a"],
    ["Header", "set", "A", "${B}"],
  ]);
  const text = 'return 200 "Hello {{ name }}";';
  assert.equal(nginx.words(text), [["return", "200", "Hello {{ name }}"]]);
  assert.equal(nginx.reported(text), ["1:19 template-tag-kept"]);
  assert.match(convert(text, { path: "site.conf.j2" }).caddyfile, "Hello {$NAME}");
});

test("configuration that only looks like a template is left alone", () => {
  for (const text of [
    "# {{ managed }}\n# {% if a %}\nroot /a;",
    "location / {# why\n  root /a;\n#}\n}",
    "content_by_lua_block { local t = {{a}} }",
    "sub_filter '{{title}}' 'Home';",
    `return 200 '{"a":{"b":1}}';`,
  ])
    assert.equal(nginx.reported(text), [], text);
  assert.equal(apache.reported('LogFormat "%{%d/%b}t <%u> %{%T}t %>s" a\nRewriteRule ^a{2}$ %{ENV:b}'), []);
});

test.run();
