import type { Diagnostic } from "../diagnostics/types";
import type { Format } from "../syntax/input";
import type { Files } from "../syntax/types";
import type { PageKind } from "./pages/kinds";

export const SNIPPET_STYLES = ["plain", "mkdocs", "docusaurus", "vitepress", "sphinx", "asciidoc"] as const;

export type SnippetStyle = (typeof SNIPPET_STYLES)[number];

/** How an example is converted. Its own includes and password files are never read, so nothing of this machine can end up on a page. */
export interface ExampleOptions {
  /** The name by which diagnostics call the input. */
  path?: string;
  /** Site addresses, for a server that names none. */
  sites?: string[];
  /** The document root, for an example that names none. */
  root?: string;
  /** PHP-FPM's address, in Caddy's spelling. */
  php?: string;
  /** The Caddy release to write for, as X.Y or X.Y.Z. The newest known when absent. */
  caddy?: string;
  /** Take no shortcut that changes a rare answer. */
  exact?: boolean;
  /** Give automatic HTTPS to named sites that listened on port 80 alone. */
  https?: boolean;
}

export interface SnippetOptions extends ExampleOptions {
  /** Detected from the content when absent. */
  from?: Format;
  /** "plain" when absent. */
  style?: SnippetStyle;
}

export interface Snippet {
  /** In the markup of the style, which for "sphinx" and "asciidoc" is not Markdown. */
  markdown: string;
  caddyfile: string;
  diagnostics: Diagnostic[];
}

export interface DocsOptions extends ExampleOptions {
  /** Whether the page is MDX. When absent, it is if `path` ends in `.mdx` or the page has `<TabItem>` elements. */
  mdx?: boolean;
  /** When absent, it follows from the end of `path`, or else is "markdown". */
  kind?: PageKind;
  /** Convert every block of configuration, and not only tagged fences. The default in all but Markdown. */
  all?: boolean;
  /** Where the files that the page includes are read from. Without it, none is. */
  files?: Files;
}

export interface DocsBlock {
  /** The line on which the Apache or nginx block opens, in the page as it was given. */
  line: number;
  /** What became of its Caddyfile block. "skipped": it opted out or has nothing to translate, or the page has a Caddy section. */
  state: "added" | "refreshed" | "current" | "skipped" | "failed";
}

export interface DocsResult {
  /** The whole page, of whichever kind. */
  markdown: string;
  blocks: DocsBlock[];
  /** Their lines and columns are those of the page as it was given, or of a file that it includes. */
  diagnostics: Diagnostic[];
  /** How many more blocks `all` would look at. */
  passedOver: number;
}
