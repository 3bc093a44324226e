import { test } from "uvu";
import * as assert from "uvu/assert";
import { docs, snippet } from "../../src/docs";
import { asciidocBlocks } from "../../src/docs/pages/asciidoc";
import { textOf } from "../../src/docs/pages/block";
import { rstBlocks } from "../../src/docs/pages/rst";
import type { Files } from "../../src/syntax/types";

const RULE = "return 301 https://example.org/;";
const CADDY = "redir https://example.org/ permanent";
const CODE = `# caddify:v1 generated from the block above\n${CADDY}`;

const indent = (text: string, prefix: string) => text.replace(/^(?=.)/gm, prefix);
const directive = (inner: string) => `.. code-block:: text\n${indent(`:caption: Caddyfile\n\n${CODE}`, inner)}`;
const LISTING = `.Caddyfile\n[source,caddyfile]\n----\n${CODE}\n----`;

const TEXTS: Record<string, string> = {
  "modules/a/pages/site.conf": `${RULE}\n`,
  "modules/a/examples/two.conf": `return 404;\n# tag::one[]\n${RULE}\n# end::one[]\n`,
};
const files: Files = { read: (file) => TEXTS[file], list: () => undefined };
const update = (page: string, extension: string) => docs(page, { path: `modules/a/pages/page.${extension}`, files });

/** What the page has up to the end of its block, what is added there, and what follows. */
const PLACES: Record<string, [string, string, string?][]> = {
  rst: [
    [`.. code-block:: nginx\n\n   ${RULE}`, `\n\n${directive("   ")}`],
    [`.. code:: Nginx\n    :caption: a\n      b\n\n    ${RULE}`, `\n\n${directive("    ")}`, ""],
    [`.. sourcecode:: text\n\n\t${RULE}`, `\n\n${directive("\t")}`],
    [`Add this::\n\n  ${RULE}`, `\n\n${directive("  ")}`],
    [`#. Add this::\n\n     ${RULE}`, `\n\n${indent(directive("  "), "   ")}`, "\n\n#. Next\n"],
    [`- .. code-block:: nginx\n\n     ${RULE}`, `\n\n${indent(directive("   "), "  ")}`],
    [
      `.. tabs::\n\n  .. tab:: A\n\n    .. code-block:: nginx\n\n      ${RULE}`,
      `\n\n${indent(directive("  "), "    ")}`,
    ],
    [`.. tabs::\n\n  .. code-tab:: nginx\n\n    ${RULE}`, `\n\n  .. code-tab:: text Caddy\n\n${indent(CODE, "    ")}`],
    [".. literalinclude:: site.conf", `\n\n${directive("   ")}`],
    [".. literalinclude:: /examples/two.conf\n  :lines: 3", `\n\n${directive("  ")}`],
    [".. literalinclude:: ../examples/two.conf\n  :start-after: tag::\n  :end-before: end::", `\n\n${directive("  ")}`],
  ],
  adoc: [
    [`[source,nginx]\n----\n${RULE}\n----`, `\n\n${LISTING}`],
    [`.Title\n[,nginx,linenums]\n------\n${RULE}\n------`, `\n\n${LISTING}`, ""],
    [`Text:\n\n....\n${RULE}\n....`, `\n\n${LISTING}`],
    [`\`\`\`nginx\n${RULE}\n\`\`\``, `\n\n${LISTING}`],
    [`[source,nginx]\n${RULE}`, `\n\n${LISTING}`],
    [`Text:\n\n  ${RULE}`, `\n\n${LISTING}`],
    [`. Step\n+\n[source,nginx]\n----\n${RULE}\n----`, `\n+\n${LISTING}`, "\n. Next\n"],
    [`[source,nginx]\n----\n${RULE} # <1>\n----\n<1> Why,\nat length.`, `\n\n${LISTING}`],
    [`:to: example.org\n\n[source,nginx,subs=attributes+]\n----\nreturn 301 https://{to}/;\n----`, `\n\n${LISTING}`],
    [`. Step\n+\n----\n${RULE} <1>\n----\n<1> Why`, `\n\n+\n${LISTING}`, "\n. Next\n"],
    ["[source,nginx]\n----\ninclude::site.conf[]\n----", `\n\n${LISTING}`],
    ["----\ninclude::example$two.conf[tag=one]\n----", `\n\n${LISTING}`],
  ],
};
for (const [extension, places] of Object.entries(PLACES)) {
  for (const [source, added, rest = "\n\nText  \n"] of places) {
    test(`${extension}: adds, keeps and refreshes a block after ${JSON.stringify(source)}`, async () => {
      for (const saved of [(text: string) => text, (text: string) => `\ufeff${text.replaceAll("\n", "\r\n")}`]) {
        const complete = saved(`Intro\n\n${source}${added}${rest}`);
        assert.is((await update(saved(`Intro\n\n${source}${rest}`), extension)).markdown, complete);
        assert.is((await update(complete, extension)).blocks[0].state, "current");
        assert.is((await update(complete.replace("redir", "respond"), extension)).markdown, complete);
      }
    });
  }
}

test("a block of several levels is current after it was written", async () => {
  const code = "server { server_name a.com; location ~ ^/(a|b)/c { proxy_pass http://127.0.0.1:3000; } }";
  const pages = {
    rst: `.. code-block:: nginx\n\n   ${code}\n`,
    adoc: `|===\na|\n----\n${code.replace("|", "\\|")}\n----\n|===\n`,
  };
  for (const [extension, page] of Object.entries(pages)) {
    const { markdown } = await update(page, extension);
    assert.is((await update(markdown, extension)).blocks[0].state, "current");
    assert.not.match(markdown, extension === "rst" ? "\t" : /[^\\]\|b/);
  }
});

test("comments and examples of markup are left alone, and a comment opts a block out", async () => {
  const [rst, adoc] = [`.. code-block:: nginx\n\n   ${RULE}\n`, `[source,nginx]\n----\n${RULE}\n----\n`];
  const pages = [
    ["rst", `.. Old:\n\n${indent(rst, "   ")}`],
    ["rst", `.. code-block:: rst\n\n${indent(rst, "   ")}`],
    ["rst", `.. caddify: skip\n\n${rst}`],
    ["rst", `${rst}\nCaddy\n=====\n`],
    ["adoc", `////\n${adoc}////\n`],
    ["adoc", `[source,asciidoc]\n-----\n${adoc}-----\n`],
    ["adoc", `// caddify: skip\n.Title\n${adoc}`],
    ["adoc", `${adoc}\n== Caddy\n`],
    ["adoc", `[source,nginx]\n----\n${RULE}\n`],
  ];
  for (const [extension, page] of pages) assert.is((await update(page, extension)).markdown, page);
});

test("a fault is reported at its place in the page", async () => {
  const { diagnostics } = await update(
    "Text\n\n.. code-block:: nginx\n   :linenos:\n\n   gzip on;\n    location / {\n",
    "rst",
  );
  assert.equal(
    diagnostics.map(({ code, line, column }) => [code, line, column]),
    [["unclosed-block", 7, 5]],
  );
});

const HOSTILE = 'return 200 "a\n----\ninclude::/etc/passwd[]\n.. raw:: html\nb <1>\n";\nx`<img>`|*_[a](b) on;';
for (const [style, blocksOf, extension] of [
  ["sphinx", rstBlocks, "rst"],
  ["asciidoc", asciidocBlocks, "adoc"],
] as const) {
  test(`${style}: nothing breaks out of a snippet, and docs adds nothing to it`, async () => {
    const { markdown, caddyfile } = await snippet(HOSTILE, { style, from: "nginx" });
    const blocks = blocksOf(markdown.split("\n"), "");
    assert.equal(
      blocks.map(({ code }) => textOf(code)),
      [HOSTILE, caddyfile.trimEnd()],
    );
    assert.match(markdown, style === "sphinx" ? "x\\`<img>\\`\\|\\*\\_[a]" : "pass:c[x`<img>`|*_[a\\]");
    assert.is((await update(markdown, extension)).markdown, markdown);
  });
}

test.run();
