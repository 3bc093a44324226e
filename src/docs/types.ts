import type { Diagnostic } from "../diagnostics/types";
import type { Format } from "../syntax/input";

export const SNIPPET_STYLES = ["plain", "mkdocs", "docusaurus", "vitepress"] as const;

export type SnippetStyle = (typeof SNIPPET_STYLES)[number];

/** How an example is converted. No file is ever read, so nothing of this machine can end up on a page. */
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
}

export interface SnippetOptions extends ExampleOptions {
  /** Detected from the content when absent. */
  from?: Format;
  /** "plain" when absent. */
  style?: SnippetStyle;
}

export interface Snippet {
  markdown: string;
  caddyfile: string;
  diagnostics: Diagnostic[];
}

export interface DocsOptions extends ExampleOptions {
  /** Whether the page is MDX. When absent, it is if `path` ends in `.mdx` or the page has `<TabItem>` elements. */
  mdx?: boolean;
}

export interface DocsBlock {
  /** The line of the Apache or nginx block's opening fence, in the page as it was given. */
  line: number;
  /** What became of its Caddyfile block. "skipped": it opted out, or has nothing to translate. */
  state: "added" | "refreshed" | "current" | "skipped" | "failed";
}

export interface DocsResult {
  markdown: string;
  blocks: DocsBlock[];
  /** Their lines and columns are those of the page as it was given. */
  diagnostics: Diagnostic[];
}
