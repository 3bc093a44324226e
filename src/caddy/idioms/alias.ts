// Takes an alias's prefix off the path before its rules run, so that they are those of a plain root.
import { split } from "../../analysis/conditions";
import type { AbstractState } from "../../analysis/abstract-state";
import { ADD_SLASH } from "../../analysis/outcomes";
import { chain, stateOfEachArm, specialise } from "../../analysis/specialise";
import { READABLE_LIST } from "../../ir/budgets";
import { PATH, all, endsWithSlash, equals, exists, not, template, when } from "../../ir/build";
import { same } from "../../ir/keys";
import type { Step } from "../../ir/steps";
import type { Condition, Match, Place, Template } from "../../ir/values";
import {
  eachCondition,
  eachStep,
  ends,
  isWholePath,
  mapConditionTemplates,
  mapLeaves,
  mapTemplates,
  someStep,
  valuesOfTemplate,
} from "../../ir/walk";
import { escapeRegex, languages, literal, re2 } from "../../regex";
import { toFolder } from "./folder-apart";

/** Some step needs the whole path in a way that cannot be said of its rest. */
class NeedsPrefix extends Error {}

function placesOf(steps: Step[]): Place[] {
  const places: Place[] = [];
  eachStep(steps, (step) => {
    if ("place" in step) places.push(step.place);
    if (step.kind !== "choose") return;
    for (const branch of step.branches)
      eachCondition(branch.when, (one) => one.kind === "exists" && places.push(one.place));
  });
  return places;
}

function prefixOf({ path: [first] }: Place): string | undefined {
  return typeof first === "object" && first.kind === "path" ? first.after : undefined;
}

/** The steps as they read once `prefix` is off the path. */
function below(prefix: string, steps: Step[]): Step[] {
  const retell = (parts: Template): Template =>
    template(
      parts.flatMap((part): Template => {
        if (typeof part === "string") return [part];
        if (part.kind === "lookup" && valuesOfTemplate([part]).some(({ kind }) => kind === "path"))
          throw new NeedsPrefix();
        if (part.kind !== "path") return [part];
        const { after = "" } = part;
        if (after.startsWith(prefix)) return [{ ...part, after: after.slice(prefix.length) || undefined }];
        if (!prefix.startsWith(after) || (part.escape && /[^\w./-]/.test(prefix))) throw new NeedsPrefix();
        return [prefix.slice(after.length), { ...part, after: undefined }];
      }),
    );
  const retellTest = (condition: Condition): Condition => {
    if (condition.kind === "not") return { ...condition, condition: retellTest(condition.condition) };
    if ("conditions" in condition) return { ...condition, conditions: condition.conditions.map(retellTest) };
    return condition.kind === "match" && isWholePath(condition.subject)
      ? matchBelow(prefix, condition)
      : mapConditionTemplates(condition, retell);
  };
  const retellStep = (step: Step): Step => {
    if (step.kind === "choose") {
      const branches = step.branches.map((one) => ({
        ...one,
        when: retellTest(one.when),
        steps: one.steps.map(retellStep),
      }));
      return { ...step, branches, otherwise: step.otherwise.map(retellStep) };
    }
    const told = mapTemplates(step, retell);
    if (told.kind === "script" && !told.environment.some(({ name }) => name === "SCRIPT_NAME"))
      return { ...told, environment: [...told.environment, { name: "SCRIPT_NAME", value: [prefix, PATH] }] };
    if (told.kind !== "rewrite" || !told.path) return told;
    const [lead, ...rest] = told.path;
    const staysBelow =
      typeof lead === "string" && (lead.startsWith(`${prefix}/`) || (lead === prefix && isWholePath(rest.slice(0, 1))));
    if (!staysBelow) throw new NeedsPrefix();
    return { ...told, path: template(lead.slice(prefix.length), rest) };
  };
  return steps.map(retellStep);
}

function matchBelow(prefix: string, test: Match): Match {
  const { after, complement, intersect, isSoonEmpty, ofPattern } = languages;
  const { source } = test.pattern;
  const start = `^${escapeRegex(prefix)}/`;
  const isAnchored = source.startsWith(start) && !/[?*+{]/.test(source.charAt(start.length));
  const pattern = isAnchored ? re2(`^/${source.slice(start.length)}`) : test.pattern;
  const [wanted, given] = [after(ofPattern(test.pattern), prefix), ofPattern(pattern)];
  const paths = ofPattern(literal("/", "prefix"));
  const isSame =
    isSoonEmpty(intersect(paths, wanted, complement(given))) &&
    isSoonEmpty(intersect(paths, given, complement(wanted)));
  if (!isSame || test.id !== undefined) throw new NeedsPrefix();
  return { ...test, pattern };
}

/** The slash goes on the whole path, which `files` will no longer have. */
const withOwnSlash = (step: Step): Step[] =>
  step.kind === "files" ? [when(all(not(endsWithSlash()), exists("folder", step.place)), [ADD_SLASH]), step] : [step];

/** What the prefix alone gets. With `mayLead`, its slash may come before it is refused. */
function atOwnFolder(prefix: string, steps: Step[], mayLead: boolean): Step[] {
  const own = mapLeaves(steps, (step) =>
    step.kind === "files" ? [toFolder(prefix)] : step.kind === "header" && step.on === "content" ? [] : [step],
  );
  const isSlashOrRefusal = (step: Step): boolean =>
    step.kind === "choose" || same(step, toFolder(prefix)) || (step.kind === "refuse" && step.status === 403);
  const addsSlash = someStep(own, ({ kind }) => kind === "redirect");
  return mayLead && addsSlash && !someStep(own, (step) => !isSlashOrRefusal(step)) ? [toFolder(prefix)] : own;
}

function entered(steps: Step[], entry: AbstractState, mayLead: boolean): Step[] | undefined {
  const places = placesOf(steps);
  const prefix = places.length > 0 ? prefixOf(places[0]) : undefined;
  const looksForFiles = places.length > 1 || someStep(steps, (step) => step.kind === "script");
  if (!prefix || prefix.endsWith("/") || !looksForFiles || places.some((place) => prefixOf(place) !== prefix))
    return undefined;
  if (someStep(steps, (step) => step.kind === "proxy" || step.kind === "authorize")) return undefined;
  let known: AbstractState | undefined = entry;
  for (let index = 0; known && index < steps.length; index++) {
    const rest = steps.slice(index);
    // The prefix alone names the alias's own folder, which is not below it.
    const { condition, yes, no } = split(equals([PATH], prefix), known);
    const alone = yes ? atOwnFolder(prefix, specialise(rest, yes).steps, mayLead) : [];
    if (alone.length <= 1 && no?.decide(no.path, literal(`${prefix}/`, "prefix"))) {
      try {
        const strip: Step = { kind: "rewrite", path: [{ kind: "path", after: prefix }] };
        return [
          ...steps.slice(0, index),
          ...(yes ? [when(condition, alone)] : []),
          strip,
          ...below(prefix, mapLeaves(specialise(rest, no).steps, withOwnSlash)),
        ];
      } catch (error) {
        if (!(error instanceof NeedsPrefix)) throw error;
      }
    }
    known = specialise([rest[0]], known).known;
  }
  return undefined;
}

/** Makes that change wherever the steps go on to serve from one alias alone. */
export function enterAliases(given: Step[], entry: AbstractState, mayLead: boolean): Step[] {
  const steps = chain(given);
  const last = steps.at(-1);
  if (!ends(steps) || !someStep(steps, (step) => "place" in step && prefixOf(step.place) !== undefined)) return given;
  const own = entered(steps, entry, mayLead);
  if (own || last?.kind !== "choose" || last.branches.length > READABLE_LIST) return own ?? steps;
  const { known } = specialise(steps.slice(0, -1), entry);
  const inArms = known ? stateOfEachArm(last, known) : [];
  const inArm = (arm: Step[], index: number): Step[] =>
    inArms[index] ? enterAliases(arm, inArms[index], mayLead) : arm;
  const branches = last.branches.map((branch, index) => ({ ...branch, steps: inArm(branch.steps, index) }));
  return steps.with(-1, { ...last, branches, otherwise: inArm(last.otherwise, branches.length) });
}
