import { format } from "prettier";
import type { Diagnostic } from "../diagnostics/types";
import { detectFormat, NO_FILES, openInput, UNNAMED_INPUT, type Format } from "../syntax/input";
import { convertExample } from "./example";
import { codeBlock, escapeText, fenceAround, prefixLines } from "./markdown";
import { mask } from "./stand-ins";
import { SNIPPET_STYLES, type Snippet, type SnippetOptions, type SnippetStyle } from "./types";

interface Tab {
  label: string;
  language: string;
  code: string;
  /** Markdown to show below the code. */
  caveats?: string;
}

const SOURCE_TABS: Record<Format, Omit<Tab, "code">> = {
  htaccess: { label: "Apache (.htaccess)", language: "apacheconf" },
  apache: { label: "Apache", language: "apacheconf" },
  nginx: { label: "nginx", language: "nginx" },
};

/** Beyond this many, caveats are counted. Each is still among the diagnostics. */
const MOST_CAVEATS = 10;

const blocks = (...parts: (string | undefined)[]): string => parts.filter(Boolean).join("\n\n");
const contentOf = ({ language, code, caveats }: Tab): string => blocks(codeBlock(language, code), caveats);

const LAYOUTS: Record<SnippetStyle, (tabs: Tab[]) => string> = {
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
    const caveats = tabs.map(({ caveats }) => caveats && blocks("::: v-pre", caveats, ":::"));
    return blocks(`${fence} code-group`, group, fence, ...caveats);
  },
};

export async function writeSnippet(text: string, options: SnippetOptions): Promise<Snippet> {
  const { style = "plain", path = UNNAMED_INPUT } = options;
  if (!SNIPPET_STYLES.includes(style)) {
    throw new RangeError(`"${style}" is not a snippet style. Give one of ${SNIPPET_STYLES.join(", ")}.`);
  }
  const source = text.replace(/^\ufeff/, "").replace(/\r\n?/g, "\n");
  const from = openInput(source, path, NO_FILES, options.from ?? detectFormat(mask(source, false).text, path)).format;
  const { caddyfile, diagnostics } = convertExample(source, from, options);
  const tabs: Tab[] = [
    { ...SOURCE_TABS[from], code: source.replace(/^\s*\n/, "") },
    { label: "Caddy", language: "caddyfile", code: caddyfile, caveats: listCaveats(diagnostics) },
  ];
  const markdown = await formatMarkdown(LAYOUTS[style](tabs), style === "docusaurus" ? "mdx" : "markdown");
  return { markdown, caddyfile, diagnostics };
}

export function formatMarkdown(markdown: string, parser: "markdown" | "mdx" = "markdown"): Promise<string> {
  return format(markdown, { parser, embeddedLanguageFormatting: "off" });
}

/** Errors first. Notes need no reading, so they are left out. */
function listCaveats(diagnostics: Diagnostic[]): string | undefined {
  const serious = ["error", "warning"].flatMap((wanted) => diagnostics.filter(({ severity }) => severity === wanted));
  const items = [...new Set(serious.map(({ message, hint }) => `- ${escapeText(`${message} ${hint}`)}`))];
  if (items.length === 0) return undefined;
  const more = items.length - MOST_CAVEATS;
  const shown =
    more > 1 ? [...items.slice(0, MOST_CAVEATS), `- And ${more} more, which \`caddify convert\` lists.`] : items;
  return blocks("Caveats:", shown.join("\n"));
}
