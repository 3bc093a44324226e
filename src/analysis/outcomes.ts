// What a way through the steps comes to, in a form in which two can be compared.
import { PATH, QUERY, all, any, endsWithSlash, exists, match, not, request, when } from "../ir/build";
import { keyOf } from "../ir/keys";
import type { Redirect, Refuse, ResponseHeader, RunScript, ServeFiles, Step } from "../ir/steps";
import type { Template } from "../ir/values";
import { isField, isPath, mapTemplates } from "../ir/walk";
import { escapeRegex, re2 } from "../regex";
import { foldStep } from "./effects";
import type { AbstractState } from "./abstract-state";
import { termKey } from "./terms";
import type { Taken, Way } from "./ways";

/** The answer of a way, with the state in which it is given. */
export interface Outcome extends Taken {
  settings: Taken[];
}

/** Marks a `files` or `script` step for which the disk has been asked already. */
const FOUND = { isFound: true };

export const found = <Kind extends ServeFiles | RunScript>(step: Kind): Kind => ({ ...step, ...FOUND });
export const sent = (files: ServeFiles): Step => found({ ...files, browse: false, hide: [] });
export const listed = (files: ServeFiles): Step => found({ ...files, browse: true, hide: [], precompressed: [] });

export const MISSING: Refuse = { kind: "refuse", status: 404, isByProduct: true };
export const UNLISTED: Refuse = { kind: "refuse", status: 403, isByProduct: true };
export const ADD_SLASH: Redirect = {
  kind: "redirect",
  status: 301,
  to: [{ ...PATH, escape: "path" }, "/"],
  query: [[QUERY]],
  isByProduct: true,
};

/** The redirect gives a folder its slash, and the folder still has the name that was asked for. */
export function addsOwnSlash({ isByProduct, to }: Redirect, known: AbstractState): boolean {
  if (!isByProduct || !String(to.at(-1)).endsWith("/")) return false;
  if (to.length === 1) return to[0] === `${known.textOf([request("originalPath")])}/`;
  const path = to.at(-2);
  const isOwn = to.length <= 3 && to.at(-1) === "/";
  return isOwn && (isField(path, "originalPath") || (isPath(path) && known.keepsLastSegment));
}

export const refuseHidden = ({ hide, place }: ServeFiles): Step =>
  when(
    any(...hide.map((name) => match(place.path, re2(`/${name.split("*").map(escapeRegex).join("[^/]*")}(?:/|$)`)))),
    [MISSING],
  );

/** The choice that an answer makes by what is on the disk; undefined for one that makes none. */
export function spelledOut(answer: Step): Step[] | undefined {
  if ("isFound" in answer) return undefined;
  if (answer.kind === "script")
    return answer.isApplication ? undefined : [when(exists("script", answer.place), [found(answer)]), MISSING];
  if (answer.kind !== "files") return undefined;
  const isFolder = exists("folder", answer.place);
  return [
    refuseHidden(answer),
    when(exists("file", answer.place), [sent(answer)]),
    when(all(isFolder, not(endsWithSlash())), [ADD_SLASH]),
    when(isFolder, [answer.browse ? listed(answer) : UNLISTED]),
    MISSING,
  ];
}

/** The way's own state, with all that has been found out since. */
export const inLightOf = (at: AbstractState, facts: AbstractState): AbstractState =>
  at.with({ constraints: facts.constraints, truths: facts.truths, findings: facts.findings });

export const outcomeOf = ({ answer, known, settings }: Way, facts: AbstractState): Outcome => ({
  step: answer as Step,
  at: inLightOf(known, facts),
  settings,
});

export const isBackend = ({ kind }: Step): boolean => kind === "proxy" || kind === "script";

/** Equal for steps that do the same in their states. */
export function meaningOf(step: Step, at: AbstractState): string {
  const value = (parts: Template): Template => [termKey(at.settle(at.termOf(parts)))];
  const folded = step.kind === "redirect" ? (foldStep(step, at) as Step) : step;
  const key = keyOf({ ...mapTemplates(folded, value), isByProduct: undefined });
  if (!isBackend(step) && step.kind !== "authorize") return key;
  return key + [at.path, at.query, at.method].map((term) => termKey(at.settle(term)));
}

/** Caddy sends a header with any redirect that comes after it, and a cache must not be told to keep that. */
export const isCaching = (name: string): boolean => /^(?:cache-control|expires)$/i.test(name);

/** Whether the header is sent; undefined where that depends on a backend or on the disk. */
function isSent({ on, name }: ResponseHeader, answer: Step | undefined): boolean | undefined {
  if (on === "always") return answer?.kind !== "abort";
  if (answer?.kind === "refuse" || answer?.kind === "abort") return false;
  if (answer?.kind === "redirect") return on === "success" || isCaching(name);
  return answer?.kind === "files" && "isFound" in answer ? true : undefined;
}

/** By name, what the settings do to each header of this answer. */
export function headersOf(settings: Taken[], answer: Step | undefined, facts: AbstractState): Map<string, string> {
  const headers = new Map<string, string>();
  for (const { step, at } of settings) {
    const isOn = step.kind === "header" && isSent(step, answer);
    if (step.kind !== "header" || isOn === false) continue;
    const name = step.name.toLowerCase();
    const change = meaningOf({ ...step, name, on: isOn ? "always" : step.on }, inLightOf(at, facts));
    const earlier = headers.get(name) ?? "";
    const replaces = step.operation === "set" && (isOn || earlier === change);
    headers.set(name, replaces ? change : earlier + change);
  }
  return headers;
}

/** What the settings of these kinds do, each once. */
export const meaningOfSettings = (settings: Taken[], kinds: Step["kind"][], facts: AbstractState): string =>
  [
    ...new Set(
      settings.flatMap(({ step, at }) => (kinds.includes(step.kind) ? [meaningOf(step, inLightOf(at, facts))] : [])),
    ),
  ].join();
