// A snippet in the markup of each documentation tool.
import { codeBlock, escapeText, fenceAround, oneLine, prefixLines } from "./markdown";
import { asciidocListing } from "./pages/asciidoc";
import { indented } from "./pages/block";
import { CADDY_LANGUAGE, rstCodeLines } from "./pages/rst";
import type { SnippetStyle } from "./types";

export interface Tab {
  label: string;
  language: string;
  code: string;
  /** Plain sentences to show below the code, with backticks around code. */
  caveats: string[];
}

const blocks = (...parts: (string | undefined)[]): string => parts.filter(Boolean).join("\n\n");

/** `item` writes one caveat as an item of a list. */
const listOf = ({ caveats }: Tab, item: (text: string) => string): string | undefined =>
  caveats.length > 0 ? blocks("Caveats:", caveats.map(item).join("\n")) : undefined;
const markdownList = (tab: Tab): string | undefined => listOf(tab, (text) => `- ${escapeText(text)}`);
const contentOf = (tab: Tab): string => blocks(codeBlock(tab.language, tab.code), markdownList(tab));

/** Text in which `code` stays code, and nothing else is markup. */
function inline(text: string, code: (text: string) => string, plain: (text: string) => string): string {
  const parts = oneLine(text).split(/(?<=^|[\s(])`([^`\s](?:[^`]*[^`\s\\])?)`(?=$|[\s.,:;)])/);
  return parts.map((part, index) => (index % 2 === 1 ? code(part) : plain(part))).join("");
}

/** Besides inline markup: what would begin a list, a field or a directive, or end in a literal block. */
const rstItem = (text: string): string =>
  `- ${inline(
    text,
    (code) => `\`\`${code}\`\``,
    (plain) => plain.replace(/[\\`*|_]|:(?=:)/g, "\\$&"),
  ).replace(/^(?![`\\]|\w+\s)/, "\\")}`;

/** A passthrough with `c` shows its text as it is. Only its own end has to be kept out of it. */
const passed = (text: string): string =>
  /^[a-z\d\s,.]*$/i.test(text) && !text.includes("..")
    ? text
    : `pass:c[${text.replaceAll("]", "\\]").replace(/\\$/, "\\ ")}]`;
const asciidocItem = (text: string): string =>
  `* ${inline(
    text,
    (code) => `\`${passed(code)}\``,
    (plain) => plain.replace(/\S+/g, passed),
  )}`;

export const LAYOUTS: Record<SnippetStyle, (tabs: Tab[]) => string> = {
  plain: (tabs) => blocks(...tabs.map((tab) => blocks(`**${tab.label}**`, contentOf(tab)))),

  mkdocs: (tabs) => blocks(...tabs.map((tab) => blocks(`=== "${tab.label}"`, prefixLines(contentOf(tab), "    ")))),

  docusaurus(tabs) {
    const item = (tab: Tab): string =>
      blocks(
        `<TabItem value="${/\w+/.exec(tab.label.toLowerCase())}" label="${tab.label}">`,
        contentOf(tab),
        "</TabItem>",
      );
    const imports = 'import Tabs from "@theme/Tabs";\nimport TabItem from "@theme/TabItem";';
    return blocks(imports, `<Tabs groupId="web-server">\n${tabs.map(item).join("\n")}\n</Tabs>`);
  },

  vitepress(tabs) {
    const group = blocks(...tabs.map(({ label, language, code }) => codeBlock(`${language} [${label}]`, code)));
    // A line of colons ends a container even inside a code block, and outside `v-pre` Vue evaluates `{{ }}`.
    const fence = fenceAround(group, ":");
    const caveats = tabs.map(markdownList).map((list) => list && blocks("::: v-pre", list, ":::"));
    return blocks(`${fence} code-group`, group, fence, ...caveats);
  },

  sphinx(tabs) {
    const directive = ({ label, language, code }: Tab): string =>
      blocks(
        `.. code-block:: ${language === "caddyfile" ? CADDY_LANGUAGE : language}\n   :caption: ${label}\n   :force:`,
        indented(rstCodeLines(code), "   ").join("\n"),
      );
    return blocks(...tabs.flatMap((tab) => [directive(tab), listOf(tab, rstItem)]));
  },

  asciidoc(tabs) {
    const listing = ({ label, language, code }: Tab): string =>
      [`.${label}`, ...asciidocListing(language === "apacheconf" ? "apache" : language, code)].join("\n");
    return blocks(...tabs.flatMap((tab) => [listing(tab), listOf(tab, asciidocItem)]));
  },
};
