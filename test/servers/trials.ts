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

/** Sends a case's requests to its source server and to each Caddy. The real PHP-FPM runs its scripts. */
export function tryCase(one: Case, caddies: Caddyfile[]): Promise<TrialResult> {
  const rounds = [{ files: one.content, probes: one.probes }];
  return runTrial({ source: sourceOf(one), caddies, rounds, phpFpm: installed.phpFpm });
}

/** One paragraph for each answer that differs by more than a habit. */
export function differencesIn(rows: Row[], caddies: Caddyfile[]): string[] {
  return rows.flatMap(({ probe, source, caddies: answers }) =>
    answers.flatMap(({ observation, judgement: { verdict, mismatches } }, index) => {
      if (verdict === "same" || verdict === "habit") return [];
      const lines = describeDifference({ source, caddy: observation, mismatches }, [
        "source",
        `Caddy ${caddies[index].program.version}`,
      ]);
      return [`${verdict}: ${describeRequest(probe)}`, ...lines].join("\n");
    }),
  );
}
