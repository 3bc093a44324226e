// An alias whose prefix is a pattern, as in `AliasMatch ^/wiki/[^/]+/(.*)$ /srv/wiki/$1`. Its steps are gathered in one
// branch that takes the prefix off the path, so that they are those of a plain root.
import { excludes, split } from "../../analysis/conditions";
import { AbstractState } from "../../analysis/abstract-state";
import { ADD_SLASH } from "../../analysis/outcomes";
import { choice, flattened, unwrap } from "../../analysis/specialise";
import { anywhereBefore } from "../../analysis/start";
import { READABLE_LIST } from "../../ir/budgets";
import { PATH, all, endsWithSlash, exists, match, not, startsWith, template, when } from "../../ir/build";
import { same } from "../../ir/keys";
import { indexNameOf } from "../../ir/lookups";
import type { Branch, Step } from "../../ir/steps";
import type { Condition, Match, Template, Value } from "../../ir/values";
import { ends, isWholePath, mapConditionTemplates, mapLeaves, mapTemplates, someStep, valuesOf } from "../../ir/walk";
import { fixedEnds, fromTree, literal, type Pattern } from "../../regex";
import { withoutGroups } from "../../regex/groups";
import { isAnyText, literalCode } from "../../regex/measure";
import { ANY_TEXT, END, START, group, holds, itemsOf, sequence } from "../../regex/tree";

const SLASH = "/".charCodeAt(0);

interface CapturedAlias {
  given: Match;
  /** What the given test calls the path below the prefix, without its first slash. */
  rest: Value;
  /** The same test, with the prefix as group 1 and the rest as group 2. */
  pattern: Pattern;
}

function aliasOf(given: Condition): CapturedAlias | undefined {
  if (given.kind !== "match" || given.id === undefined || !isWholePath(given.subject)) return undefined;
  const [start, ...items] = itemsOf(given.pattern.tree);
  if (items.at(-1)?.type === "end") items.pop();
  const [slash, last] = items.slice(-2);
  const prefix = withoutGroups(sequence(items.slice(0, -2)));
  if (start?.type !== "start" || last?.type !== "group" || !isAnyText(last.item)) return undefined;
  if (slash.type !== "chars" || literalCode(slash) !== SLASH || holds(prefix, "end")) return undefined;
  const pattern = fromTree(sequence([START, group(prefix, 1), slash, group(ANY_TEXT, 2), END]));
  return { given, rest: { kind: "capture", id: given.id, group: last.index }, pattern };
}

/** The steps for the alias's requests, and those for all others. Undefined when some step is for both in part. */
function apart(steps: Step[], { given }: CapturedAlias, known: AbstractState): [Step[], Step[]] | undefined {
  const [own, others]: Step[][] = [[], []];
  for (const step of steps) {
    const branches = step.kind === "choose" ? step.branches : [];
    const index = branches.findIndex((branch) => same(branch.when, given));
    const isOpen = step.kind === "choose" && step.otherwise.length === 0;
    const earlier = index < 0 ? branches : branches.slice(0, index);
    if (!ends(own)) {
      const isForOthers = earlier.every((branch) => excludes(known, branch.when));
      if (index >= 0 && !isForOthers) return undefined;
      own.push(...(index >= 0 ? unwrap(branches[index]) : isOpen && isForOthers ? [] : [step]));
    }
    others.push(
      ...(index >= 0 && step.kind === "choose" ? choice(branches.toSpliced(index, 1), step.otherwise) : [step]),
    );
  }
  return [own, others];
}

/** A name without a slash at the end of a path takes it neither into the alias nor out of it. */
function crossesOver([own, others]: [Step[], Step[]], known: AbstractState): boolean {
  const moves = (step: Step): boolean => step.kind === "rewrite" && !!step.path && indexNameOf(step) === undefined;
  const mayEnter = (step: Step): boolean => {
    const lead = step.kind === "rewrite" ? step.path?.[0] : undefined;
    return moves(step) && (typeof lead !== "string" || !excludes(known, startsWith([PATH], lead)));
  };
  return someStep(own, moves) || someStep(others, mayEnter);
}

/** It only looks at the end of the last segment, which no prefix changes. */
function isAboutEnding(pattern: Pattern): boolean {
  const { suffix, ignoreCase } = fixedEnds(pattern);
  return suffix !== "" && !suffix.slice(1).includes("/") && same(pattern, literal(suffix, "suffix", ignoreCase));
}

/** The steps as they read once the prefix is off the path. */
function below(prefix: Value, rest: Value, steps: Step[]): Step[] {
  const retell = (parts: Template): Template => {
    if (parts[0] === "/" && same(parts[1], rest)) return template(PATH, retell(parts.slice(2)));
    return parts.flatMap((part): Template =>
      typeof part !== "string" && part.kind === "path" ? [{ ...prefix, escape: part.escape }, part] : [part],
    );
  };
  const retellTest = (test: Condition): Condition => {
    if (test.kind === "not") return not(retellTest(test.condition));
    if ("conditions" in test) return { ...test, conditions: test.conditions.map(retellTest) };
    const staysAsItIs = test.kind === "match" && !test.id && isWholePath(test.subject) && isAboutEnding(test.pattern);
    return staysAsItIs ? test : mapConditionTemplates(test, retell);
  };
  const retellStep = (step: Step): Step => {
    if (step.kind === "rewrite" && step.path) return step;
    if (step.kind === "choose") {
      const retold = ({ when: test, steps: inner, origin }: Branch): Branch => ({
        when: retellTest(test),
        steps: inner.map(retellStep),
        origin,
      });
      return { ...step, branches: step.branches.map(retold), otherwise: step.otherwise.map(retellStep) };
    }
    const told = mapTemplates(step, retell);
    return told.kind === "script" && !told.environment.some(({ name }) => name === "SCRIPT_NAME")
      ? { ...told, environment: [...told.environment, { name: "SCRIPT_NAME", value: [prefix, PATH] }] }
      : told;
  };
  return steps.map(retellStep);
}

function entered(
  steps: Step[],
  alias: CapturedAlias,
  entry: AbstractState,
  origin: Branch["origin"],
): Step[] | undefined {
  const known = split(match([PATH], alias.pattern), entry).yes;
  const parts = known && apart(steps, alias, known);
  if (!parts || !ends(parts[0]) || crossesOver(parts, known)) return undefined;
  const [own, others] = parts;
  const servesRest = (step: Step): boolean => "place" in step && same(step.place.path, ["/", alias.rest]);
  const needsWholePath = (step: Step): boolean =>
    step.kind === "proxy" || step.kind === "authorize" || ("place" in step && !servesRest(step));
  const isOddValue = (value: Value): boolean => value.kind === "lookup" || (value.kind === "path" && !!value.after);
  if (!someStep(own, servesRest) || someStep(own, needsWholePath) || valuesOf(own).some(isOddValue)) return undefined;

  const id = `${alias.given.id} entered`;
  const [prefix, rest] = [1, 2].map((index): Value => ({ kind: "capture", id, group: index }));
  const withOwnSlash = (step: Step): Step[] =>
    step.kind === "files" ? [when(all(not(endsWithSlash()), exists("folder", step.place)), [ADD_SLASH]), step] : [step];
  const inside = below(prefix, alias.rest, mapLeaves(own, withOwnSlash));
  const isOld = (value: Value): boolean => value.kind === "capture" && value.id === alias.given.id;
  if (valuesOf([...inside, ...others]).some(isOld)) return undefined;
  return [
    when(match([PATH], alias.pattern, id), [{ kind: "rewrite", path: ["/", rest] }, ...inside], origin),
    ...others,
  ];
}

export function enterCapturedAliases(given: Step[]): Step[] {
  if (given.length > READABLE_LIST) return given;
  let steps = flattened(given);
  for (let index = 0; index < steps.length; index++) {
    const step = steps[index];
    for (const { when: test, origin } of step.kind === "choose" ? step.branches.slice(0, READABLE_LIST) : []) {
      const alias = aliasOf(test);
      const rest = alias && entered(steps.slice(index), alias, anywhereBefore(steps), origin);
      if (!rest) continue;
      steps = [...steps.slice(0, index), ...rest];
      break;
    }
  }
  return steps;
}
