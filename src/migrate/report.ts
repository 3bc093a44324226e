import type { Diagnostic, Severity } from "../diagnostics/types";
import { outputOf } from "./assemble";
import { byText } from "./paths";
import { isImported, type ConvertedSite } from "./sites";
import type { MigrationDiagnostic, SiteReport, SiteState } from "./types";

/** A site that is missing altogether comes before a part that is closed, and that before a line left untranslated. */
const SITE_MISSING = new Set(["source-unreadable", "address-clash", "port-clash", "main-file-guards"]);
const RANKS: Record<Severity, number> = { error: 3, warning: 4, note: 5 };

const keyOf = ({ file, line, column, message }: Diagnostic): string => `${file}:${line}:${column}:${message}`;

const diagnosticsOf = ({ diagnostics, translation }: ConvertedSite): Diagnostic[] =>
  diagnostics.concat(translation?.diagnostics ?? []);

export function describeSite(site: ConvertedSite): SiteReport {
  const { name, format, source, translation } = site;
  const diagnostics = diagnosticsOf(site);
  const count = (wanted: Severity): number =>
    new Set(diagnostics.filter(({ severity }) => severity === wanted).map(keyOf)).size;
  const [errors, warnings] = [count("error"), count("warning")];
  return {
    name,
    format,
    source,
    output: translation ? outputOf(site) : null,
    addresses: translation?.addresses ?? [],
    state: stateOf(site, errors, warnings),
    imported: isImported(site),
    errors,
    warnings,
    requiredFiles: translation?.requiredFiles ?? [],
    logFiles: translation?.logFiles ?? [],
  };
}

function stateOf({ translation, hold }: ConvertedSite, errors: number, warnings: number): SiteState {
  if (hold === "disabled") return "disabled";
  if (!translation) return "failed";
  if (hold) return "blocked";
  return errors > 0 ? "incomplete" : warnings > 0 ? "review" : "ready";
}

/** Each once, with the sites that it bears on, worst first. */
export function collectDiagnostics(sites: ConvertedSite[], general: Diagnostic[]): MigrationDiagnostic[] {
  const merged = new Map<string, MigrationDiagnostic>(general.map((one) => [keyOf(one), { ...one, sites: [] }]));
  for (const site of sites) {
    const { name } = site;
    for (const diagnostic of diagnosticsOf(site)) {
      const key = keyOf(diagnostic);
      if (!merged.has(key)) merged.set(key, { ...diagnostic, sites: [] });
      if (merged.get(key)!.sites.at(-1) !== name) merged.get(key)!.sites.push(name);
    }
  }
  const failed = new Set(sites.filter(({ translation }) => !translation).map(({ name }) => name));
  const rank = ({ severity, code, sites }: MigrationDiagnostic): number => {
    if (severity !== "error") return RANKS[severity];
    if (sites.some((name) => failed.has(name))) return 0;
    return SITE_MISSING.has(code) ? 1 : code === "closed-for-safety" ? 2 : RANKS.error;
  };
  return [...merged.values()].sort(
    (a, b) => rank(a) - rank(b) || byText(a.file, b.file) || a.line - b.line || a.column - b.column,
  );
}

/** Leaves out what bears only on sites that the old server does not load either. */
export function ofLiveSites(diagnostics: MigrationDiagnostic[], sites: SiteReport[]): MigrationDiagnostic[] {
  const disabled = new Set(sites.filter(({ state }) => state === "disabled").map(({ name }) => name));
  return diagnostics.filter(({ sites }) => sites.length === 0 || !sites.every((name) => disabled.has(name)));
}

const STATES_WORST_FIRST: SiteState[] = ["failed", "blocked", "incomplete", "review", "ready", "disabled"];

/** Such as "3 sites: 1 failed, 2 ready". */
export function summarize(sites: SiteReport[]): string {
  const counts = STATES_WORST_FIRST.map((state) => [
    sites.filter((site) => site.state === state).length,
    state === "review" ? "to review" : state,
  ]);
  const parts = counts.filter(([count]) => count !== 0).map((pair) => pair.join(" "));
  return sites.length === 0
    ? "No sites"
    : `${sites.length} ${sites.length === 1 ? "site" : "sites"}: ${parts.join(", ")}`;
}

export function worstFirst(sites: SiteReport[]): SiteReport[] {
  return STATES_WORST_FIRST.flatMap((state) => sites.filter((site) => site.state === state));
}
