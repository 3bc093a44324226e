import { originsOf, type Outcome } from "../ir/evaluate";
import type { Origin } from "../ir/values";
import { HABITS, type Habit } from "./habits/names";
import type { Judgement, Mismatch, Observation, Probe } from "./types";

export interface SourceLine {
  file: string;
  line: number;
  text: string;
}

export interface Difference {
  /** "leak": Caddy serves what the source refused, or sends PHP source text. */
  kind: "leak" | "difference";
  request: Probe;
  source: Observation;
  caddy: Observation;
  mismatches: Mismatch[];
  /** The line that gives the source's answer. */
  responsible?: SourceLine;
}

export interface Comparison {
  agrees: boolean;
  /** How many requests were sent to both. */
  requests: number;
  /** Leaks come first. */
  differences: Difference[];
  /** Where the answers differ only as Caddy does by nature. These do not count against `agrees`. */
  habits: { name: string; description: string; requests: number; example: Probe }[];
}

export interface Judged {
  probe: Probe;
  source: Observation;
  caddy: Observation;
  judgement: Judgement;
  /** What the source's rules do with the request. */
  predict?(): Outcome;
}

export const lineOf = ({ file, line, text }: Origin): SourceLine => ({ file, line, text });

/** For a header, the line that sets it; otherwise the one that decides the answer. */
function responsibleLine(outcome: Outcome, [{ aspect }]: Mismatch[]): Origin | undefined {
  const name = /^header (.*)/.exec(aspect)?.[1];
  const setter = outcome.trace.findLast(
    (event) => event.kind === "step" && event.step.kind === "header" && event.step.name.toLowerCase() === name,
  );
  return setter?.origin ?? outcome.origin ?? originsOf(outcome).at(-1);
}

function differenceOf({ probe, source, caddy, judgement: { verdict, mismatches }, predict }: Judged): Difference {
  const origin = predict && responsibleLine(predict(), mismatches);
  const kind = verdict === "leak" ? "leak" : "difference";
  return { kind, request: probe, source, caddy, mismatches, responsible: origin?.text ? lineOf(origin) : undefined };
}

export function summarize(rows: Judged[]): Comparison {
  const having = (verdict: Judgement["verdict"]): Judged[] =>
    rows.filter(({ judgement }) => judgement.verdict === verdict);
  const differences = [...having("leak"), ...having("different")].map(differenceOf);
  const habits = new Map<string, Comparison["habits"][number]>();
  for (const { probe, judgement } of having("habit")) {
    for (const name of judgement.habits) {
      const habit = habits.get(name) ?? { name, description: HABITS[name as Habit], requests: 0, example: probe };
      habits.set(name, { ...habit, requests: habit.requests + 1 });
    }
  }
  return { agrees: differences.length === 0, requests: rows.length, differences, habits: [...habits.values()] };
}
