import { isCaching } from "../analysis/outcomes";
import { choice } from "../analysis/specialise";
import { keyOf } from "../ir/keys";
import type { ResponseHeader, Step } from "../ir/steps";
import { eachStep, isAnswer, liveArms, mapArms, mergeOrigins, someStep, valuesOf } from "../ir/walk";

/** Steps that bear on the same thing keep their order, so they move together or not at all. */
function topicOf(step: Step): string | undefined {
  return step.kind === "header" ? step.name.toLowerCase() : step.kind === "limitBody" ? " body" : undefined;
}

const hasSettings = (steps: Step[]): boolean =>
  someStep(steps, (step) => step.kind === "header" || step.kind === "limitBody");

const CHANGING = new Set(["path", "variable", "capture", "parameter"]);
const isSteady = (step: Step): boolean =>
  valuesOf([step]).every(
    (value) => !CHANGING.has(value.kind) && !(value.kind === "request" && /^(?:query|method|user)/.test(value.field)),
  );

function hasNoEffect(setting: Step, answer: Step): boolean {
  if (answer.kind === "abort") return true;
  if (setting.kind !== "header") return answer.kind !== "proxy" && answer.kind !== "script";
  if (answer.kind === "refuse") return setting.on !== "always";
  return answer.kind === "redirect" && setting.on === "content";
}

const mayPrecede = (setting: Step, answer: Step): boolean =>
  hasNoEffect(setting, answer) && !(answer.kind === "redirect" && isCaching(topicOf(setting) ?? ""));

const repeatsLimit = (step: Step, earlier: Step[]): boolean =>
  step.kind === "limitBody" && earlier.some((other) => keyOf(other) === keyOf(step));

/** Every answer among the steps comes after exactly these settings on the topic, or is not touched by them. */
function isEverywhere(steps: Step[], topic: string, settings: Step[], seen: Step[] = []): boolean {
  let made = seen;
  for (const [index, step] of steps.entries()) {
    if (topicOf(step) === topic && !repeatsLimit(step, made)) made = [...made, step];
    const isMade = (): boolean => made.length === settings.length && keyOf(made) === keyOf(settings);
    if (isAnswer(step))
      return isMade() || (made.length === 0 && settings.every((setting) => mayPrecede(setting, step)));
    if (step.kind !== "choose" || !someStep([step], (one) => isAnswer(one) || topicOf(one) === topic)) continue;
    const rest = steps.slice(index + 1);
    const open = liveArms(step).filter((arm) => !isAnswer(arm.at(-1) ?? step)).length;
    if (rest.length > 0 && open > 1) {
      const answers: Step[] = [];
      eachStep([step], (one) => (isAnswer(one) || topicOf(one) === topic) && answers.push(one));
      if (answers.every((one) => isAnswer(one) && isEverywhere([one], topic, settings, made))) continue;
      return false;
    }
    return liveArms(step).every((arm) => isEverywhere([...arm, ...rest], topic, settings, made));
  }
  return false;
}

/** The first run of settings on each topic, at any depth, and in how many places the topic is set. */
function firstSettings(steps: Step[], found = new Map<string, { settings: Step[]; places: number }>()): typeof found {
  const own = new Set<string>();
  for (const step of steps) {
    const topic = topicOf(step);
    if (step.kind === "choose") for (const arm of liveArms(step)) firstSettings(arm, found);
    if (topic === undefined) continue;
    const entry = found.get(topic) ?? { settings: [], places: 0 };
    if (!own.has(topic)) entry.places++;
    if (entry.places === 1 && !repeatsLimit(step, entry.settings)) entry.settings.push(step);
    found.set(topic, entry);
    own.add(topic);
  }
  return found;
}

function without(steps: Step[], topics: Set<string>, removed: Step[]): Step[] {
  return steps.flatMap((step) => {
    if (step.kind === "choose") {
      const { branches, otherwise } = mapArms(step, (arm) => without(arm, topics, removed));
      return choice(branches, otherwise);
    }
    if (!topics.has(topicOf(step) ?? "")) return [step];
    removed.push(step);
    return [];
  });
}

/** Caching that depends on an upstream's status is set by the proxy itself in older releases, so it stays beside it. */
export const dependsOnStatus = (step: Step): boolean =>
  step.kind === "header" && step.on === "success" && /^cache-control$/i.test(step.name);

/** Says once, ahead of a choice, the headers and body limits that all of its answers have. */
export function hoistSettings(steps: Step[]): Step[] {
  if (!steps.some((step) => step.kind === "choose") || !hasSettings(steps)) return steps;
  const hasProxy = someStep(steps, (step) => step.kind === "proxy");
  const movable = [...firstSettings(steps)].filter(
    ([topic, { settings }]) =>
      settings.every((step) => isSteady(step) && !(hasProxy && dependsOnStatus(step))) &&
      isEverywhere(steps, topic, settings),
  );
  const removed: Step[] = [];
  const rest = movable.length > 0 ? without(steps, new Set(movable.map(([topic]) => topic)), removed) : steps;
  const hoisted = movable.flatMap(([, { settings }]) =>
    settings.map((step) => ({
      ...step,
      origin: mergeOrigins(
        step.origin,
        ...new Set(removed.filter((one) => keyOf(one) === keyOf(step)).map((one) => one.origin)),
      ),
    })),
  );
  return [...hoisted, ...rest.map((step) => (step.kind === "choose" ? mapArms(step, hoistSettings) : step))];
}

const REACH = { success: 0, content: 0, always: 1 };

const overrides = (later: Step, earlier: ResponseHeader): boolean =>
  later.kind === "header" &&
  topicOf(later) === topicOf(earlier) &&
  (later.operation === "set" || (later.operation === "remove" && earlier.operation === "remove")) &&
  (later.on === earlier.on || REACH[later.on] > REACH[earlier.on]);

/** Drops the settings that the answer right after them ignores, or that a later one replaces. */
export function dropIdleSettings(steps: Step[]): Step[] {
  if (!hasSettings(steps)) return steps;
  const last = steps.at(-1);
  // A 404 that no line asked for ends a fragment, whose settings are meant for the site around it.
  const answer =
    last && isAnswer(last) && !(last.kind === "refuse" && last.status === 404 && !last.origin) ? last : undefined;
  const lastChoice = steps.findLastIndex((step) => step.kind === "choose");
  return steps.flatMap((step, index): Step[] => {
    if (step.kind === "choose") return [mapArms(step, dropIdleSettings)];
    if (topicOf(step) === undefined) return [step];
    if (answer && index > lastChoice && hasNoEffect(step, answer)) return [];
    const nextChoice = steps.findIndex((other, position) => position > index && other.kind === "choose");
    const later = steps.slice(index + 1, nextChoice < 0 ? undefined : nextChoice);
    return later.some((other) => (step.kind === "header" ? overrides(other, step) : keyOf(other) === keyOf(step)))
      ? []
      : [step];
  });
}
