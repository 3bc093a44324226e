import { format } from "prettier";
import type { Diagnostic } from "../diagnostics/types";
import { detectFormat, NO_FILES, openInput, UNNAMED_INPUT, type Format } from "../syntax/input";
import { forReaders } from "./caveats";
import { convertExample } from "./example";
import { LAYOUTS, type Tab } from "./layouts";
import { mask } from "./stand-ins";
import { SNIPPET_STYLES, type Snippet, type SnippetOptions } from "./types";

const SOURCE_TABS: Record<Format, Pick<Tab, "label" | "language">> = {
  htaccess: { label: "Apache (.htaccess)", language: "apacheconf" },
  apache: { label: "Apache", language: "apacheconf" },
  nginx: { label: "nginx", language: "nginx" },
};

/** Beyond this many, caveats are counted. Each is still among the diagnostics. */
const MOST_CAVEATS = 10;

export async function writeSnippet(text: string, options: SnippetOptions): Promise<Snippet> {
  const { style = "plain", path = UNNAMED_INPUT } = options;
  if (!SNIPPET_STYLES.includes(style)) {
    throw new RangeError(`"${style}" is not a snippet style. Give one of ${SNIPPET_STYLES.join(", ")}.`);
  }
  const source = text.replace(/^\ufeff/, "").replace(/\r\n?/g, "\n");
  const from = openInput(source, path, NO_FILES, options.from ?? detectFormat(mask(source, false).text, path)).format;
  const { caddyfile, diagnostics } = convertExample(source, from, options);
  const tabs: Tab[] = [
    { ...SOURCE_TABS[from], code: source.replace(/^\s*\n/, ""), caveats: [] },
    { label: "Caddy", language: "caddyfile", code: caddyfile, caveats: listCaveats(diagnostics) },
  ];
  const section = LAYOUTS[style](tabs);
  const isMarkdown = style !== "sphinx" && style !== "asciidoc";
  const markdown = isMarkdown
    ? await formatMarkdown(section, style === "docusaurus" ? "mdx" : "markdown")
    : `${section}\n`;
  return { markdown, caddyfile, diagnostics };
}

export function formatMarkdown(markdown: string, parser: "markdown" | "mdx" = "markdown"): Promise<string> {
  return format(markdown, { parser, embeddedLanguageFormatting: "off" });
}

/** Errors first. Notes need no reading, so they are left out. */
function listCaveats(diagnostics: Diagnostic[]): string[] {
  const serious = ["error", "warning"].flatMap((wanted) => diagnostics.filter(({ severity }) => severity === wanted));
  const items = [...new Set(serious.map((one) => forReaders(one) ?? `${one.message} ${one.hint}`))];
  const more = items.length - MOST_CAVEATS;
  return more > 1 ? [...items.slice(0, MOST_CAVEATS), `And ${more} more, which \`caddify convert\` lists.`] : items;
}
