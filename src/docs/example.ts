// Converts one example from documentation: a fragment stays a fragment, and stand-ins survive.
import { parseVersion } from "../caddy/versions";
import { compile, read, type ConvertOptions } from "../convert";
import { ConversionError, Reporter } from "../diagnostics/reporter";
import type { Diagnostic, Span } from "../diagnostics/types";
import { DEFAULT_PHP } from "../ir/build";
import type { Configuration } from "../ir/site";
import { impliesPhp } from "../passes/fragments";
import { UNNAMED_INPUT, type Format } from "../syntax/input";
import { mask, restore, withNamesAsWritten, type Elision, type StandIn } from "./stand-ins";
import { impliedTree, withCaddysLogs, withRewritingOn } from "./surroundings";
import { hasBareVariables, isTemplate } from "./template";
import type { ExampleOptions } from "./types";

export interface Example {
  caddyfile: string;
  diagnostics: Diagnostic[];
  /** Whether any of what the source does has come through. */
  hasTranslation: boolean;
}

interface Line {
  text: string;
  /** The source lines that it comes from. */
  from: number[];
}

function readExample(given: string, options: ConvertOptions & { path: string }, reporter: Reporter): Configuration {
  if (options.from === "nginx") return read(given, options, reporter).configuration;
  const text = withRewritingOn(given);
  const php = options.php ?? (impliesPhp(text) ? DEFAULT_PHP : undefined);
  const tree = options.from === "htaccess" ? impliedTree(text, options.path, reporter) : undefined;
  const { configuration } = read(tree ? undefined : text, { ...options, php, ...tree }, reporter);
  // An implied tree says nothing of the files that the reader's own has.
  return { ...configuration, surveys: undefined };
}

/** Throws a `ConversionError` when the text cannot be read at all. */
export function convertExample(source: string, from: Format, options: ExampleOptions): Example {
  const { path = UNNAMED_INPUT, sites, php, caddy, exact, https } = options;
  // Nobody knows the reader's document root, and a real-looking one would be pasted as it is.
  const root = options.root ?? (from === "apache" ? undefined : "/path/to/site");
  const version = parseVersion(caddy);
  const { text, standIns, elisions } = mask(source, from === "nginx");
  const template = isTemplate(text, path, from === "nginx") || (from === "nginx" && hasBareVariables(text));
  const reporter = new Reporter();
  try {
    const settings = { from, path, sites, root, php, template, exact, https };
    const configuration = withCaddysLogs(readExample(text, settings, reporter));
    const fragment = configuration.isFragment;
    const partial = { text, hasHost: fragment, exact, writesRoot: !fragment || options.root !== undefined };
    const generated = compile(configuration, { ...settings, version, fragment, partial }, reporter);
    for (const standIn of standIns.filter(({ mask }) => !generated.caddyfile.includes(mask))) {
      reporter.report("stand-in-dropped", { ...standIn, file: path }, { text: standIn.text });
    }
    const lines = linesOf(generated.caddyfile, generated.lines);
    const caddyfile = withElisions(lines, elisions, text.split("\n")).join("\n");
    const hasErrors = reporter.diagnostics.some(({ severity }) => severity === "error");
    return {
      caddyfile: `${restore(withNamesAsWritten(caddyfile, text), standIns)}\n`,
      diagnostics: unmasked(reporter.diagnostics, standIns, path),
      hasTranslation: lines.some((line) => doesSomething(line, configuration, hasErrors)),
    };
  } catch (error) {
    throw error instanceof ConversionError ? new ConversionError(unmasked(error.diagnostics, standIns, path)) : error;
  }
}

const ACTION =
  /^\s*(?:reverse_proxy|php_fastcgi|file_server|redir|rewrite|uri|try_files|respond|error|abort|(?:request_)?header|request_body|basic_?auth|forward_auth|encode|env|tls)(?:\s|$)/;

/** Not a log, a frame for other lines, a refusal in place of what failed, or the serving of files that nobody spoke of. */
function doesSomething({ text, from }: Line, { sites }: Configuration, hasErrors: boolean): boolean {
  const name = ACTION.exec(text)?.[0].trim();
  if (name === "error" || name === "tls" || name === "encode" || /^\s*respond (?:\S+ )?[45]\d\d$/.test(text))
    return !hasErrors;
  if (name === "file_server" || name === "php_fastcgi")
    return from.length > 0 || sites.some(({ assumedRoot }) => assumedRoot === undefined);
  return name !== undefined;
}

function linesOf(caddyfile: string, spans: Span[][]): Line[] {
  const texts = caddyfile.trimEnd().split("\n");
  return texts.map((text, index) => ({ text, from: (spans[index] ?? []).map(({ line }) => line) }));
}

function unmasked(diagnostics: Diagnostic[], standIns: StandIn[], file: string): Diagnostic[] {
  return diagnostics.map((one) => ({
    ...one,
    file,
    message: restore(one.message, standIns),
    hint: restore(one.hint, standIns),
  }));
}

/** Each `...` becomes a comment beside what the directive after it became, or else the one before it. */
function withElisions(lines: Line[], elisions: Elision[], source: string[]): string[] {
  const texts = lines.map(({ text }) => text);
  const commentsBefore = new Map<number, Set<string>>();
  for (const { line, text } of elisions) {
    const position = positionOf(line, lines, source);
    commentsBefore.set(position, (commentsBefore.get(position) ?? new Set<string>()).add(text));
  }
  for (const [position, comments] of [...commentsBefore].sort(([a], [b]) => b - a)) {
    const next = lines.slice(position).find(({ text }) => text !== "")?.text ?? "";
    const indent = /^\t*/.exec(next)![0] + (next.trim() === "}" ? "\t" : "");
    texts.splice(position, 0, ...[...comments].map((comment) => `${indent}# ${comment}`));
  }
  return texts;
}

function positionOf(elided: number, lines: Line[], source: string[]): number {
  if (source.slice(0, elided).every((text) => text.trim() === "")) return 0;
  const following = source.slice(elided).find((text) => text.trim() !== "");
  const endsBlock = /^\s*(?:\}|<\/)/.test(following ?? "") || source[elided - 1].includes("}");
  if (following === undefined && !endsBlock) return lines.length;

  const known = lines.flatMap(({ from }) => from).sort((a, b) => a - b);
  const next = endsBlock ? undefined : known.find((line) => line > elided);
  if (next !== undefined) return lines.findIndex(({ from }) => from.includes(next));
  const previous = known.findLast((line) => line <= elided);
  return previous === undefined ? 0 : lines.findLastIndex(({ from }) => from.includes(previous)) + 1;
}
