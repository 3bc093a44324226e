import { all, ALWAYS, equals, match, not, oneOf, PATH, QUERY, request, when } from "../../ir/build";
import type { Branch, Redirect, Step } from "../../ir/steps";
import { attempt, Untranslatable, UntranslatableRegex } from "../../reader/problems";
import { firstOf, todo, variable } from "../../reader/steps";
import { guardsAnything } from "../access/access";
import type { Location } from "../config/location-tree";
import { inOrderOfPrecedence, type Candidate } from "../config/precedence";
import { refusesAnyone } from "../config/server";
import { redirection, refusal } from "../response/error-pages";
import { captureVariable, IS_INTERNAL, type Flow } from "../response/flow";
import { giveUp, NO_CAPTURES, prepared, type Captures } from "../values/context";
import { asGuard, matching, readRegex } from "../values/patterns";
import { encodePath } from "../values/targets";
import { respondWith } from "./phases";
import { runScript } from "./rewrites";

/** For the other methods nginx uses the block's configuration, which has no rewrite directives and no try_files. */
function limitMethods(context: Flow): Step[] {
  return context.scope.blocks("limit_except").map((scope) => {
    const listed = scope.block.args.map((method) => method.toUpperCase());
    const methods = new Set(listed.flatMap((method) => (method === "GET" ? [method, "HEAD"] : [method])));
    const steps = [...scope.untranslated.map(todo), ...respondWith({ ...context, scope })];
    return when(not(oneOf([request("method")], [...methods])), steps, scope.block);
  });
}

function keepInternal(context: Flow): Step[] {
  const internal = context.scope.one("internal");
  if (!internal || context.isSentFile) return [];
  return [when(equals([variable(IS_INTERNAL)], ""), refusal(context, 404, internal), internal)];
}

function locationSteps(context: Flow): Step[] {
  return [
    ...context.scope.untranslated.map(todo),
    ...keepInternal(context),
    ...limitMethods(context),
    ...runScript(context),
  ];
}

function addSlash(context: Flow, { text, scope }: Location): Step[] {
  const redirect: Redirect = { kind: "redirect", status: 301, to: [encodePath(text)], query: [[QUERY]] };
  return prepared(context, () => [
    ...keepInternal({ ...context, scope }),
    ...redirection({ ...context, scope }, redirect),
  ]);
}

/** A location whose pattern cannot be translated is skipped, unless that could give something away. */
function regexBranch(context: Flow, location: Location): Branch[] {
  const { scope, text, ignoreCase, inner } = location;
  const origin = scope.block;
  const regex = attempt(() => readRegex(refusesAnyone(scope) ? asGuard(context, text) : text, Boolean(ignoreCase)));
  if (regex instanceof Untranslatable) {
    const keepsOut = guardsAnything(scope);
    giveUp(context, origin, regex, keepsOut);
    context.reading.ledger.useAll(origin);
    const atMost = regex instanceof UntranslatableRegex && regex.wider ? match([PATH], regex.wider) : ALWAYS;
    return keepsOut ? [{ when: atMost, steps: refusal(context, 403, origin), origin }] : [];
  }
  const { condition, captures, assignments } = matching(context, [PATH], regex);
  const own = { ...context, scope, captures };
  const steps = prepared(own, () => {
    const branches = inner.regexes.flatMap((nested) => regexBranch(own, nested));
    const otherwise = locationSteps(own);
    return firstOf(branches, otherwise);
  });
  return [{ when: condition, steps: [...assignments, ...steps], origin }];
}

export function branchesOf(context: Flow, { location, when, lacksSlash }: Candidate): Branch[] {
  const { scope, kind } = location;
  if (kind === "regex") return regexBranch(context, location).map((one) => ({ ...one, when: all(when, one.when) }));
  // The location's comments belong to the location itself, not to its redirect.
  if (lacksSlash) return [{ when, steps: addSlash(context, location), origin: { ...scope.block, comments: [] } }];
  return [{ when, steps: locationSteps({ ...context, scope }), origin: scope.block }];
}

/** Finds the location, and does what it says. */
export function searchLocations(context: Flow): Step[] {
  return prepared(context, () => {
    const found = inOrderOfPrecedence(context.server.locations).flatMap((one) => branchesOf(context, one));
    const last = found.findIndex((branch) => branch.when === ALWAYS);
    const branches = last === -1 ? found : found.slice(0, last);
    if (last === -1) return [{ kind: "choose", branches, otherwise: respondWith(context) }];
    return [{ kind: "choose", branches, otherwise: withComments(found[last]) }];
  });
}

/** `otherwise` has no origin of its own, so its first step carries the comments of the location. */
function withComments({ steps: [first, ...rest], origin }: Branch): Step[] {
  if (!origin?.comments.length) return [first, ...rest];
  const own = first.origin ?? origin;
  return [{ ...first, origin: { ...own, comments: [...new Set([...origin.comments, ...own.comments])] } }, ...rest];
}

/** Translates the named locations that steps lead to, and those that they lead to in turn. */
export function addNamedLocations(context: Flow): void {
  const captures: Captures = { ...NO_CAPTURES, group: (number) => [variable(captureVariable(number))] };
  for (const [name, known] of context.routines) {
    const scope = context.server.locations.named.get(name)?.scope;
    if (!scope || known.length > 0) continue;
    const own = { ...context, scope, captures };
    const steps = prepared(own, () => [...scope.untranslated.map(todo), ...limitMethods(own), ...runScript(own)]);
    context.routines.set(name, withComments({ when: ALWAYS, steps, origin: scope.block }));
  }
}
