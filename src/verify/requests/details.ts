import type { Request } from "../../ir/evaluate";
import { splitTarget } from "../../ir/evaluate/url";
import type { Step } from "../../ir/steps";
import { furnished } from "./furnish";
import { isReserved, readInput, writeInput } from "./inputs";
import { extensionOf, nearMisses } from "./paths";
import { textOfPieces } from "./pieces";
import type { Plan, Trial } from "./plan";
import type { Probe } from "./probes";
import { inputsOf } from "./solve";
import { candidatesFor, decides, steerInto } from "./steer";
import { variantsOf } from "./variants";

const QUERY = "a=1&b=2";
/** Headers that proxies look after by themselves. */
const MANAGED = /^header:(?:upgrade|connection|authorization|accept-encoding|x-forwarded-.*)$/;

const keep = (plan: Plan, { disk }: Trial, request: Request): boolean =>
  plan.keep(furnished(plan, plan.try({ request, disk })));

const stepsOf = ({ outcome }: Trial): Step[] =>
  outcome.trace.flatMap((event) => (event.kind === "step" ? [event.step] : []));

const decisionsOf = (plan: Plan, { probes }: Trial): string =>
  probes.map((probe) => plan.goalOf(probe, probe.holds)).join();

function withMoreQuery(request: Request, more: string): Request {
  return writeInput(request, "query", [splitTarget(request.target).query, more].filter(Boolean).join("&"));
}

/** Shows what an answer passes on: the query, the method, escapes, and the headers that its values read. */
export function addPassengers(plan: Plan, trial: Trial): void {
  const { request, outcome } = trial;
  const steps = stepsOf(trial).filter(({ kind, origin }) => origin && kind !== "header" && kind !== "set");
  const route = `${steps.map((step) => plan.idOf(step)).join()} ${outcome.answer.kind} ${outcome.status}`;
  if (!plan.isFirst(`passengers ${route}`)) return;

  const unset = [...trial.inputs].filter((input) => input.includes(":") && !readInput(request, input));
  const free = unset.filter((input) => !isReserved(input) && !MANAGED.test(input));
  const filled = free.reduce((sofar, input, at) => writeInput(sofar, input, `value${at}`), request);
  if (free.length > 0 && plan.isFirst(`filled ${free.join()} ${outcome.answer.kind}`)) keep(plan, trial, filled);

  if (!["redirect", "proxy", "script", "text"].includes(outcome.answer.kind)) return;
  keep(plan, trial, withMoreQuery(request, QUERY));
  const path = readInput(request, "path");
  const accented = path.replace(/one|page/, "café");
  if (accented !== path) keep(plan, trial, writeInput(request, "path", accented));
  const last = stepsOf(trial).at(-1);
  const isBackend = last?.kind === "proxy" || last?.kind === "script";
  if (isBackend && plan.isFirst(`backend ${plan.idOf(last)} ${outcome.status}`)) {
    keep(plan, trial, writeInput(request, "method", "POST"));
  }
}

/** Upper case is asked only where the source ignores case too, since Caddy's `path` always does. */
function addUpperCase(plan: Plan, trial: Trial, probe: Probe): void {
  const [input] = inputsOf(probe.subject);
  if (!input || input === "host" || input === "scheme") return;
  const text = readInput(trial.request, input);
  const extension = extensionOf(text);
  const spellings = [text.toUpperCase(), text.slice(0, text.length - extension.length) + extension.toUpperCase()];
  for (const spelling of spellings.filter((other) => other !== text)) {
    const upper = plan.try({ request: writeInput(trial.request, input, spelling), disk: trial.disk });
    if (decisionsOf(plan, upper) === decisionsOf(plan, trial) && plan.keep(furnished(plan, upper))) return;
  }
}

function addNearMisses(plan: Plan, trial: Trial, probe: Probe): void {
  for (const input of inputsOf(probe.subject)) {
    const text = readInput(trial.request, input);
    const isFree = input === "query" || input.includes(":");
    const misses = input === "path" ? nearMisses(text) : isFree && text ? [`${text}x`, `x${text}`] : [];
    for (const miss of misses) keep(plan, trial, writeInput(trial.request, input, miss));
  }
}

/** For each test that this request was the first to pass: its other alternatives, and what lies just beside it. */
export function addEdges(plan: Plan, trial: Trial): void {
  for (const probe of trial.probes) {
    if (plan.isFull) return;
    if (!probe.holds || probe.kind === "disk" || inputsOf(probe.subject).length === 0) continue;
    const isPlainSlash = probe.kind === "match" && textOfPieces(probe.subject) === "/";
    if (!plan.isFirst(`edges ${plan.idOf(probe.node)} ${isPlainSlash}`)) continue;
    for (const request of candidatesFor(trial, probe)) keep(plan, trial, request);
    if (probe.kind !== "match") continue;
    for (const variant of variantsOf(probe.pattern)) {
      const other = steerInto(plan, trial, probe, true, variant);
      if (other && decides(other, probe, true)) plan.keep(furnished(plan, other));
    }
    addNearMisses(plan, trial, probe);
    if (probe.pattern.source.includes("(?i")) addUpperCase(plan, trial, probe);
  }
}
