import os from "node:os";
import type { Test } from "uvu";
import { read } from "../../src/convert";
import { Reporter } from "../../src/diagnostics/reporter";
import type { Configuration } from "../../src/ir/site";
import { describeDifference, describeRequest } from "../../src/verify/render";
import { runTrial, type Row, type TrialResult } from "../../src/verify/trial";
import type { Caddyfile, SourceServer } from "../../src/verify/types";
import type { Case } from "../support/corpus";
import { installed } from "./installed";

export const serverOf = ({ options }: Case): "apache" | "nginx" => (options.from === "nginx" ? "nginx" : "apache");

export function sourceOf(one: Case): SourceServer {
  const { from: format, path, files, root } = one.options;
  return { program: installed[serverOf(one)], format, path, text: one.text, files, root };
}

export const rulesOf = ({ text, options }: Case): Configuration => read(text, options, new Reporter()).configuration;

/** Sends a case's requests to its source server and to each Caddy. The real PHP-FPM runs its scripts. */
export function tryCase(one: Case, caddies: Caddyfile[]): Promise<TrialResult> {
  const rounds = [{ files: one.content, probes: one.probes, scripts: one.scripts }];
  return runTrial({ source: sourceOf(one), configuration: rulesOf(one), caddies, rounds, phpFpm: installed.phpFpm });
}

/** One paragraph for each answer that differs by more than a habit. */
export function differencesIn(rows: Row[], caddies: Caddyfile[], mayDiffer = (_index: number) => false): string[] {
  return rows.flatMap(({ probe, source, caddies: answers }) =>
    answers.flatMap(({ observation, judgement: { verdict, mismatches } }, index) => {
      if (verdict === "same" || verdict === "habit" || (verdict === "different" && mayDiffer(index))) return [];
      const lines = describeDifference({ source, caddy: observation, mismatches }, [
        "source",
        `Caddy ${caddies[index].program.version}`,
      ]);
      return [`${verdict}: ${describeRequest(probe)}`, ...lines].join("\n");
    }),
  );
}

type Declare = (name: string, run: () => Promise<void>) => void;

/** uvu runs one test at a time. These start ahead of their turn, so that one's servers start while another's answer. */
export function sideBySide(test: Test): (declare: Declare, name: string, run: () => Promise<void>) => void {
  const waiting: (() => Promise<void>)[] = [];
  const started: Promise<void>[] = [];
  const atOnce = os.availableParallelism() + 1;
  return (declare, name, run) => {
    if (declare !== test.skip) waiting.push(run);
    declare(name, async () => {
      for (const next of waiting.splice(0, atOnce - started.length)) {
        started.push(next());
        // Its failure is reported when its turn comes.
        started.at(-1).catch(() => {});
      }
      await started.shift();
    });
  };
}
