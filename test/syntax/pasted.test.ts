import { test } from "uvu";
import * as assert from "uvu/assert";
import { convert } from "../../src/convert";
import { parseApache } from "../../src/syntax/apache";
import { parseNginx } from "../../src/syntax/nginx";
import { brief, parsing, refusal } from "./helpers";

const apache = parsing(parseApache);
const nginx = parsing(parseNginx);

const CLEAN = {
  htaccess: String.raw`# Private
<Files "secret.txt">
  Require all denied
</Files>

Options -MultiViews \
  -Indexes
RewriteEngine On
RewriteRule ^old\.html$ /new/$1 [R=301,L]`,
  nginx: `server {
  listen 80;
  server_name example.com;

  # It's private
  location /private/ {
    deny all;
  }
  location = /hello {
    return 200 "one
two $host";
  }
}`,
};

const each = (text: string, change: (line: string, number: number) => string): string =>
  text
    .split("\n")
    .map((line, index) => change(line, index + 1))
    .join("\n");
const added = (text: string): string => each(text, (line) => `+${line}`);
const quoted = (text: string): string => each(text, (line) => `> ${line}`.trimEnd());
const newFile = (text: string): string =>
  `diff --git a/f b/f\nnew file mode 100644\nindex 0000000..1a2b3c4\n--- /dev/null\n+++ b/f\n@@ -0,0 +1,9 @@\n${added(text)}\n\\ No newline at end of file\n`;

const WRAPPINGS: Record<string, (text: string) => string> = {
  "cat -n": (text) => each(text, (line, number) => `${String(number).padStart(6)}\t${line}`),
  "grep -n": (text) => each(text, (line, number) => `${number}:${line}`),
  "a numbered list": (text) => each(text, (line, number) => `${number}. ${line}`),
  "numbers and a rule": (text) => each(text, (line, number) => ` ${number + 40} │ ${line}`),
  "numbers without a space": (text) => each(text, (line, number) => `${number}${line}`),
  "a column of numbers": (text) => `${each(text, (_, number) => String(number))}\n${text}`,
  "a quotation": quoted,
  "a quotation of a quotation": (text) => `On Monday, Kim wrote:\n${quoted(quoted(text))}`,
  "a quotation escaped for HTML": (text) => each(text, (line) => `&gt; ${line}`),
  "a quoted fence": (text) => quoted(`\`\`\`\n${text}\n\`\`\``),
  "the diff of a new file": newFile,
  "a coloured diff with CRLF": (text) => each(newFile(text), (line) => `\x1b[32m${line}\x1b[m\r`),
  "a diff that changes the end": (text) =>
    `--- a\n+++ b\n@@ -1,10 +1,9 @@\n${each(text, (line) => ` ${line}`)}\n-deny all\n`,
  "added lines": added,
  "a fenced diff": (text) => `\`\`\`diff\n${added(text)}\n\`\`\`\n`,
  "a heredoc": (text) => `cat > /etc/site.conf <<'EOF'\n${text}\nEOF\n`,
  "a heredoc in a script": (text) =>
    `#!/bin/sh\nset -e\nsudo tee site.conf << "END" >/dev/null\n${text}\nEND\nsystemctl reload it\n`,
  "a heredoc with escapes": (text) => `$ cat <<-EOT | sudo tee site.conf\n${text.replaceAll("$", "\\$")}\n\tEOT`,
  "a terminal": (text) => `root@web:/etc# cat site.conf\n${text}\nroot@web:/etc# `,
};

for (const [wrapping, wrap] of Object.entries(WRAPPINGS)) {
  for (const [format, clean] of Object.entries(CLEAN)) {
    test(`${format} in ${wrapping} converts as it does alone, with a note`, () => {
      const [alone, pasted] = [convert(clean), convert(wrap(clean))];
      assert.is(pasted.caddyfile, alone.caddyfile);
      const codes = (conversion: typeof alone) => conversion.diagnostics.map(({ code }) => code);
      assert.ok(codes(pasted).includes("pasted-markup"));
      assert.equal(
        codes(pasted).filter((code) => code !== "pasted-markup"),
        codes(alone),
      );
    });
  }
}

test("an access rule with a diff's sign still guards", () => {
  for (const [pasted, clean] of [
    ["+Require all denied", "Require all denied"],
    ["Options -Indexes\n  + deny from all", "Options -Indexes\ndeny from all"],
    ['ErrorDocument 404 "gone\n+Require all denied', 'ErrorDocument 404 "gone\nRequire all denied'],
    ["# C:\\\n\n+Require all denied", "Require all denied"],
    ["-Require all granted\n+Require all denied", "Require all denied"],
    ["location / {\n+    deny all;\n}", "location / {\ndeny all;\n}"],
    ["location / {\n    +internal;\n  +deny all;\n}", "location / {\ninternal;\ndeny all;\n}"],
  ])
    assert.is(convert(pasted).caddyfile, convert(clean).caddyfile, pasted);
});

test("what cannot be read as it was meant is refused by its cause", () => {
  const cause = (text: string) =>
    refusal(() => convert(text))
      .map(brief)
      .join();
  assert.is(cause("Options None\n> Require all denied"), "2:1 pasted-margin");
  assert.is(cause("- Require all denied"), "1:1 pasted-margin");
  assert.is(cause("Options None\n12 Require all denied"), "2:1 pasted-margin");
  assert.is(cause("www/.htaccess:3:Require all denied"), "1:1 pasted-margin");
  assert.is(cause("location / {\n-  deny all;\n}"), "2:1 pasted-margin");
  assert.is(cause("location / { +deny all; }"), "1:14 pasted-margin");
  assert.is(cause("@@ -7,2 +7,3 @@\n Options None\n+Require all granted"), "1:1 pasted-part");
  assert.is(cause("@@ -1 +1 @@\n+Options None\n@@ -9 +9 @@\n+Options All"), "3:1 pasted-part");
  assert.is(cause("cat > a <<EOF\nRequire all denied"), "1:1 pasted-part");
  assert.is(cause("cat > a <<A\nOptions None\nA\ncat > b <<B\nOptions All\nB"), "4:1 pasted-part");
});

test("what may be missing gets a warning", () => {
  const doubts = (text: string) => apache.reported(text).filter((one) => one.endsWith("pasted-in-doubt"));
  assert.equal(doubts("1:Options None\n5:Options All"), ["2:1 pasted-in-doubt"]);
  assert.equal(doubts("@@ -1,3 +1,4 @@\n+Options None\n # a\n # b\n # c\n"), ["5:1 pasted-in-doubt"]);
  assert.equal(doubts("-Require all denied\n+Options None"), ["1:1 pasted-in-doubt"]);
  assert.equal(doubts("cat > a <<'A'\nOptions None\nA\necho Deny from all >> a"), ["4:1 pasted-in-doubt"]);
});

test("the shell's variables in a heredoc are placeholders, and the server's stay", () => {
  assert.equal(nginx.words("cat > a <<EOF\nreturn 301 https://$domain\\$uri;\nEOF"), [
    ["return", "301", "https://${DOMAIN}$uri"],
  ]);
  assert.equal(nginx.words("cat > a <<EOF\nroot /$1/\\$host;\nEOF"), [["root", "/${ARGUMENT_1}/$host"]]);
  const forgetful = "cat > a <<EOF\nreturn 301 https://${DOMAIN}$uri;\nEOF";
  assert.equal(nginx.words(forgetful), [["return", "301", "https://${DOMAIN}$uri"]]);
  assert.ok(nginx.reported(forgetful).includes("2:1 pasted-in-doubt"));
});

test("lines and columns are those of the pasted text", () => {
  assert.equal(nginx.errors("> server {\n>   root /a\n> }"), ["2:12 syntax-error"]);
});

test("configuration that only looks pasted is left alone", () => {
  for (const text of [
    "1 allow;\n2 deny;\n3 serverpool;",
    "map $a $b {\n- none;\n-x 1;\n+y 2;\n}",
    'return 200 "steps:\n1. deny all\n+ allow some\n> root cause";',
    "content_by_lua_block {\n-- set x\n- return 1\n}",
    "error_page 500\n502\n503 /error.html;",
    "# cat > a <<EOF\nroot /a;",
  ])
    assert.equal(nginx.reported(text), [], text);
  assert.equal(apache.words("Options \\\n+Includes -Indexes"), [["Options", "+Includes", "-Indexes"]]);
});

test.run();
