import fs from "node:fs";
import path from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { docs, snippet } from "../../src/docs";
import { SNIPPET_STYLES } from "../../src/docs/types";
import { findFences } from "../../src/docs/fences";
import { caddify } from "../cli/helpers";
import { scratch } from "../support/scratch";

const F = "```";
const MARKER = "# caddify:v1 generated from the block above";
const RULE = "return 301 https://example.org/;";
const SOURCE = `${F}nginx\n${RULE}\n${F}`;
const ADDED = `${F}caddyfile\n${MARKER}\nredir https://example.org/ permanent\n${F}`;

const indent = (text: string, prefix: string) => text.replace(/^.*/gm, (line) => (prefix + line).trimEnd());
const statesOf = async (page: string, options = {}) => (await docs(page, options)).blocks.map(({ state }) => state);

const PLACES: [string, (blocks: string) => string, string?][] = [
  ["a page", (blocks) => `# Title\n\n${blocks}\n\nText  \n`],
  ["the end of a page with no final line break", (blocks) => `*  odd   *spacing*\n\n${blocks}`],
  ["a list", (blocks) => `1. Step\n\n${indent(blocks, "   ")}\n2. Next\n`],
  ["a list item's first line", (blocks) => `- ${indent(blocks, "  ").trimStart()}\n- Next\n`],
  ["a quote in a list", (blocks) => `- Step\n\n${indent(blocks, "  > ")}\n`],
  ["an MkDocs tab", (blocks) => `=== "nginx"\n\n${indent(blocks, "    ")}\n\n=== "Other"\n\n    Text\n`],
  ["an admonition in an MkDocs tab", (blocks) => `=== "nginx"\n    !!! note\n${indent(blocks, "        ")}\n`],
  ["an MkDocs tab in a list", (blocks) => `1. Step\n\n    === "nginx"\n\n${indent(blocks, "        ")}\n`],
  [
    "an MDX tab",
    (blocks) => `<Tabs>\n  <TabItem value="a">\n${indent(blocks, "    ")}\n  </TabItem>\n</Tabs>\n`,
    "a.mdx",
  ],
  [
    "a Docusaurus page",
    (blocks) => `## A {#a}\n\n<!-- x -->\n\n  <TabItem value="a">\n\n${indent(blocks, "    ")}\n\n  </TabItem>\n`,
  ],
  ["a page with CRLF and a byte order mark", (blocks) => `\ufeffText\n\n${blocks}\n`.replaceAll("\n", "\r\n")],
  ["a page with mixed line ends", (blocks) => `One\r\ntwo\r\r${blocks}\n\r\nThree\n`],
];
for (const [name, page, path] of PLACES) {
  test(`adds, keeps and refreshes a block in ${name}`, async () => {
    const complete = page(`${SOURCE}\n\n${ADDED}`);
    assert.is((await docs(page(SOURCE), { path })).markdown, complete);
    assert.equal(await statesOf(complete, { path }), ["current"]);
    const stale = await docs(complete.replace("redir", "respond"), { path });
    assert.is(stale.markdown, complete);
    assert.is(stale.blocks[0].state, "refreshed");
  });
}

test("knows the four languages, with attributes and in any case", async () => {
  const page = ["apache", "ApacheConf title=x", "htaccess{1}", "{ .apache }"].map(
    (info) => `~~~${info}\nRedirect /a /b\n~~~\n`,
  );
  assert.equal(await statesOf(page.join("\n")), ["added", "added", "added", "added"]);
});

test("sees no block where Markdown has none", async () => {
  const pages = [
    `${F}\`md\n${SOURCE}\n${F}\``,
    `Text\n\n${indent(SOURCE, "    ")}`,
    `<!--\n${SOURCE}\n-->`,
    `---\na: |\n${indent(SOURCE, "  ")}\n---`,
  ];
  for (const page of pages) assert.equal(await statesOf(page), []);
});

test("a block in a VitePress code group gets a label", async () => {
  const { markdown } = await docs(`::: code-group\n${SOURCE.replace("nginx", "nginx [nginx]")}\n:::\n`);
  assert.match(markdown, `${F}caddyfile [Caddy]\n`);
});

test("a generated block keeps its title and its place, and a hand-written one is not touched", async () => {
  const page = `${SOURCE}\n\n${F}caddyfile\nmine\n${F}\n\nFor Caddy:\n\n${ADDED.replace("caddyfile", 'caddyfile title="Caddyfile"')}\n`;
  assert.is((await docs(page.replace("redir", "old"))).markdown, page);
});

test("a comment opts a block out", async () => {
  assert.equal(await statesOf(`<!-- caddify: skip -->\n\n${SOURCE}\n\n${SOURCE}`), ["skipped", "added"]);
  assert.equal(await statesOf(`{/* caddify: skip */}\n${SOURCE}`, { mdx: true }), ["skipped"]);
  assert.equal(await statesOf(SOURCE.replace(RULE, `# caddify: skip\n${RULE}`)), ["skipped"]);
});

test("a block that cannot be converted is reported at its place in the page, and the others go on", async () => {
  const broken = `Text\n\n> ${F}nginx\n> gzip on;\n> location / {\n> ${F}\n\n${ADDED}\n\n`;
  const { markdown, blocks, diagnostics } = await docs(broken + SOURCE, { path: "a.md" });
  assert.is(markdown, `${broken}${SOURCE}\n\n${ADDED}`);
  assert.equal(
    blocks.map(({ state }) => state),
    ["failed", "added"],
  );
  assert.equal(
    diagnostics.map(({ code, file, line, column }) => [code, file, line, column]),
    [["unclosed-block", "a.md", 5, 3]],
  );
});

test("blocks that are unclosed, empty, meaningless, orphaned or from a newer release are left alone", async () => {
  const cases = [
    [`${F}nginx\n${RULE}\n`, "block-unclosed"],
    [`${F}nginx\n# nothing\n${F}`, "block-empty"],
    [`${F}nginx\nworker_processes 4;\n${F}`, "block-empty"],
    [`${F}apache\nsudo a2enmod rewrite\n${F}`, "unknown-directive"],
    [ADDED, "block-orphaned"],
    [`${SOURCE}\n\n${ADDED.replace("v1", "v2")}`, "block-from-newer-release"],
  ];
  for (const [page, code] of cases) {
    const { markdown, diagnostics } = await docs(page);
    assert.equal([markdown, diagnostics.map((one) => one.code)], [page, [code]]);
  }
});

test("backticks in a configuration stay inside the fence", async () => {
  const { markdown } = await docs(`~~~nginx\nreturn 200 "a\n${F}\n<script>";\n~~~\n\n${SOURCE}`);
  const fences = findFences(markdown.split("\n"), false);
  assert.equal(
    fences.map(({ language }) => language),
    ["nginx", "caddyfile", "nginx", "caddyfile"],
  );
  assert.match(fences[1].code, "<script>");
});

test("a block reads no file of this machine", async () => {
  const folder = scratch({ "secret.conf": "return 418;", users: `ann:$2y$05$${"a".repeat(53)}\n` });
  const rules = `include ${folder}/secret.conf;\nauth_basic x;\nauth_basic_user_file ${folder}/users;`;
  const { markdown } = await docs(`${F}nginx\n${rules}\n${F}`, { path: path.join(folder, "a.md") });
  assert.match(markdown, "# Caveat: The password file");
  assert.not.match(markdown, /\b418\b|\$2y\$/);
});

test("the command checks, writes, and keeps every byte of any encoding", () => {
  const page = (blocks: string, encoding: BufferEncoding, mark = "") =>
    Buffer.from(`${mark}Café\n\n${blocks}\n`, encoding);
  const pages = (blocks: string) => ({
    "a.md": page(blocks, "latin1"),
    "sub/b.mdx": page(blocks, "utf16le", "\ufeff"),
  });
  const cwd = scratch(pages(SOURCE));
  const check = caddify(["docs", ".", "--check"], { cwd });
  assert.is(check.status, 1);
  assert.match(check.stdout, "a.md:3: the Caddyfile block is missing");
  assert.is(caddify(["docs", "a.md", "missing.md"], { cwd }).status, 2);
  assert.ok(fs.readFileSync(path.join(cwd, "a.md")).equals(pages(SOURCE)["a.md"]));

  assert.is(caddify(["docs", "a.md", "sub"], { cwd }).status, 0);
  for (const [name, bytes] of Object.entries(pages(`${SOURCE}\n\n${ADDED}`))) {
    assert.ok(fs.readFileSync(path.join(cwd, name)).equals(bytes), name);
  }
  assert.is(caddify(["docs", ".", "--check"], { cwd }).status, 0);
});

test("a folder with no page does not pass the check", () => {
  const { status, stderr } = caddify(["docs", ".", "--check"], { cwd: scratch({ "a.rst": "" }) });
  assert.is(status, 2);
  assert.match(stderr, "There is no Markdown or MDX page in .");
});

test("a section that snippet wrote gets no second Caddyfile, also when its source changes", async () => {
  for (const style of SNIPPET_STYLES) {
    const { markdown } = await snippet("location / { limit_req zone=a; proxy_pass http://app:3000; }", { style });
    const path = style === "sphinx" ? "a.rst" : style === "asciidoc" ? "a.adoc" : "a.md";
    assert.equal(await statesOf(markdown, { path }), ["current"], style);
    assert.equal(await statesOf(markdown.replace("3000", "4000"), { path }), ["skipped"], style);
  }
});

test.run();
