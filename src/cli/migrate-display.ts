// What `migrate` shows while it runs and when it is done.
import path from "node:path";
import { printable } from "../diagnostics/render";
import type { MigrationReport, OutputFile, Progress, SiteState, SiteVerification } from "../migrate";
import { summarize, worstFirst } from "../migrate/report";

interface Terminal {
  isTTY?: boolean;
  columns?: number;
  write(text: string): unknown;
}

const QUIET_MILLISECONDS = 400;
const REFRESH_MILLISECONDS = 100;
const CLEAR_LINE = "\r\x1b[K";
const STAGES: Record<Progress["stage"], string> = {
  scanning: "Scanning folder",
  reading: "Reading file",
  converting: "Converting site",
  verifying: "Comparing source",
};

/** One line that is written over, on a terminal only, and only once the run has proved long. */
export function progressLine(
  stream: Terminal,
  now = (): number => performance.now(),
): { show(progress: Progress): void; clear(): void } {
  let next = now() + QUIET_MILLISECONDS;
  let shown: Progress["stage"] | undefined;
  return {
    show({ stage, count, path }) {
      if (!stream.isTTY || (now() < next && (shown ?? stage) === stage)) return;
      [next, shown] = [now() + REFRESH_MILLISECONDS, stage];
      stream.write(CLEAR_LINE + printable(`${STAGES[stage]} ${count}: ${path}`).slice(0, (stream.columns || 80) - 1));
    },
    clear() {
      if (shown) stream.write(CLEAR_LINE);
    },
  };
}

const COLOURS: Record<SiteState, number> = {
  failed: 31,
  blocked: 31,
  incomplete: 31,
  review: 33,
  ready: 32,
  disabled: 2,
};

type Mode = "write" | "dry-run" | "check";

const ACTIONS: Record<Mode, Partial<Record<OutputFile["action"], string>>> = {
  write: { remove: "Removed", keep: "Kept for your edits:" },
  "dry-run": { create: "Would create", update: "Would update", remove: "Would remove" },
  check: { create: "Missing:", update: "Stale:", remove: "Left over:", refuse: "Not as caddify would write it:" },
};

function resultOf(verification: SiteVerification | undefined): string {
  if (!verification) return "";
  return verification.agrees ? "agrees" : verification.failure ? "failed" : "differs";
}

export function summaryOf(
  { caddy, sites, files, written }: MigrationReport,
  out: string,
  mode: Mode,
  colour: boolean,
): string {
  const ordered = worstFirst(sites);
  const isVerified = sites.some(({ verification }) => verification);
  const heading = ["Site", "State", "Errors", "Warnings", ...(isVerified ? ["Verify"] : []), "Source"];
  const rows = [
    heading,
    ...ordered.map(({ name, state, errors, warnings, verification, source }) => [
      name,
      state,
      `${errors}`,
      `${warnings}`,
      ...(isVerified ? [resultOf(verification)] : []),
      printable(source),
    ]),
  ];
  const widths = heading.map((_, column) => rows.reduce((widest, row) => Math.max(widest, row[column].length), 0));
  const lines = rows.map((row, index) => {
    const cells = row.map((cell, column) => cell.padEnd(widths[column]));
    if (colour && index > 0) cells[1] = `\x1b[${COLOURS[ordered[index - 1].state]}m${cells[1]}\x1b[0m`;
    return cells.join("  ").trimEnd();
  });

  const inOutput = (file: string): string => printable(path.join(out, file));
  const changes = files.flatMap(({ path, action }) =>
    ACTIONS[mode][action] ? [`${ACTIONS[mode][action]} ${inOutput(path)}`] : [],
  );
  if (written)
    changes.push(
      `Wrote ${inOutput("Caddyfile")} for Caddy ${caddy}. Read ${inOutput("MIGRATION.md")} before you switch.`,
    );
  else if (files.every(({ action }) => action === "unchanged" || action === "keep"))
    changes.push(`${printable(out)} is up to date.`);
  return `${[...lines, "", `${summarize(sites)}.`, ...changes].join("\n")}\n`;
}
