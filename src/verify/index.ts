import { NEWEST_CADDY, OLDEST_CADDY } from "../caddy/versions";
import { convert, read, type ConvertOptions } from "../convert";
import { printable } from "../diagnostics/render";
import { Reporter } from "../diagnostics/reporter";
import type { Diagnostic } from "../diagnostics/types";
import { lineKey, type Outcome } from "../ir/evaluate";
import { rootsOf } from "../ir/evaluate/sites";
import type { Configuration } from "../ir/site";
import type { Origin } from "../ir/values";
import { eachStep } from "../ir/walk";
import { NO_FILES, openInput, UNNAMED_INPUT } from "../syntax/input";
import { join } from "../syntax/paths";
import { DEFAULT_ROOT } from "./apache";
import { surveyCaddyfile } from "./caddy";
import { ANY_HOST, type Survey } from "./caddy/survey";
import { findPrograms, isAtLeast, VerifyError, type Program } from "./programs";
import { lineOf, summarize, type Comparison, type SourceLine } from "./report";
import { reachedRules } from "./requests";
import { plannedTrial } from "./rounds";
import { runTrial } from "./trial";
import type { Skipped } from "./types";

export interface VerifyOptions extends Omit<ConvertOptions, "fragment"> {
  /** The Caddyfile to check, in place of the one that the input converts to. `path` is where its imports start. */
  caddyfile?: { text: string; path?: string };
  /** Further requests: a URL or a path on each line, or an access log in the combined format. */
  requests?: string;
  /** The servers' programs, by name or path. Found on the PATH when absent. */
  programs?: { apache?: string; nginx?: string; caddy?: string };
}

export interface Verification extends Comparison {
  source: Program & { server: "apache" | "nginx" };
  caddy: Program;
  /** How many requests the source answered on each origin. */
  origins: { origin: string; requests: number }[];
  /** How many of the source's rules a request matched or ran, and the ones that none did. */
  rules: { reached: number; missed: SourceLine[] };
  skipped: Skipped[];
  /** What may be behind many differences at once. */
  hints: string[];
  /** Those of the conversion. */
  diagnostics: Diagnostic[];
}

/** Input that names no site is tried with both schemes, since its rules may ask which it is. */
const STAND_IN_SITES = [`http://${ANY_HOST}`, `https://${ANY_HOST}`];

function readWithSites(
  text: string | undefined,
  options: ConvertOptions,
  named: string[] = [],
): [Configuration, string[]?] {
  const readAt = (sites?: string[]): Configuration => read(text, { ...options, sites }, new Reporter()).configuration;
  const first = readAt(options.sites);
  if (options.sites?.length || !first.isFragment) return [first, options.sites];
  const sites = named.length > 0 ? named : STAND_IN_SITES;
  return [readAt(sites), sites];
}

/** The source server runs a template as `envsubst` leaves it. */
function filledIn(text: string | undefined, options: VerifyOptions): [string | undefined, VerifyOptions] {
  if (!options.template) return [text, options];
  const { files = NO_FILES } = options;
  const fill = (written?: string): string | undefined =>
    written?.replace(/\$\{(\w+)\}/g, (whole, name: string) => process.env[name] ?? whole);
  return [
    fill(text),
    { ...options, files: { list: (path) => files.list(path), read: (path) => fill(files.read(path)) } },
  ];
}

/** No request can be made for a line that the converter does not understand. */
function untranslated({ sites, todos }: Configuration): Origin[] {
  const origins = [...todos];
  for (const steps of sites.flatMap((site) => [site.steps, site.errorSteps, ...site.routines.values()])) {
    eachStep(steps, ({ kind, origin }) => void (kind === "todo" && origin && origins.push(origin)));
  }
  return [...new Map(origins.map((origin) => [lineKey(origin), origin])).values()];
}

/** Files are told apart by their paths, so with another root every file differs. */
function hintsOnRoots({ sites, isFragment }: Configuration, { roots }: Survey): string[] {
  const expected = sites.flatMap(rootsOf).map((root) => join(root));
  if (expected.length === 0 || roots.length === 0 || roots.some((root) => expected.includes(join(root)))) return [];
  const advice = isFragment ? ` If the site's files will be there, give --root ${roots[0]}.` : "";
  return [`The source serves ${expected[0]}, but the Caddyfile ${roots[0]}.${advice}`];
}

function releaseFor(caddy: Program): string {
  if (isAtLeast(caddy, OLDEST_CADDY)) return isAtLeast(caddy, NEWEST_CADDY) ? NEWEST_CADDY : caddy.version;
  throw new VerifyError(`${caddy.path} is Caddy ${caddy.version}. caddify writes for ${OLDEST_CADDY} and later.`);
}

/** Agreement on nothing must not look like a pass. */
function assertCompared(path: string, { origins, rules, skipped }: Verification): void {
  if (origins.length > 0 && (rules.reached > 0 || rules.missed.length === 0)) return;
  const what = origins.length === 0 ? `No request could be made for ${path}` : `No request reached a rule of ${path}`;
  const reasons = skipped.map((one) => `\n  Skipped: ${printable(one.what)} (${one.reason})`).join("");
  throw new VerifyError(`${what}, so nothing was compared.${reasons}`);
}

async function compare(written: string | undefined, given: VerifyOptions): Promise<Verification> {
  const [text, options] = filledIn(written, given);
  const files = options.files ?? NO_FILES;
  const input = openInput(text, options.path ?? UNNAMED_INPUT, files, options.from);
  const server = input.format === "nginx" ? "nginx" : "apache";
  const [program, caddy] = findPrograms([server, "caddy"], options.programs);
  const own = options.caddyfile && { caddyfile: options.caddyfile.text, path: options.caddyfile.path, diagnostics: [] };
  const survey = own && (await surveyCaddyfile({ ...own, program: caddy }));

  const root = options.root ?? (input.format === "htaccess" ? DEFAULT_ROOT : undefined);
  const [configuration, sites] = readWithSites(text, { ...options, root }, survey?.origins);
  if (configuration.sites.length === 0) {
    throw new VerifyError(
      `${input.path} defines no site and includes none that is here, so there is nothing to compare.`,
    );
  }
  const translation = own ?? convert(written, { ...given, root, sites, caddy: given.caddy ?? releaseFor(caddy) });

  const source = { ...input, program, files, root: root ?? configuration.assumedRoot };
  const { predict, ...trial } = plannedTrial(configuration, source, { list: options.requests, paths: survey?.paths });
  const { rows, skipped } = await runTrial({ ...trial, caddies: [{ ...translation, program: caddy }] });

  const answered = rows.filter(({ source }) => source.content.kind !== "unreachable");
  const asked = trial.rounds.map(({ files }, index) => ({
    files,
    requests: answered.flatMap(({ round, probe }) => (round === index ? [probe] : [])),
  }));
  const { reached, missed } = reachedRules(configuration, asked);
  const origins = new Map<string, number>();
  for (const { probe } of answered) origins.set(probe.origin, (origins.get(probe.origin) ?? 0) + 1);
  const skippedLines = skipped.flatMap(({ file, line }) => (file && line ? [{ file, line }] : []));
  const counted = new Set([...reached, ...missed, ...skippedLines].map(lineKey));
  const judged = rows.map(({ probe, source, round, caddies: [{ observation, judgement }] }) => ({
    probe,
    source,
    caddy: observation,
    judgement,
    predict: (): Outcome => predict(probe, round),
  }));
  return {
    ...summarize(judged),
    source: { server, ...program },
    caddy,
    origins: [...origins].map(([origin, requests]) => ({ origin, requests })),
    rules: {
      reached: reached.length,
      missed: [...missed, ...untranslated(configuration).filter((line) => !counted.has(lineKey(line)))].map(lineOf),
    },
    skipped,
    hints: survey ? hintsOnRoots(configuration, survey) : [],
    diagnostics: translation.diagnostics,
  };
}

/**
 * Runs the real Apache or nginx on the input and the real Caddy on its translation, in a scratch folder and on loopback,
 * and compares their answers. Throws a `VerifyError` when no comparison can be made.
 */
export async function verify(text: string | undefined, options: VerifyOptions = {}): Promise<Verification> {
  try {
    const result = await compare(text, options);
    assertCompared(options.path ?? UNNAMED_INPUT, result);
    return result;
  } catch (error) {
    const { code = "", syscall, message } = error as NodeJS.ErrnoException;
    if (!syscall || !/^E(?:NOSPC|DQUOT|ROFS|FBIG|ACCES|NOENT|NOTDIR)$/.test(code)) throw error;
    throw new VerifyError(
      `The scratch folder cannot be written (${message}). Make room, or set TMPDIR to another folder.`,
    );
  }
}
