// Decides what becomes of one source block.
import { ConversionError, diagnose } from "../diagnostics/reporter";
import type { Diagnostic, Span } from "../diagnostics/types";
import { detectKind } from "../syntax/detect";
import { caveatComments } from "./caveats";
import { convertExample } from "./example";
import { MARKER, MARKER_VERSION, markerVersionOf } from "./generated";
import type { Block } from "./pages/block";
import type { Source } from "./sources";
import type { ExampleOptions } from "./types";

export interface Outcome {
  diagnostics: Diagnostic[];
  /** The content of the block to write, or why there is none. */
  result: { code: string } | "skipped" | "failed";
}

const SKIP = String.raw`\s*caddify(?::\s*|[ -])(?:skip|ignore)\b`;
const SKIP_ABOVE = new RegExp(String.raw`(?:<!--${SKIP}.*-->|\{\s*/\*${SKIP}.*\*/\s*\})\s*$|^\s*(?:\.\.|//)${SKIP}`);
const SKIP_INSIDE = new RegExp(String.raw`^[ \t]*#${SKIP}`, "m");
/** Empty lines, and in AsciiDoc a block's title and its link to a list item. */
const BETWEEN = /^(?:[\s>]*|\+|\.[^\s.].*)$/;

export const spanOf = ({ line, column }: Block, file: string): Span => ({ file, line, column });

export function optsOut({ block, text }: Source, lines: string[]): boolean {
  let above = block.line - 2;
  while (above >= 0 && BETWEEN.test(lines[above])) above--;
  return SKIP_ABOVE.test(lines[above] ?? "") || SKIP_INSIDE.test(text);
}

export function convertSource(
  source: Source,
  generated: Block | undefined,
  file: string,
  options: ExampleOptions,
): Outcome {
  const { block, text, places, missing } = source;
  const failed = (...diagnostics: Diagnostic[]): Outcome => ({ result: "failed", diagnostics });
  const unclosed = [block, generated].find((one) => one && one.lastLine === undefined);
  if (unclosed) return failed(diagnose("block-unclosed", spanOf(unclosed, file)));
  const version = (generated && markerVersionOf(generated)) ?? MARKER_VERSION;
  if (version > MARKER_VERSION)
    return failed(diagnose("block-from-newer-release", spanOf(generated!, file), { version }));
  if (missing !== undefined)
    return {
      result: "skipped",
      diagnostics: [diagnose("block-include-unread", spanOf(block, file), { name: missing })],
    };

  const empty: Outcome = { result: "skipped", diagnostics: [diagnose("block-empty", spanOf(block, file))] };
  // Pages borrow these languages to colour a Caddyfile.
  if (detectKind(text, source.name) === "caddyfile") return empty;
  const onPage = (diagnostic: Diagnostic): Diagnostic => {
    const place = places[diagnostic.line - 1] ?? places.at(-1) ?? spanOf(block, file);
    return { ...diagnostic, ...place, column: place.column + diagnostic.column - 1 };
  };
  try {
    const example = convertExample(text, source.format, { ...options, path: source.name });
    const diagnostics = example.diagnostics.map(onPage);
    if (!example.hasTranslation)
      return diagnostics.some(({ severity }) => severity === "error") ? failed(...diagnostics) : empty;
    const code = [MARKER, ...caveatComments(diagnostics), example.caddyfile.trimEnd()].join("\n");
    return { result: { code }, diagnostics };
  } catch (error) {
    if (!(error instanceof ConversionError)) throw error;
    return error.diagnostics[0].code === "input-empty" ? empty : failed(...error.diagnostics.map(onPage));
  }
}
