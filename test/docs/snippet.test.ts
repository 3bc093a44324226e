import { fromMarkdown } from "mdast-util-from-markdown";
import { mdxFromMarkdown } from "mdast-util-mdx";
import { mdxjs } from "micromark-extension-mdxjs";
import { format } from "prettier";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { snippet } from "../../src/docs";
import { findFences } from "../../src/docs/fences";
import { escapeText } from "../../src/docs/markdown";
import { caddify } from "../cli/helpers";

const RULE = "return 301 https://example.org/;\n";
const CADDY = "redir https://example.org/ permanent\n";

const LAYOUTS = {
  plain: `**nginx**\n\n~~~nginx\n${RULE}~~~\n\n**Caddy**\n\n~~~caddyfile\n${CADDY}~~~\n`,
  mkdocs: `=== "nginx"\n\n    ~~~nginx\n    ${RULE}    ~~~\n\n=== "Caddy"\n\n    ~~~caddyfile\n    ${CADDY}    ~~~\n`,
  vitepress: `::: code-group\n\n~~~nginx [nginx]\n${RULE}~~~\n\n~~~caddyfile [Caddy]\n${CADDY}~~~\n\n:::\n`,
  docusaurus:
    'import Tabs from "@theme/Tabs";\nimport TabItem from "@theme/TabItem";\n\n<Tabs groupId="web-server">\n' +
    `<TabItem value="nginx" label="nginx">\n\n~~~nginx\n${RULE}~~~\n\n</TabItem>\n` +
    `<TabItem value="caddy" label="Caddy">\n\n~~~caddyfile\n${CADDY}~~~\n\n</TabItem>\n</Tabs>\n`,
};

const HOSTILE = 'return 200 "a\n```\n:::\n</TabItem><script>";\nx`<img>`|*_[a](b) on;\n';

for (const style of Object.keys(LAYOUTS) as (keyof typeof LAYOUTS)[]) {
  test(`${style}: a fragment stays a fragment, in that tool's tabs`, async () => {
    assert.is((await snippet(RULE, { style })).markdown, LAYOUTS[style].replaceAll("~", "`"));
  });

  test(`${style}: nothing breaks out, and prettier would change nothing`, async () => {
    const { markdown, caddyfile } = await snippet(HOSTILE, { style, from: "nginx" });
    const fences = findFences(markdown.split("\n"), style === "docusaurus");
    assert.equal(
      fences.map(({ code }) => `${code}\n`),
      [HOSTILE, caddyfile],
    );
    const caveats = markdown.slice(markdown.indexOf("Caveats:"));
    assert.match(caveats, "&lt;img&gt;");
    assert.is(await format(markdown, { parser: style === "docusaurus" ? "mdx" : "markdown" }), markdown);
  });
}

test("escaped text is the same text in Markdown and in MDX", () => {
  for (const text of ["# a <b> {c} *d* _e_ f_g [h](i) \\ | &amp; ``j`` ~~k~~", "1. a", "- a", "`<b>`"]) {
    for (const options of [{}, { extensions: [mdxjs()], mdastExtensions: [mdxFromMarkdown()] }]) {
      const [paragraph] = fromMarkdown(escapeText(text), options).children as { children: { value: string }[] }[];
      assert.equal(
        paragraph.children.map(({ value }) => value),
        [text],
      );
    }
  }
});

test("a long list of caveats is cut short", async () => {
  const { markdown, diagnostics } = await snippet([..."abcdefghijklmn"].map((name) => `no_${name} on;\n`).join(""));
  assert.is(diagnostics.length, 14);
  assert.is(markdown.match(/^- /gm)!.length, 11);
  assert.match(markdown, "And 4 more");
});

test("the command reads standard input, and exits with 1 when something is untranslated", () => {
  const { status, stdout } = caddify(["snippet", "-", "--style", "mkdocs"], { input: `${RULE}frobnicate on;\n` });
  assert.is(status, 1);
  assert.match(stdout, /^ {4}- frobnicate/m);
  assert.is(caddify(["snippet", "missing.conf"]).status, 2);
});

test.run();
