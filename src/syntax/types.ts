import type { Span } from "../diagnostics/types";

/** A directive, or a section or block with the directives inside it. Both source servers parse into this. */
export interface Directive extends Span {
  /** As written; Apache's names may be in any letter case. Empty for an nginx `map` entry whose key is "". */
  name: string;
  /** With quotes and the server's own escapes removed, as that server hands them to the directive. */
  args: string[];
  /** The directive's own text on one line, without its children, its final `;` or `{`, or Apache's angle brackets. */
  text: string;
  /** The comments directly above it and beside it, one line each, without the `#`. */
  comments: string[];
  children?: Directive[];
  /** Its file had a template's values, which now stand as `${NAME}` for environment variables. */
  isTemplate?: boolean;
}

/** How the pure core sees the disk. Paths use forward slashes. */
export interface Files {
  /** The decoded text, or undefined when the file is missing or cannot be read. */
  read(path: string): string | undefined;
  /** A folder's entries in sorted order, or undefined when it is not a readable folder. */
  list(path: string): FolderEntry[] | undefined;
}

export interface FolderEntry {
  name: string;
  /** True for a link to a folder as well, unless following it would loop. */
  isFolder: boolean;
}

/** What a reader of either server's configuration is given. */
export interface Source {
  /** The input's path: a file, or for `.htaccess` also a document root. Diagnostics name it as given. */
  path: string;
  /** The input's text; undefined for a document root. */
  text?: string;
  files: Files;
  /** Addresses, in Caddy's spelling, for input that names none. */
  sites: string[];
  /** The document root where Caddy will run, for input that names none. */
  root?: string;
  /** PHP-FPM's address in Caddy's spelling. When given, the site runs PHP. */
  php?: string;
  /** The input is a template: `${NAME}` stands for an environment variable. */
  isTemplate?: boolean;
  /** certbot's and other existing certificates stay in use. */
  keepsCertificates?: boolean;
  /** Give scripts their `settings` and passwords their `lacking`, for a caller that can carry them over. */
  wantsDetails?: boolean;
  /** Chooses which lines of an included file are read. */
  sift?: (directives: Directive[], path: string) => Directive[];
}
