// How many faults in a Caddyfile does verify find? Each corpus case's Caddyfile gets single rules deleted or altered.
// A change is known to alter behaviour when the case's own requests show it; verify is not given those.
//   CASES=word,word   only these cases        --each N   changes per case (default 4)
//   --seed N          other changes           --unseen   also list the changes that no request showed
import { parseArgs } from "node:util";
import fc from "fast-check";
import { StartError } from "../src/verify/process";
import { plannedTrial } from "../src/verify/rounds";
import { runTrial, type Row, type TrialResult } from "../src/verify/trial";
import type { Caddyfile } from "../src/verify/types";
import { installed } from "../test/servers/installed";
import { rulesOf, sourceOf, tryCase } from "../test/servers/trials";
import { convertCase, readCorpus, type Case } from "../test/support/corpus";

const { values: flags } = parseArgs({
  options: {
    each: { type: "string", default: "4" },
    seed: { type: "string", default: "1" },
    unseen: { type: "boolean" },
  },
});

interface Mutant {
  change: string;
  caddyfile: string;
}

const ALTERATIONS: [RegExp, string][] = [
  [/\b(?:301|308|permanent)$/, "302"],
  [/\b(?:302|303|307)$/, "301"],
  [/\b(?:401|403|410)$/, "404"],
  [/\b404$/, "403"],
  [/(?<=\s)not /, ""],
  [/ && /, " || "],
  [/(?<=\s\^?\/)\w/, "zz"],
  [/(?<=:)\d{4}\b/, "9"],
  [/(?<=\w)\*(?=\s|$)/, ""],
  [/(?<=\s\S+\s+"?)(?=[\w-]+"?$)/, "zz"],
];

function mutantsOf(caddyfile: string): Mutant[] {
  const lines = caddyfile.split("\n");
  return lines.flatMap((line, index) => {
    const indent = /^\t+(?=[^\s#}])/.exec(line)?.[0];
    if (!indent) return [];
    const end = line.endsWith("{") ? lines.indexOf(`${indent}}`, index) : index;
    const altered = ALTERATIONS.map(([pattern, replacement]) => line.replace(pattern, replacement));
    const deleted = { change: `deleted: ${line.trim()}`, lines: lines.toSpliced(index, end - index + 1) };
    const others = altered.flatMap((text) =>
      text === line ? [] : { change: `${line.trim()}  =>  ${text.trim()}`, lines: lines.with(index, text) },
    );
    // Without a matcher's definition the file does not load, which is no test.
    return [...(line.trim().startsWith("@") ? [] : [deleted]), ...others].map(({ change, lines }) => ({
      change,
      caddyfile: lines.join("\n"),
    }));
  });
}

/** For each Caddy but the first, whether it gets a request wrong that the first gets right. */
function newFaults(rows: Row[], count: number): boolean[] {
  const isWrong = (row: Row, index: number): boolean =>
    ["different", "leak"].includes(row.caddies[index].judgement.verdict);
  return Array.from({ length: count }, (_, index) => rows.some((row) => isWrong(row, index + 1) && !isWrong(row, 0)));
}

function askAsVerifyDoes(one: Case, caddies: Caddyfile[]): Promise<TrialResult> {
  return runTrial({ ...plannedTrial(rulesOf(one), sourceOf(one)), caddies });
}

const tally = { known: 0, caught: 0, onlyVerify: 0, unseen: 0, unloadable: 0 };

async function judgeMutants(one: Case, original: string, mutants: Mutant[]): Promise<void> {
  const program = installed.caddies.at(-1);
  const caddies = [original, ...mutants.map(({ caddyfile }) => caddyfile)].map((caddyfile) => ({ program, caddyfile }));
  let shown: boolean[];
  try {
    shown = newFaults((await tryCase(one, caddies)).rows, mutants.length);
  } catch (error) {
    if (!(error instanceof StartError)) throw error;
    if (mutants.length === 1) tally.unloadable++;
    else for (const mutant of mutants) await judgeMutants(one, original, [mutant]);
    return;
  }
  const caught = newFaults((await askAsVerifyDoes(one, caddies)).rows, mutants.length);
  for (const [index, { change }] of mutants.entries()) {
    tally[shown[index] ? "known" : caught[index] ? "onlyVerify" : "unseen"]++;
    if (shown[index] && caught[index]) tally.caught++;
    else if (shown[index]) console.log(`missed  ${one.name}: ${change}`);
    else if (!caught[index] && flags.unseen) console.log(`unseen  ${one.name}: ${change}`);
  }
}

async function main(): Promise<void> {
  for (const one of readCorpus()) {
    const { caddyfile } = convertCase(one, installed.caddies.at(-1).version);
    const all = mutantsOf(caddyfile);
    const count = Math.min(all.length, Number(flags.each));
    const [chosen] = fc.sample(fc.shuffledSubarray(all, { minLength: count, maxLength: count }), {
      seed: Number(flags.seed),
      numRuns: 1,
    });
    await judgeMutants(one, caddyfile, chosen);
  }
  const { known, caught, onlyVerify, unseen, unloadable } = tally;
  console.log(
    `Caught ${caught} of the ${known} changes that the cases' requests show (${((100 * caught) / known).toFixed(1)}%).`,
  );
  console.log(`Of the others it caught ${onlyVerify}; no request showed ${unseen}, and ${unloadable} did not load.`);
  process.exitCode = caught >= 0.95 * known ? 0 : 1;
}

void main();
