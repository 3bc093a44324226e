import { evaluate, type Request } from "../../ir/evaluate";
import { escapePath, splitTarget } from "../../ir/evaluate/url";
import type { Backend, Step } from "../../ir/steps";
import { REPLY_HEADER, UNDERSCORE_HEADER, type Probe } from "../types";
import { furnished } from "./furnish";
import { isReserved, readInput, writeInput } from "./inputs";
import { extensionOf, nearMisses } from "./paths";
import { textOfPieces } from "./pieces";
import type { Plan, Rehearsal } from "./plan";
import type { Decision } from "./decisions";
import { inputsOf } from "./solve";
import { candidatesFor, decides, steerInto } from "./steer";
import { variantsOf } from "./variants";

const QUERY = "a=1&b=2";
/** More than Caddy buffers by itself. */
const CHUNKED_BYTES = 20_000;
/** Headers that proxies look after by themselves. */
const MANAGED = /^header:(?:upgrade|connection|authorization|accept-encoding|x-forwarded-.*)$/;

const keep = (plan: Plan, { disk }: Rehearsal, request: Probe): boolean =>
  plan.keep(furnished(plan, plan.try({ request, disk })));

const stepsOf = ({ outcome }: Rehearsal): Step[] =>
  outcome.trace.flatMap((event) => (event.kind === "step" ? [event.step] : []));

const courseOf = (plan: Plan, { decisions }: Rehearsal): string =>
  decisions.map((decision) => plan.goalOf(decision, decision.holds)).join();

function withMoreQuery(request: Request, more: string): Request {
  return writeInput(request, "query", [splitTarget(request.target).query, more].filter(Boolean).join("&"));
}

/** Shows what an answer passes on: the query, the method, escapes, and the headers that its values read. */
export function addPassengers(plan: Plan, rehearsal: Rehearsal): void {
  const { request, outcome } = rehearsal;
  const steps = stepsOf(rehearsal).filter(({ kind, origin }) => origin && kind !== "header" && kind !== "set");
  const route = `${steps.map((step) => plan.idOf(step)).join()} ${outcome.answer.kind} ${outcome.status}`;
  if (!plan.isFirst(`passengers ${route}`)) return;

  const unset = [...rehearsal.inputs].filter((input) => input.includes(":") && !readInput(request, input));
  const free = unset.filter((input) => !isReserved(input) && !MANAGED.test(input));
  const filled = free.reduce((sofar, input, at) => writeInput(sofar, input, `value${at}`), request);
  if (free.length > 0 && plan.isFirst(`filled ${free.join()} ${outcome.answer.kind}`)) keep(plan, rehearsal, filled);

  if (!["redirect", "proxy", "script", "text"].includes(outcome.answer.kind)) return;
  keep(plan, rehearsal, withMoreQuery(request, QUERY));
  const path = readInput(request, "path");
  const accented = path.replace(/one|page/, "café");
  if (accented !== path) keep(plan, rehearsal, writeInput(request, "path", accented));
  const last = stepsOf(rehearsal).at(-1);
  const isBackend = last?.kind === "proxy" || last?.kind === "script";
  if (isBackend && plan.isFirst(`backend ${plan.idOf(last)} ${outcome.status}`)) {
    addBackendTraffic(plan, rehearsal, last);
  }
}

/** A body in chunks, headers with `_` in their names, and each place to which the backend may hand the request on. */
function addBackendTraffic(plan: Plan, rehearsal: Rehearsal, { internalRedirect }: Backend): void {
  const { request, disk, outcome } = rehearsal;
  keep(plan, rehearsal, { ...request, method: "POST" });
  keep(plan, rehearsal, { ...request, method: "POST", chunkedBytes: CHUNKED_BYTES });
  for (const name of plan.configuration.underscoreHeaders?.names ?? []) {
    keep(
      plan,
      rehearsal,
      writeInput(request, `header:${name === "*" ? UNDERSCORE_HEADER : name.toLowerCase()}`, "value"),
    );
  }
  // X-Sendfile takes a module that the stand-in Apache does not have.
  if (!outcome.site || !/^x-accel-redirect$/i.test(internalRedirect?.header ?? "")) return;
  for (const { prefix, steps } of internalRedirect?.targets ?? []) {
    const target = escapePath(extensionOf(prefix) ? prefix : `${prefix.replace(/\/?$/, "/")}sent.txt`);
    const inside = { ...plan.configuration, sites: [{ ...outcome.site, steps, errorSteps: [] }] };
    const reason = evaluate(inside, { ...request, target }, disk.kindOf).trace.find(
      (event) => event.kind === "error",
    )?.reason;
    if (reason?.kind === "missing" && disk.canAdd(reason.path)) disk.add(reason.path);
    keep(plan, rehearsal, writeInput(request, `header:${REPLY_HEADER}`, `X-Accel-Redirect: ${target}`));
  }
}

/** A folder may be refused for want of an index file, which would hide who is let in. So files in it are asked too. */
export function addFileInFolder(plan: Plan, rehearsal: Rehearsal): void {
  const { request, outcome } = rehearsal;
  const path = readInput(request, "path");
  if (!path.endsWith("/") || outcome.status !== 403) return;
  keep(plan, rehearsal, writeInput(request, "path", `${path}x.txt`));
  plan.keep(plan.try({ request: writeInput(request, "path", `${path}missing.txt`), disk: rehearsal.disk }));
}

/** Where a rewrite puts a slash after a name, a file of that name is asked for, which that path must not lead to. */
export function addFileBeforeSlash(plan: Plan, { request, disk, outcome }: Rehearsal): void {
  const rewrite = outcome.trace.find(
    (event) =>
      event.kind === "step" &&
      event.step.kind === "rewrite" &&
      event.origin &&
      /^[^?]*\/(?:\?|$)/.test(event.result ?? ""),
  );
  if (rewrite?.kind !== "step" || !plan.isFirst(`slash ${plan.idOf(rewrite.step)}`)) return;
  const named = writeInput(request, "path", `${readInput(request, "path").replace(/(?<=\w)\/$/, "/in")}-file.txt`);
  const file = plan.try({ request: named, disk }).missed.find((path) => path.endsWith("-file.txt"));
  if (file && disk.isSpare(file)) disk.add(file);
  plan.keep(plan.try({ request: named, disk }));
}

/** Asks for a file that has a compressed copy, wherever such copies are sent. */
export function addCompressedCopies(plan: Plan, rehearsal: Rehearsal): void {
  const { request, disk, outcome } = rehearsal;
  const step = stepsOf(rehearsal).at(-1);
  if (step?.kind !== "files" || outcome.answer.kind !== "file" || !step.precompressed.includes("gzip")) return;
  if (!plan.isFirst(`compressed ${plan.idOf(step)}`)) return;
  disk.add(`${outcome.answer.path}.gz`);
  keep(plan, rehearsal, writeInput(request, "header:accept-encoding", "gzip"));
}

/** Upper case is asked only where the source ignores case too, since Caddy's `path` always does. */
function addUpperCase(plan: Plan, rehearsal: Rehearsal, decision: Decision): void {
  const [input] = inputsOf(decision.subject);
  if (!input || input === "host" || input === "scheme") return;
  const text = readInput(rehearsal.request, input);
  const extension = extensionOf(text);
  const spellings = [text.toUpperCase(), text.slice(0, text.length - extension.length) + extension.toUpperCase()];
  for (const spelling of spellings.filter((other) => other !== text)) {
    const upper = plan.try({ request: writeInput(rehearsal.request, input, spelling), disk: rehearsal.disk });
    if (courseOf(plan, upper) === courseOf(plan, rehearsal) && plan.keep(furnished(plan, upper))) return;
  }
}

function addNearMisses(plan: Plan, rehearsal: Rehearsal, decision: Decision): void {
  for (const input of inputsOf(decision.subject)) {
    const text = readInput(rehearsal.request, input);
    const isFree = input === "query" || input.includes(":");
    const misses = input === "path" ? nearMisses(text) : isFree && text ? [`${text}x`, `x${text}`] : [];
    if (input === "host") misses.push(`deeper.${text}`, text.replace(".", ".deeper."));
    for (const miss of misses) keep(plan, rehearsal, writeInput(rehearsal.request, input, miss));
  }
}

/** For each test that this request was the first to pass: its other alternatives, and what lies just beside it. */
export function addEdges(plan: Plan, rehearsal: Rehearsal): void {
  for (const decision of rehearsal.decisions) {
    if (plan.isFull) return;
    if (!decision.holds || decision.kind === "disk" || inputsOf(decision.subject).length === 0) continue;
    const isPlainSlash = decision.kind === "match" && textOfPieces(decision.subject) === "/";
    if (!plan.isFirst(`edges ${plan.idOf(decision.node)} ${isPlainSlash}`)) continue;
    for (const request of candidatesFor(rehearsal, decision)) keep(plan, rehearsal, request);
    if (decision.kind !== "match") continue;
    for (const variant of variantsOf(decision.pattern)) {
      const other = steerInto(plan, rehearsal, decision, true, variant);
      if (other && decides(other, decision, true)) plan.keep(furnished(plan, other));
    }
    addNearMisses(plan, rehearsal, decision);
    if (decision.pattern.source.includes("(?i")) addUpperCase(plan, rehearsal, decision);
  }
}
