export type PageKind = "markdown" | "rst" | "asciidoc";

const EXTENSIONS: [RegExp, PageKind][] = [
  [/\.(?:md|mdx|markdown)$/i, "markdown"],
  [/\.(?:rst|rest|rst\.inc|rst\.txt)$/i, "rst"],
  [/\.(?:adoc|asciidoc)$/i, "asciidoc"],
];

/** Undefined when the name is not that of a page. */
export const pageKindOf = (path: string): PageKind | undefined => EXTENSIONS.find(([names]) => names.test(path))?.[1];
