// The directives of nginx's rewrite module, which run in written order.
import { READABLE_LIST } from "../../ir/budgets";
import { ALWAYS, equals, match, not, PATH, when } from "../../ir/build";
import type { Redirect, Step } from "../../ir/steps";
import type { Value } from "../../ir/values";
import { valuesOfCondition } from "../../ir/walk";
import { attempt, Invalid, Untranslatable, UntranslatableRegex } from "../../reader/problems";
import { set, todo, variable } from "../../reader/steps";
import type { Directive } from "../../syntax/types";
import { isRedirecting, namedGroups } from "../config/assignments";
import type { Scope } from "../config/scope";
import { isRefusal } from "../config/server";
import { variableName } from "../config/text";
import { hasProxyUri } from "../content/proxy";
import { redirection, refusal } from "../response/error-pages";
import { HAS_BROKEN, markInternal, type Flow } from "../response/flow";
import { returnSteps } from "../response/returns";
import { chooseAmong, joinCases, type Case } from "../values/choices";
import { readCondition, type IfTest } from "../values/conditions";
import { QUERY_VARIABLES } from "../values/constants";
import { giveUp, isOfUrl, orGiveUp, prepared } from "../values/context";
import { matching, readRegex } from "../values/patterns";
import { rootDirective } from "../values/places";
import { assign, loseAssignments, lostVariableIn } from "../values/set";
import { rewriteTarget, rewriteTo } from "../values/targets";
import { evaluate } from "../values/variables";
import { respondWith } from "./phases";

const SCRIPT = new Set(["rewrite", "return", "set", "if", "break"]);
const SETTINGS = "add_header expires root error_page proxy_pass fastcgi_pass grpc_pass more_set_headers".split(" ");
const MATCHES_ANY_PATH = /^(?:\^?\/?|\^?\/?\(?\.\*\)?\$?|\^?\(?\.\+\)?\$?|\.)$/;
const PATH_CHANGED = "path changed";

/** One run through a block's rewrite directives. */
interface Run {
  /** The routine that `break` leaves. */
  routine: string;
  isInLocation: boolean;
  /** The `if` blocks passed so far whose configuration replaces the location's, in written order. */
  switches: (Case<Scope> & { flag?: string })[];
  /** The first of them with no settings, which stands for all such. */
  plain?: Scope;
  /** Clears the variables that record which of them were true. */
  resets: Step[];
  leaves: boolean;
  /** A rewrite with no flag may have changed the path. */
  changesPath: boolean;
}

const scriptOf = (scope: Scope): Directive[] => scope.directives.filter(({ name }) => SCRIPT.has(name));

const isNamed = ({ scope }: Flow): boolean => scope.location?.kind === "named";

/** Whether nothing after the directive can run. */
function isFinal(directive: Directive): boolean {
  const { name, args } = directive;
  if (name !== "rewrite") return name === "return" || name === "break";
  return MATCHES_ANY_PATH.test(args[0]) && (args.length === 3 || isRedirecting(directive));
}

/** The steps that `make` gives for whichever configuration is in force by now. */
function inForce(run: Run, context: Flow, make: (context: Flow) => Step[]): Step[] {
  if (context.scope.kind === "if") return make(context);
  const cases = [...joinCases(run.switches.toReversed()), { when: ALWAYS, result: context.scope }];
  return chooseAmong(cases.map((one) => ({ ...one, result: make({ ...context, scope: one.result }) })));
}

function leave(run: Run, origin: Directive): Step[] {
  run.leaves = true;
  return [{ kind: "leave", routine: run.routine, origin }];
}

function breakOff(run: Run, context: Flow, origin: Directive, isRewritten: boolean): Step[] {
  const isOwnAnswer =
    context.scope.kind === "if" ||
    (isRewritten && (hasProxyUri(context) || rootDirective(context.scope)?.name === "alias"));
  if (!run.isInLocation || !isOwnAnswer) return leave(run, origin);
  return inForce(run, { ...context, isRewritten }, respondWith);
}

function afterRewrite(run: Run, context: Flow, origin: Directive, flag: string | undefined): Step[] {
  if (flag === "break" && !run.isInLocation) return [set(HAS_BROKEN, "1"), ...leave(run, origin)];
  if (flag === "break") return breakOff(run, context, origin, true);
  if (!run.isInLocation) return flag ? leave(run, origin) : [];
  if (flag) return [{ kind: "restart", routine: "locations", origin }];
  run.changesPath = true;
  return isNamed(context) ? [set(PATH_CHANGED, "1")] : [];
}

function rewrite(run: Run, outer: Flow, origin: Directive, impliedFlag: string | undefined): [Step[], Flow] {
  const [source, replacement, flag = impliedFlag] = origin.args;
  if (flag && !/^(?:last|break|redirect|permanent)$/.test(flag)) throw new Invalid(`${flag} is not a flag`);
  const { condition, captures, assignments } = matching(outer, [PATH], readRegex(source, false));
  const context = { ...outer, captures };
  const steps = prepared(context, () => {
    const { path, query } = rewriteTarget(context, replacement, isRedirecting(origin));
    if (!isRedirecting(origin)) {
      return [
        ...rewriteTo(path, query, origin),
        ...markInternal(context.server),
        ...afterRewrite(run, context, origin, flag),
      ];
    }
    const status = flag === "permanent" ? 301 : 302;
    const redirect: Redirect = { kind: "redirect", status, to: path, query: query?.length ? query : undefined };
    return inForce(run, context, (inner) => redirection(inner, redirect, origin));
  });
  return [
    [when(condition, [...assignments, ...steps], origin)],
    { ...outer, captures: { ...captures, named: outer.captures.named } },
  ];
}

const isVariable = (value: Value, name: string): boolean => value.kind === "variable" && value.name === name;

/** A capture is lost to the next pattern. */
const isLostToRewrite = (value: Value): boolean => isOfUrl(value) || value.kind === "capture";

/** Whether a test would come out the same after these directives have run. */
function isStable(read: Value[], later: Directive[]): boolean {
  return later.every((directive) => {
    const { name, args, children = [] } = directive;
    if (namedGroups(directive).some((group) => read.some((value) => isVariable(value, group)))) return false;
    if (name === "rewrite" && args.length > 1)
      return isRedirecting(directive) || args[2] === "last" || !read.some(isLostToRewrite);
    if (name !== "set" || args.length === 0) return isStable(read, children);
    const changed = variableName(args[0]);
    if (QUERY_VARIABLES.includes(changed)) return false;
    return !read.some((value) => isVariable(value, changed));
  });
}

/** An `if` that cannot be tested refuses whatever it might have refused. */
function untestable(context: Flow, block: Scope, error: Untranslatable): Step[] {
  const origin = block.block;
  const keepsOut = block.directives.some(isRefusal);
  giveUp(context, origin, error, keepsOut);
  context.reading.ledger.useAll(origin);
  loseAssignments(context, block.peek("set"));
  if (!keepsOut) return [];
  const [subject, operator] = origin.args;
  const wider = error instanceof UntranslatableRegex && operator.startsWith("~") ? error.wider : undefined;
  return [when(wider ? match(evaluate(context, subject), wider) : ALWAYS, refusal(context, 403, origin), origin)];
}

/** A refusal must not depend on a variable that misses a value; anything else passes the doubt on. */
function testOf(context: Flow, block: Scope): IfTest {
  const test = readCondition(context, block.block);
  const lost = lostVariableIn(context, valuesOfCondition(test.condition));
  if (lost && block.directives.some(isRefusal))
    throw new Untranslatable(`it depends on $${lost}, which an untranslated line sets`);
  if (lost) loseAssignments(context, block.peek("set"));
  return test;
}

/** `later` gives the directives that follow, where they are few enough to look through. */
function branch(run: Run, outer: Flow, origin: Directive, later: () => Directive[] | undefined): [Step[], Flow] {
  const block = outer.scope.inner.get(origin);
  if (!block) throw new Invalid("an `if` cannot stand inside another");

  const test = attempt(() => testOf(outer, block));
  if (test instanceof Untranslatable) return [untestable(outer, block, test), outer];
  const { condition, captures = outer.captures, whenTrue = [], whenFalse } = test;
  const dropsTryFiles = outer.scope.has("try_files");
  const hasSettings = block.has(...SETTINGS) || block.untranslated.length > 0;
  const switches = run.isInLocation && (hasSettings || dropsTryFiles || run.switches.length > 0);
  const hadLeft = run.leaves;
  const script = scriptOf(block);
  const [body] = runDirectives(run, { ...outer, captures, scope: switches ? block : outer.scope }, script, false);
  const steps = [...whenTrue, ...block.untranslated.map(todo), ...body];

  if (switches && !script.some(isFinal)) {
    if (dropsTryFiles) outer.reading.reporter.report("if-drops-try-files", origin);
    const result = hasSettings ? block : (run.plain ??= block);
    const last = run.switches.at(-1);
    const rest = hadLeft ? undefined : later();
    if (last?.result === result && last.flag) steps.unshift(set(last.flag, "1"));
    else if (rest && isStable(valuesOfCondition(condition), [...script, ...rest]))
      run.switches.push({ when: condition, result, origin });
    else {
      const flag = outer.reading.nextName("if");
      run.resets.push(set(flag, ""));
      steps.unshift(set(flag, "1"));
      run.switches.push({ when: equals([variable(flag)], "1"), result, origin, flag });
    }
  }
  const after = { ...outer, captures: { ...captures, named: outer.captures.named } };
  return [steps.length > 0 || whenFalse?.length ? [when(condition, steps, origin, whenFalse)] : [], after];
}

function runDirectives(run: Run, start: Flow, script: Directive[], isWhole: boolean): [Step[], Flow] {
  const steps: Step[] = [];
  let context = start;

  function translate(directive: Directive, index: number): Step[] {
    const next = script.at(index + 1);
    let made: Step[];
    switch (directive.name) {
      case "set":
        return assign(context, directive);
      case "break":
        return isWhole && !next && !run.changesPath ? [] : breakOff(run, context, directive, false);
      case "return":
        return inForce(run, context, (inner) => returnSteps(inner, directive));
      case "if":
        [made, context] = branch(run, context, directive, () =>
          script.length > READABLE_LIST ? undefined : script.slice(index + 1),
        );
        return made;
      default: {
        const flag = next?.name === "break" ? "break" : isWhole && !next && run.isInLocation ? "last" : undefined;
        [made, context] = rewrite(run, context, directive, flag);
        return made;
      }
    }
  }

  for (const [index, directive] of script.entries()) {
    context.reading.ledger.use(directive);
    const keepsOut = isRefusal(directive);
    const made = prepared(context, () => {
      const translated = orGiveUp(context, directive, () => translate(directive, index), keepsOut);
      if (translated || directive.name !== "return") return translated ?? [];
      return refusal(context, keepsOut ? 403 : 500, directive);
    });
    for (const step of made) steps.push(step);
    if (directive.name === "return" || directive.name === "break") break;
  }
  return [steps, context];
}

/** The block's rewrite directives, and then `rest`. */
function runThen(context: Flow, isInLocation: boolean, rest: (run: Run, context: Flow) => Step[]): Step[] {
  const { server, reading, scope } = context;
  const script = scriptOf(scope);
  const routine = script.length > 0 ? reading.nextName("rewrites") : "";
  const run: Run = { routine, isInLocation, switches: [], resets: [], leaves: false, changesPath: false };
  if (!isInLocation && server.mayHaveBroken) run.resets.push(set(HAS_BROKEN, ""));
  const [steps, after] = runDirectives(run, context, script, true);
  const stop = script.find(({ name }) => name === "return" || name === "break");
  const isAnswered = stop?.name === "return";

  if (run.changesPath && !stop) {
    const restart: Step = { kind: "restart", routine: "locations" };
    // A named location can be reached with no search under way, and so with no earlier path to compare.
    if (isNamed(context)) {
      run.resets.push(set(PATH_CHANGED, ""));
      steps.push(when(not(equals([variable(PATH_CHANGED)], "")), [restart]));
    } else steps.push({ ...restart, ifChanged: true });
  }
  if (!run.leaves) return run.resets.concat(steps, isAnswered ? [] : rest(run, after));
  context.routines.set(routine, steps);
  return [...run.resets, { kind: "call", routine }, ...rest(run, after)];
}

/** A location's rewrite directives, and its answer. */
export function runScript(context: Flow): Step[] {
  return runThen(context, true, (run, after) => inForce(run, after, respondWith));
}

/** A server's rewrite directives, and then the search for a location. */
export function runServerScript(context: Flow, search: (context: Flow) => Step[]): Step[] {
  return runThen(context, false, (_, after) => {
    context.routines.set("locations", search(after));
    return [{ kind: "call", routine: "locations" }];
  });
}
