// Converts and traces, away from the page's own thread.
import { translate } from "../convert";
import { ConversionError } from "../diagnostics/reporter";
import type { Diagnostic, Span } from "../diagnostics/types";
import { explain, type Explanation } from "../explain";
import { parseHeaders } from "../explain/request";
import type { Format } from "../syntax/input";
import { join } from "../syntax/paths";
import type { Draft } from "./draft";
import { identify, inputOf, linesOf } from "./input";

/** Ties a line of the Caddyfile to a line of one of the draft's files. */
export type Link = [output: number, file: number, line: number];

/** Why there is no result, when the reason is not in the source. */
export interface Failure {
  problem?: string;
}

export interface Converted extends Failure {
  format?: Format;
  /** Of the draft's files, as the diagnostics name them. */
  paths: string[];
  diagnostics: Diagnostic[];
  caddyfile?: string;
  links?: Link[];
}

export interface Traced extends Failure {
  explanation?: Explanation;
}

export interface Jobs {
  convert(draft: Draft): Converted;
  trace(draft: Draft): Traced;
}

const problemOf = (error: unknown): string =>
  error instanceof RangeError && !/call stack/.test(error.message)
    ? error.message
    : `caddify failed unexpectedly (${error}). This is a fault in caddify, not in your configuration.`;

/** A line with no source of its own belongs to the directive whose block it is in. */
function linksOf(caddyfile: string, lines: Span[][], paths: string[], isFragment?: boolean): Link[] {
  const enclosing: Span[][] = [];
  return caddyfile.split("\n").flatMap((text, index) => {
    const depth = text.search(/[^\t]/);
    if (depth === -1) return [];
    const isInDirective = depth > (isFragment ? 0 : 1);
    const outer = /^\t*\}$/.test(text) ? enclosing[depth] : isInDirective ? enclosing[depth - 1] : [];
    enclosing[depth] = lines[index]?.length ? lines[index] : (outer ?? []);
    return enclosing[depth].map(({ file, line }): Link => [index + 1, paths.indexOf(join(file)), line]);
  });
}

const unusedFile = (file: string): Diagnostic => ({
  severity: "warning",
  code: "input-unused",
  message: "Nothing leads to this file, so it is not translated.",
  hint: "Give it the path by which it is included, or for an .htaccess file its place in the document root. Or make it the main file.",
  file,
  line: 1,
  column: 1,
});

const tidy = (diagnostics: Diagnostic[]): Diagnostic[] => diagnostics.map((one) => ({ ...one, file: join(one.file) }));

const jobs: Jobs = {
  convert(draft) {
    const { format, paths } = identify(draft);
    try {
      const { text, options, used } = inputOf(draft, format, paths);
      const { caddyfile, diagnostics, lines } = translate(text, options);
      const unused = paths.filter((path, index) => !used.has(path) && draft.files[index].text.trim());
      const links = linksOf(caddyfile, lines, paths, options.fragment).filter(([, file]) => file !== -1);
      return { format, paths, caddyfile, links, diagnostics: [...unused.map(unusedFile), ...tidy(diagnostics)] };
    } catch (error) {
      if (error instanceof ConversionError) return { format, paths, diagnostics: tidy(error.diagnostics) };
      return { format, paths, diagnostics: [], problem: problemOf(error) };
    }
  },

  trace(draft) {
    const { format, paths } = identify(draft);
    const { url = "", method, headers, client } = draft.fields;
    try {
      const { text, options, exists } = inputOf(draft, format, paths);
      const request = { method, headers: parseHeaders(linesOf(headers)), client: client?.trim() || undefined };
      return { explanation: explain(text, url.trim(), { ...options, ...request, exists, disk: false }) };
    } catch (error) {
      return { problem: error instanceof ConversionError ? "Correct the source first." : problemOf(error) };
    }
  },
};

onmessage = ({ data }: MessageEvent<{ job: keyof Jobs; draft: Draft }>) => postMessage(jobs[data.job](data.draft));
