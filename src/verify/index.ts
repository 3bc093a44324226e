import { generate } from "../caddy";
import { NEWEST_CADDY, OLDEST_CADDY, parseVersion } from "../caddy/versions";
import { read, type ConvertOptions } from "../convert";
import { Reporter } from "../diagnostics/reporter";
import type { Diagnostic } from "../diagnostics/types";
import { lineKey, type Outcome } from "../ir/evaluate";
import { rootsOf } from "../ir/evaluate/sites";
import type { Configuration } from "../ir/site";
import type { Origin } from "../ir/values";
import { eachStep } from "../ir/walk";
import { normalize } from "../passes";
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
  /** How many of the source's rules a request matched or ran, and the ones that none did. */
  rules: { reached: number; missed: SourceLine[] };
  skipped: Skipped[];
  /** What may be behind many differences at once. */
  hints: string[];
  /** Those of the conversion. */
  diagnostics: Diagnostic[];
}

interface Reading {
  configuration: Configuration;
  reporter: Reporter;
}

/** Input that names no site is tried with both schemes, since its rules may ask which it is. */
const STAND_IN_SITES = [`http://${ANY_HOST}`, `https://${ANY_HOST}`];

function readWithSites(text: string | undefined, options: ConvertOptions, named: string[] = []): Reading {
  const readAt = (sites?: string[]): Reading => {
    const reporter = new Reporter();
    return { reporter, configuration: read(text, { ...options, sites }, reporter).configuration };
  };
  const first = readAt(options.sites);
  if (options.sites?.length || !first.configuration.isFragment) return first;
  return readAt(named.length > 0 ? named : STAND_IN_SITES);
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

function translate(configuration: Configuration, options: VerifyOptions, caddy: Program, reporter: Reporter): string {
  if (!isAtLeast(caddy, OLDEST_CADDY)) {
    throw new VerifyError(`${caddy.path} is Caddy ${caddy.version}. caddify writes for ${OLDEST_CADDY} and later.`);
  }
  const version = parseVersion(options.caddy ?? (isAtLeast(caddy, NEWEST_CADDY) ? NEWEST_CADDY : caddy.version));
  return generate(normalize(configuration, reporter), { version }, reporter).caddyfile;
}

/**
 * Runs the real Apache or nginx on the input and the real Caddy on its translation, in a scratch folder and on loopback,
 * and compares their answers. Throws a `VerifyError` when a server is missing or refuses its configuration.
 */
export async function verify(text: string | undefined, options: VerifyOptions = {}): Promise<Verification> {
  const files = options.files ?? NO_FILES;
  const input = openInput(text, options.path ?? UNNAMED_INPUT, files, options.from);
  const server = input.format === "nginx" ? "nginx" : "apache";
  const [program, caddy] = findPrograms([server, "caddy"], options.programs);
  const given = options.caddyfile && {
    program: caddy,
    caddyfile: options.caddyfile.text,
    path: options.caddyfile.path,
  };

  const survey = given && (await surveyCaddyfile(given));

  const root = options.root ?? (input.format === "htaccess" ? DEFAULT_ROOT : undefined);
  const { configuration, reporter } = readWithSites(text, { ...options, root }, survey?.origins);
  if (configuration.sites.length === 0) {
    throw new VerifyError(
      `${input.path} defines no site and includes none that is here, so there is nothing to compare.`,
    );
  }
  const caddyfile = given ?? { program: caddy, caddyfile: translate(configuration, options, caddy, reporter) };

  const source = { ...input, program, files, root: root ?? configuration.assumedRoot, isTemplate: options.template };
  const { predict, ...trial } = plannedTrial(configuration, source, { list: options.requests, paths: survey?.paths });
  const { rows, skipped } = await runTrial({ ...trial, caddies: [caddyfile] });

  const asked = trial.rounds.map(({ files }, index) => ({
    files,
    requests: rows.flatMap(({ round, probe }) => (round === index ? [probe] : [])),
  }));
  const { reached, missed } = reachedRules(configuration, asked);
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
    rules: {
      reached: reached.length,
      missed: [...missed, ...untranslated(configuration).filter((line) => !counted.has(lineKey(line)))].map(lineOf),
    },
    skipped,
    hints: survey ? hintsOnRoots(configuration, survey) : [],
    diagnostics: given ? [] : reporter.diagnostics,
  };
}
