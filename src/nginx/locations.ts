import { all, ALWAYS, equals, match, not, oneOf, PATH, QUERY, request, when } from "../ir/build";
import type { Branch, Step } from "../ir/steps";
import type { Template } from "../ir/values";
import type { Directive } from "../syntax/types";
import { guardsAnything } from "./access";
import { respondWith } from "./content";
import { contextAt, giveUp, invalid, NO_CAPTURES, prepared, todo, type Captures, type Context } from "./context";
import { refuse } from "./error-pages";
import { headerSteps } from "./headers";
import { IS_INTERNAL, markInternal, routineName, variable } from "./jumps";
import type { Location } from "./location-tree";
import { matching, readRegex, UntranslatableRegex, type Regex } from "./patterns";
import { inOrderOfPrecedence, type Candidate } from "./precedence";
import { runScript } from "./script";
import { encodePath } from "./targets";

const captureVariable = (number: number): string => `capture ${number}`;

/** For the other methods nginx uses the block's configuration, which has no rewrite directives and no try_files. */
function limitMethods(context: Context): Step[] {
  return context.scope.blocks("limit_except").map((scope) => {
    const listed = scope.block.args.map((method) => method.toUpperCase());
    const methods = new Set(listed.flatMap((method) => (method === "GET" ? [method, "HEAD"] : [method])));
    const steps = [...scope.untranslated.map(todo), ...respondWith({ ...context, scope })];
    return when(not(oneOf([request("method")], [...methods])), steps, scope.block);
  });
}

function locationSteps(context: Context): Step[] {
  const { scope } = context;
  const internal = scope.one("internal");
  const isDirect = equals([variable(IS_INTERNAL)], "");
  return [
    ...scope.untranslated.map(todo),
    ...(internal ? [when(isDirect, refuse(context, 404, internal), internal)] : []),
    ...limitMethods(context),
    ...runScript(context),
  ];
}

function addSlash(context: Context, { text, scope }: Location): Step[] {
  const redirect: Step = { kind: "redirect", status: 301, to: [encodePath(text)], query: [[QUERY]] };
  return prepared(context, () => [...headerSteps({ ...context, scope }, 301), redirect]);
}

/** A location whose pattern cannot be translated is skipped, unless that could give something away. */
function regexBranch(context: Context, location: Location): Branch[] {
  const { scope, text, ignoreCase, inner } = location;
  const origin = scope.block;
  let regex: Regex;
  try {
    regex = readRegex(text, Boolean(ignoreCase));
  } catch (error) {
    const isGuard = guardsAnything(scope);
    giveUp(context, origin, error, isGuard);
    context.reading.ledger.useAll(origin);
    const atMost = error instanceof UntranslatableRegex && error.wider ? match([PATH], error.wider) : ALWAYS;
    return isGuard ? [{ when: atMost, steps: refuse(context, 403, origin), origin }] : [];
  }
  const { condition, captures, assignments } = matching(context, [PATH], regex);
  const own = { ...context, scope, captures };
  const steps = prepared(own, () => {
    const branches = inner.regexes.flatMap((nested) => regexBranch(own, nested));
    const otherwise = locationSteps(own);
    return branches.length > 0 ? [{ kind: "choose", branches, otherwise }] : otherwise;
  });
  return [{ when: condition, steps: [...assignments, ...steps], origin }];
}

function branchesOf(context: Context, { location, when, lacksSlash }: Candidate): Branch[] {
  const { scope, kind } = location;
  if (kind === "regex") return regexBranch(context, location).map((one) => ({ ...one, when: all(when, one.when) }));
  // The location's comments belong to the location itself, not to its redirect.
  if (lacksSlash) return [{ when, steps: addSlash(context, location), origin: { ...scope.block, comments: [] } }];
  return [{ when, steps: locationSteps({ ...context, scope }), origin: scope.block }];
}

/** Finds the location, and does what it says. */
export function searchLocations(context: Context): Step[] {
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

function numberedCaptures({ scope }: Location): number[] {
  const words = scope.tree.flatMap(({ directives }) =>
    directives.flatMap(({ name, args }) => (name === "rewrite" ? [] : args)),
  );
  return [...new Set(words.flatMap((word) => [...word.matchAll(/\$([1-9])/g)].map(([, digit]) => Number(digit))))];
}

/** Goes to a named location, which sees the captures of the place that sent the request there. */
export function callNamed(context: Context, name: string, origin: Directive): Step[] {
  const { server } = context;
  const location = server.locations.named.get(name);
  if (!location) throw invalid(`there is no location ${name}`);
  const routine = routineName(server, name);
  const isCycle = server.unfinished.has(name);
  if (!isCycle && !server.routines.has(routine)) {
    const captures: Captures = { ...NO_CAPTURES, group: (number): Template => [variable(captureVariable(number))] };
    const own = contextAt(context.reading, server, location.scope, captures);
    server.unfinished.add(name);
    const steps = [...location.scope.untranslated.map(todo), ...limitMethods(own), ...runScript(own)];
    server.routines.set(routine, withComments({ when: ALWAYS, steps, origin: location.scope.block }));
    server.unfinished.delete(name);
  }
  const handed = numberedCaptures(location).map((number): Step => ({
    kind: "set",
    name: captureVariable(number),
    value: context.captures.group(number),
  }));
  return [...handed, ...markInternal(server), { kind: isCycle ? "restart" : "call", routine, origin }];
}
