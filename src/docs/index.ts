// The Markdown parser and prettier are large, so the code behind these functions is loaded on the first call.
import type { DocsOptions, DocsResult, Snippet, SnippetOptions } from "./types";

export type { DocsBlock, DocsOptions, DocsResult, Snippet, SnippetOptions, SnippetStyle } from "./types";

/** Markdown with the source, its Caddyfile and the caveats. Rejects with a `ConversionError` on unreadable input. */
export async function snippet(text: string, options: SnippetOptions = {}): Promise<Snippet> {
  return (await import("./snippet")).writeSnippet(text, options);
}

/** The page with a current Caddyfile block after each of its Apache and nginx blocks. */
export async function docs(markdown: string, options: DocsOptions = {}): Promise<DocsResult> {
  return (await import("./page")).updatePage(markdown, options);
}
