// Writes MIGRATION.md, the report for people.
import { escapeText, inlineCode } from "../../docs/markdown";
import { certbotOf } from "../certificates";
import type { Plan } from "../plan";
import { ofLiveSites, summarize, worstFirst } from "../report";
import type { MigrationDiagnostic, MigrationReport, SiteReport, SiteState } from "../types";
import { headed, named, rowsOf, section } from "./layout";
import {
  certificatesPart,
  COMPARISON,
  comparisonPart,
  logsPart,
  poolsPart,
  replacementsPart,
  stepsPart,
} from "./topics";

export type Findings = Omit<MigrationReport, "version" | "files" | "written">;

const MEANINGS: Record<SiteState, string> = {
  failed: "could not be converted, and is not served.",
  blocked: "is converted, but the Caddyfile does not import it until the error below is dealt with.",
  incomplete: "is imported, but a part of it is closed, or is left as a `TODO` in its file.",
  review: "is imported, with differences to check.",
  ready: "is imported, with nothing to do.",
  disabled:
    "is not imported, since the old server does not load it either. To serve it, enable it there and run again.",
};

const NOT_CONVERTED = new Set(["file-unused", "outside-root"]);

/** The text of a guide, without its stamp and the results of `--verify`. */
export const withoutComparison = (guide: string): string =>
  guide.slice(guide.indexOf("\n")).replace(new RegExp(`^## ${COMPARISON}\n[^]*?(?=^## )`, "m"), "");

export function writeGuide(findings: Findings, plan: Plan): string {
  const { caddy, sites, diagnostics, containers, replacements } = findings;
  const { options } = plan;
  const serious = diagnostics.filter(({ severity }) => severity !== "note");
  const live = new Set(ofLiveSites(serious, sites));
  const place = (file: string, line: number): string => inlineCode(`${file}:${line}`);
  const notes = (wanted: (code: string) => boolean): MigrationDiagnostic[] =>
    ofLiveSites(diagnostics, sites).filter(({ code }) => wanted(code));
  const task = ({ severity, sites, file, line, message, hint }: MigrationDiagnostic): string[] => [
    severity,
    named(sites),
    place(file, line),
    escapeText(message),
    escapeText(hint),
  ];
  const taskColumns = ["Severity", "Site", "Where", "What", "What to do"];
  const states = new Set(worstFirst(sites).map(({ state }) => state));

  const parts = [
    "# Migration to Caddy",
    `${summarize(sites)}. Written for Caddy ${caddy}; for an older one, run again with \`--caddy\`.`,
    section("Sites", ["Site", "State", "Addresses", "Source", "Errors", "Warnings"], worstFirst(sites).map(siteRow)),
    [...states].map((state) => `- **${state}**: ${MEANINGS[state]}`).join("\n"),
    section("To do, worst first", taskColumns, [...live].map(task)) || "## To do\n\nThere are no errors or warnings.",
    comparisonPart(sites, options),
    section(
      "Addresses to choose",
      ["Site", "Now", "What to do"],
      notes((code) => code === "default-address" || code === "default-port").map(({ sites, message, hint }) => [
        named(sites),
        escapeText(message),
        escapeText(hint),
      ]),
    ),
    section(
      "Files that Caddy needs to start",
      ["Site", "Its user must be able to read", "Its user must be able to write"],
      sites
        .filter(({ imported, requiredFiles, logFiles }) => imported && requiredFiles.length + logFiles.length > 0)
        .map(({ name, requiredFiles, logFiles }) => [
          name,
          ...[requiredFiles, logFiles].map((files) => files.map(inlineCode).join(", ")),
        ]),
    ),
    certificatesPart(
      findings.certificates,
      certbotOf(plan),
      notes((code) => code === "plain-http"),
    ),
    logsPart(sites, options),
    poolsPart(findings.pools),
    headed(
      options.container ? "Containers" : "Containers that still start the old server",
      rowsOf(
        ["Where", "Line"],
        containers.map(({ file, line, text }) => [place(file, line), inlineCode(text)]),
      ),
      containers.length > 0 && !options.container
        ? "With `--container`, this report has the lines that replace them."
        : "",
      ...replacementsPart(replacements),
    ),
    headed("Left out", ...notes((code) => code === "stock-setup").map(({ message }) => escapeText(message))),
    section("Before enabling a disabled site", taskColumns, serious.filter((one) => !live.has(one)).map(task)),
    section(
      "Files not converted",
      ["File", "Why"],
      notes((code) => NOT_CONVERTED.has(code)).map(({ file, message }) => [inlineCode(file), escapeText(message)]),
    ),
    stepsPart(findings.steps, options),
  ];
  return `${parts.filter((part) => part !== "").join("\n\n")}\n`;
}

function siteRow({ name, output, state, addresses, source, errors, warnings }: SiteReport): string[] {
  return [
    output ? `[${name}](${output})` : name,
    state,
    named(addresses.map(inlineCode)),
    inlineCode(source),
    String(errors),
    String(warnings),
  ];
}
