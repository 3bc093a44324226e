import { QUERY, request, template } from "../ir/build";
import { keyOf } from "../ir/keys";
import { mapShared, withFields } from "../ir/sharing";
import type { Query, Rewrite, Step } from "../ir/steps";
import type { Template } from "../ir/values";
import { isField, mapTemplates, valuesOf } from "../ir/walk";
import { decideExists } from "./disk";
import { fold } from "./fold";
import type { AbstractState } from "./abstract-state";
import { freshUnknown, joinTerms, termKey, type Term } from "./terms";

const AS_PATH = { fixesPath: true, isPath: true };

function foldQuery(query: Query | undefined, known: AbstractState): Query | undefined {
  const folded = query && mapShared(query, (part) => fold(part, known, { fixesPath: true }));
  return folded?.some((part) => part.length === 0) ? folded.filter((part) => part.length > 0) : folded;
}

/** A path is cleaned when it is set, so `/` ahead of a value that begins with one adds nothing. */
function withSingleSlashes(path: Template, known: AbstractState): Template {
  const isDoubled = (part: Template[number], index: number): part is string =>
    typeof part === "string" &&
    part.endsWith("/") &&
    index + 1 < path.length &&
    known.prefixOf(known.termOf([path[index + 1]])).startsWith("/");
  return path.some(isDoubled)
    ? template(path.map((part, index) => (isDoubled(part, index) ? part.slice(0, -1) : part)))
    : path;
}

/** The rewrite without the parts that change nothing. */
function foldRewrite(step: Rewrite & Step, known: AbstractState): Rewrite & Step {
  let { path, query } = step;
  path &&= fold(path, known);
  if (path && isField(path.at(-1), "originalUri")) {
    path = template(path.slice(0, -1), request("originalPath"));
    query = [[request("originalQuery")]];
  }
  path &&= fold(path.length > 0 ? path : ["/"], known, AS_PATH);
  path &&= withSingleSlashes(path, known);
  query = foldQuery(query, known);
  return withFields(step, {
    path: path && !known.isSame(known.termOf(path), known.path) ? path : undefined,
    query: query && !known.isSame(known.queryTermOf(query), known.query) ? query : undefined,
    method: step.method && !known.isSame([step.method], known.method) ? step.method : undefined,
  });
}

/** A check that a request need pass only once. */
function checkKey(step: Step, known: AbstractState): string | undefined {
  if (step.kind === "authenticate") return keyOf(step);
  return step.kind === "authorize" && valuesOf([step]).every((value) => value.kind === "request")
    ? `${keyOf(step)} ${termKey(known.method)}`
    : undefined;
}

/** A step that is no choice or jump, with what is known put in; undefined when it does nothing. */
export function foldStep(step: Step, known: AbstractState): Step | undefined {
  if (step.kind === "rewrite") {
    const folded = foldRewrite(step, known);
    return folded.path || folded.query || folded.method ? folded : undefined;
  }
  if (known.truths.get(checkKey(step, known) ?? "")) return undefined;
  if (
    step.kind === "set" &&
    known.isSame(known.termOf(step.value), known.termOf([{ kind: "variable", name: step.name }]))
  )
    return undefined;
  if (step.kind !== "redirect") {
    const path = "place" in step ? step.place.path : undefined;
    const folded = mapTemplates(step, (parts) => fold(parts, known, { isPath: parts === path }));
    const meetsNoFolder =
      folded.kind === "files" &&
      folded.browse &&
      decideExists({ kind: "exists", as: "folder", place: folded.place }, known) === false;
    return meetsNoFolder ? { ...folded, browse: false } : folded;
  }
  const to = fold(step.to, known, {
    fixesPath: true,
    isPath: step.to.every((part) =>
      typeof part === "string" ? !part.includes("?") : part.kind !== "capture" || part.escape,
    ),
  });
  const hasOwnQuery = !step.query && isField(to.at(-1), "query") && isField(to.at(-2), "queryMark");
  const query = hasOwnQuery ? [[QUERY]] : foldQuery(step.query, known);
  return withFields(step, {
    to: hasOwnQuery ? to.slice(0, -2) : to,
    query: query?.length ? query : undefined,
    fragment: step.fragment && fold(step.fragment, known, { fixesPath: true }),
  });
}

/** Steps that use a value twice can double it each time. */
const isOvergrown = (term: Term): boolean =>
  term.length > 40 || term.some((part) => typeof part === "string" && part.length > 20_000);
const bounded = (term: Term, lead = ""): Term => (isOvergrown(term) ? joinTerms([[lead, freshUnknown()]]) : term);

/** What is known after a step that is no choice, jump or answer. */
export function applyEffect(step: Step, known: AbstractState): AbstractState {
  switch (step.kind) {
    case "rewrite": {
      const next = known.with({
        path: step.path && bounded(known.termOf(step.path), "/"),
        query: step.query && bounded(known.queryTermOf(step.query)),
        method: step.method ? [step.method] : undefined,
      });
      return step.ensures && step.path ? next.assume(next.path, step.ensures.pattern, step.ensures.holds) : next;
    }
    case "set": {
      const isPassing = step.value.some((part) => typeof part === "object" && part.kind === "authorizerHeader");
      const term = known.termOf(step.value);
      return known.bind(
        step.name,
        isPassing || isOvergrown(term) ? { term: [freshUnknown()] } : { term, source: step.value },
      );
    }
    case "requestHeader":
      return known.bind(`header ${step.name.toLowerCase()}`, { term: [freshUnknown()] });
    default: {
      const key = checkKey(step, known);
      return key ? known.record(key, true) : known;
    }
  }
}
