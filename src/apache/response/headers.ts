// Header and RequestHeader.
import { all, ALWAYS, equals, NEVER, not, request, template } from "../../ir/build";
import { type HeaderChange, REPLACED_MATCH, type Step } from "../../ir/steps";
import type { Condition, Template } from "../../ir/values";
import { attempt, Untranslatable, UntranslatableRegex } from "../../reader/problems";
import { allOf, anyOf, firstOf, onlyIf } from "../../reader/steps";
import { translatePcreAlone } from "../../regex";
import { addTo } from "../config/collections";
import { covers, isEverywhere, type Layer, lineOf, mayMeet } from "../config/merging";
import { notNeeded, stepsOrTodo } from "../config/problems";
import { parseReplacement } from "../config/rewrite-syntax";
import { crosses, type Move } from "../config/rule-sets";
import type { HeaderRule } from "../config/scope";
import type { Facts, Situation } from "../values/context";
import { whenSet } from "../values/environment";
import { Translator } from "../values/expressions";
import { schemeIs } from "../values/scheme";
import { environmentVariable, header, serverVariable, unmarked } from "../values/server-variables";

/** Fills in `%{NAME}e`, `%{NAME}s` and `%t`. */
function formatted(text: string, facts: Facts, plain: (text: string) => Template): Template {
  const parts = text.split(/(%\{[^}]*\}.|%.|\\[\\tnr])/s).map((part, index): Template => {
    if (index % 2 === 0) return plain(part);
    const [, name, letter] = /^%(?:\{(.*)\})?(.)$/s.exec(part) ?? [];
    if (letter === undefined) return [part === "\\\\" ? "\\" : " "];
    if (letter === "%") return ["%"];
    if (letter === "e" && name) return unmarked(environmentVariable(name, facts));
    if (letter === "s" && name) return unmarked(serverVariable(name, facts));
    if (letter === "t") return ["t=", request("unixMilliseconds"), "000"];
    throw new Untranslatable(`caddify has no counterpart for ${part}`);
  });
  return template(...parts);
}

const replacement = (text: string): Template =>
  parseReplacement(text).map((piece) =>
    typeof piece === "object" && piece.kind === "rule"
      ? { kind: "capture", id: REPLACED_MATCH, group: piece.group }
      : String(piece),
  );

function conditionOf({ when }: HeaderRule, translator: Translator, facts: Facts): Condition {
  if (!when) return ALWAYS;
  if (!("variable" in when)) return translator.condition(when);
  const isScheme = when.variable.toUpperCase() === "HTTPS" && !facts.build.host.assigned.has("HTTPS");
  const isSet = isScheme ? schemeIs("https") : whenSet(when.variable, facts);
  return when.isNegated ? not(isSet) : isSet;
}

function changeOf(rule: HeaderRule, situation: Situation): [Condition, HeaderChange] {
  const { operation, name, regex, origin } = rule;
  const facts = { ...situation, origin };
  const translator = new Translator(facts);
  const condition = conditionOf(rule, translator, facts);
  const value = rule.value.startsWith("expr=")
    ? translator.text(rule.value.slice("expr=".length))
    : formatted(rule.value, facts, regex ? replacement : (text) => [text]);
  const edit = regex && translatePcreAlone(regex.source, {});
  if (edit && "problem" in edit) throw new UntranslatableRegex(regex.source, edit.problem);
  return [condition, { operation, name, value, pattern: edit?.pattern }];
}

function responseSteps(rule: HeaderRule, situation: Situation): Step[] {
  return stepsOrTodo(situation.build.reporter, rule.origin, () => {
    const [condition, change] = changeOf(rule, situation);
    const step: Step = { kind: "header", on: rule.isAlways ? "always" : "content", ...change, origin: rule.origin };
    return onResponse(condition, step, rule);
  });
}

const readsResponse = (condition: Condition): boolean => JSON.stringify(condition).includes('"responseHeader"');

/** Steps run before there is a response, so a test of it has to become part of the change itself. */
function onResponse(condition: Condition, step: Extract<Step, { kind: "header" }>, { origin }: HeaderRule): Step[] {
  if (!readsResponse(condition)) return onlyIf(condition, [step], origin);
  const isNegated = condition.kind === "not";
  const test = condition.kind === "not" ? condition.condition : condition;
  const own: Template = [{ kind: "responseHeader", name: step.name }];
  if (test.kind !== "match" || !["set", "default"].includes(step.operation))
    throw new Untranslatable("Caddy cannot test the response in that way");
  if (JSON.stringify(condition).toLowerCase() === JSON.stringify(equals(own, "")).toLowerCase())
    return [{ ...step, operation: "default" }];
  const [matched, otherwise] = isNegated ? [[], step.value] : [step.value, []];
  const table = { name: step.name, entries: [{ pattern: test.pattern, result: matched }], fallback: otherwise, origin };
  return [{ ...step, value: [{ kind: "lookup", table, key: test.subject }] }];
}

function layerSteps(layers: Layer[], stepsOf: (layer: Layer) => Step[]): Step[] {
  return layers.flatMap((layer) => onlyIf(layer.when, stepsOf(layer), lineOf(layer)));
}

const dependsOnPass = ({ when, value }: HeaderRule): boolean =>
  /%\{[^}]*\}e|^expr=.*(?:env|URI|FILENAME|QUERY)/i.test(value) ||
  (when !== undefined &&
    ("variable" in when
      ? when.variable.toUpperCase() !== "HTTPS"
      : /env|URI|FILENAME|QUERY/i.test(JSON.stringify(when))));

/**
 * Sorts the `always` headers into those that can be set as the request comes in, since no rewrite changes whether they
 * apply, and those that wait for the answer.
 */
export function lateHeaders(layers: Layer[], moves: Move[], isOnlyArea: boolean): Set<HeaderRule> {
  const late = new Set<HeaderRule>();
  const lateNames = new Set<string>();
  for (const layer of layers)
    for (const rule of layer.scope.headers.filter(({ isAlways }) => isAlways)) {
      const isSteady =
        layer.kind === "server" ||
        ((isOnlyArea || (layer.kind === "location" && moves.length === 0)) &&
          layer.isWhole &&
          (isEverywhere(layer) || !crosses(moves, layer.prefix)));
      if (isSteady && !dependsOnPass(rule) && !lateNames.has(rule.name.toLowerCase())) continue;
      late.add(rule);
      if (layer.prefix === "/") lateNames.add(rule.name.toLowerCase());
    }
  return late;
}

export function alwaysHeaderSteps(
  layers: Layer[],
  wanted: (rule: HeaderRule) => boolean,
  situation: Situation,
): Step[] {
  return layerSteps(layers, ({ scope }) =>
    scope.headers.filter((rule) => rule.isAlways && wanted(rule)).flatMap((rule) => responseSteps(rule, situation)),
  );
}

/** When a later line takes the place of this one. */
function whenReplaced(rule: HeaderRule, layers: Layer[], situation: Situation): Condition {
  const rules = layers.flatMap((layer) => layer.scope.headers.map((one) => ({ one, layer })));
  const later = rules.slice(rules.findIndex(({ one }) => one === rule) + 1).flatMap(({ one, layer }) => {
    const replaces = !one.isAlways && ["set", "remove"].includes(one.operation);
    const change =
      replaces && one.name.toLowerCase() === rule.name.toLowerCase() && attempt(() => changeOf(one, situation));
    return Array.isArray(change) && !readsResponse(change[0]) ? [allOf([layer.when, change[0]])] : [];
  });
  return anyOf(later);
}

/** Apache keeps `always` headers apart from the others, so neither kind changes the other. */
export function contentHeaderSteps(layers: Layer[], situation: Situation): Step[] {
  const setAlways = new Map<string, Layer[]>();
  for (const layer of layers)
    for (const { isAlways, operation, name } of layer.scope.headers)
      if (isAlways && operation === "set") addTo(setAlways, name.toLowerCase(), layer);
  return layerSteps(layers, (layer) =>
    layer.scope.headers.flatMap((rule) => {
      if (rule.isAlways) return [];
      const twins = setAlways.get(rule.name.toLowerCase())?.filter((twin) => mayMeet(twin.prefix, layer.prefix)) ?? [];
      const hasTwin = anyOf(twins.map((twin) => (covers(twin, layer) ? ALWAYS : twin.when)));
      const alone = responseSteps(rule, situation);
      if (hasTwin === NEVER || !["set", "remove"].includes(rule.operation)) return alone;
      const added = rule.operation === "set" ? responseSteps({ ...rule, operation: "add" }, situation) : [];
      const beside = onlyIf(not(whenReplaced(rule, layers, situation)), added);
      if (added.length > 0 && hasTwin === ALWAYS) return beside;
      if (hasTwin !== ALWAYS) return firstOf([{ when: hasTwin, steps: beside }], alone);
      notNeeded(situation.build.reporter, rule.origin, "the `always` header of that name replaces any other");
      return [];
    }),
  );
}

export function requestHeaderSteps(layers: Layer[], situation: Situation): Step[] {
  return layerSteps(layers, ({ scope }) =>
    scope.requestHeaders.flatMap((rule) =>
      stepsOrTodo(situation.build.reporter, rule.origin, () => {
        const [condition, change] = changeOf(rule, situation);
        if (/^accept-encoding$/i.test(rule.name) && rule.operation === "append") {
          notNeeded(situation.build.reporter, rule.origin, "Caddy compresses only for visitors that ask for it");
          return [];
        }
        const isDefault = change.operation === "default";
        const step: Step = {
          kind: "requestHeader",
          ...change,
          operation: isDefault ? "set" : change.operation,
          origin: rule.origin,
        };
        return onlyIf(isDefault ? all(condition, equals(header(rule.name), "")) : condition, [step], rule.origin);
      }),
    ),
  );
}

/** An error page gets the `always` headers of its own path, and not those of the request that failed. */
export function withdrawnHeaders(layers: Layer[], isLate: (rule: HeaderRule) => boolean): Step[] {
  const rules = layers.flatMap(({ scope }) => scope.headers.filter(({ isAlways }) => isAlways));
  const early = new Set(rules.filter((rule) => !isLate(rule)).map(({ name }) => name.toLowerCase()));
  const names = new Set(rules.map(({ name }) => name).filter((name) => !early.has(name.toLowerCase())));
  return [...names].map((name) => ({ kind: "header", on: "always", operation: "remove", name, value: [] }));
}
