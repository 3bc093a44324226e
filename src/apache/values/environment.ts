// SetEnvIf and SetEnv.
import { all, any, request, template } from "../../ir/build";
import type { Step } from "../../ir/steps";
import type { Condition, Template } from "../../ir/values";
import { attempt, Untranslatable } from "../../reader/problems";
import { anyOf, onlyIf, todo, variable } from "../../reader/steps";
import { languages, memoizedWeakly } from "../../regex";
import type { Test } from "../../regex/types";
import { covers, isEverywhere, type Layer, lineOf, mayMeet } from "../config/merging";
import { languageOf, languageOfSource, overlap, runTest, tellsIndexApart, testOf } from "../config/patterns";
import { notNeeded, reportLoss } from "../config/problems";
import { groupsIn } from "../config/rewrite-syntax";
import { rewritesInside } from "../config/rules";
import type { VariableRule } from "../config/scope";
import { type Matched, matchText, NO_CAPTURES } from "./conditions";
import type { Facts, KnownVariables, Situation } from "./context";
import { Translator } from "./expressions";
import { environmentVariable, header, unmarked } from "./server-variables";
import { expand } from "./substitutions";
import { isHandOver } from "./variables";

const ATTRIBUTES = new Map([
  ["remote_addr", request("clientAddress")],
  ["remote_host", request("clientAddress")],
  ["server_addr", request("serverAddress")],
  ["request_method", request("method")],
  ["request_protocol", request("protocol")],
]);

/** Apache looks for a header of the name first, and a variable is often named after one. */
const USUAL_HEADER = /^(?:ACCEPT.*|AUTHORIZATION|COOKIE|HOST|ORIGIN|RANGE|REFERER|UPGRADE|USER-AGENT|X-.*)$/;

function subjectsOf(attribute: string, facts: Facts): Template[] {
  const name = attribute.toUpperCase();
  const value = ATTRIBUTES.get(attribute.toLowerCase());
  if (value) return [[value]];
  if (name === "REQUEST_URI") return [facts.uri];
  const isVariable =
    (facts.build.host.assigned.has(name) && !USUAL_HEADER.test(name)) ||
    /^(?:HTTPS|(?:REDIRECT|SSL|GEOIP|MM)_\w+)$/.test(name);
  if (isVariable) return [unmarked(environmentVariable(name, facts))];
  if (/^[\w-]*$/.test(attribute)) return [header(attribute)];
  const names = /^\^\(?(.*?)\)?\$$/
    .exec(attribute)?.[1]
    .replace(/(.)\{(\d\d?)\}/g, (_, one: string, times: string) => one.repeat(Number(times)))
    .split("|");
  if (!names?.every((one) => /^[\w~-]+$/.test(one)))
    throw new Untranslatable("Caddy cannot search the names of headers", "Name each header.");
  return names.map(header);
}

function testOfRule({ when, assignments }: VariableRule, facts: Facts): Matched {
  if (!("attribute" in when)) {
    const translator = new Translator(facts);
    return { condition: translator.condition(when), captures: translator.captures };
  }
  const groups = assignments.flatMap(({ value = [] }) => groupsIn(value, "rule"));
  const found = subjectsOf(when.attribute, facts).map((subject) =>
    matchText(subject, testOf(when.regex), facts, { groups }),
  );
  return { condition: any(...found.map(({ condition }) => condition)), captures: found[0].captures };
}

function ruleSteps(rule: VariableRule, situation: Situation): Step[] {
  const { origin, when } = rule;
  const { reporter, variables } = situation.build;
  const facts = { ...situation, origin };
  const headers = "attribute" in when ? [when.attribute.replace(/^\^|\$$/g, "")] : [];
  const assignments = rule.assignments.filter(
    ({ name, value = [] }) => !isHandOver(name, headers) || groupsIn(value, "rule").length === 0,
  );
  if (assignments.length === 0) notNeeded(reporter, origin, "Caddy hands every request header to PHP");
  const matched = attempt(() => testOfRule(rule, facts));
  if (matched instanceof Untranslatable) {
    for (const { name } of assignments) variables.markUnknown(name);
    reportLoss(reporter, origin, matched);
    return [todo(origin)];
  }
  const groups = { rule: matched.captures, condition: NO_CAPTURES };
  const steps = assignments.map(({ name, value }) =>
    variables.assign(name, value && unmarked(expand(value, groups, facts)), origin),
  );
  return onlyIf(matched.condition, steps, origin);
}

export function variableRuleSteps(layers: Layer[], situation: Situation): Step[] {
  return layers.flatMap((layer) =>
    onlyIf(
      layer.when,
      layer.scope.variableRules.flatMap((rule) => ruleSteps(rule, situation)),
      lineOf(layer),
    ),
  );
}

function alwaysMatches({ when }: VariableRule): boolean {
  if (!("attribute" in when) || !when.regex.test || !runTest(when.regex.test, "/")) return false;
  const subjects = languageOfSource(when.attribute.toLowerCase() === "request_uri" ? "^/" : "^");
  return !overlap(subjects, languages.complement(languageOf(when.regex.test)));
}

const settersOf = memoizedWeakly((layers: Layer[]) => layers.filter(({ scope }) => scope.variableRules.length > 0));

const INDEX_NAMES = ["index.html", "index.php"];

/** A test of the URL gives the same answer later in the pass, when the path may have become an index file's. */
function lastsForPass(test: Test, { serverScopes }: Facts["build"]): boolean {
  const paths = languageOf(test);
  const tellsIndex = INDEX_NAMES.some((name) => tellsIndexApart(paths, name));
  return !tellsIndex && !serverScopes.some(({ rewrite }) => rewrite?.rules.some(rewritesInside));
}

/** The rule sets the variable whenever a test holds whose answer lasts for the whole pass. */
function setsSteadily({ when, assignments }: VariableRule, name: string, { build, layers = [] }: Facts): boolean {
  if (!("attribute" in when) || !when.regex.test) return false;
  const attribute = when.attribute.toUpperCase();
  const isEdited = layers.some(({ scope }) =>
    scope.requestHeaders.some((rule) => rule.name.toUpperCase() === attribute),
  );
  const isSteady =
    (attribute === "REQUEST_URI" && lastsForPass(when.regex.test, build)) ||
    ATTRIBUTES.has(attribute.toLowerCase()) ||
    (/^[A-Z-]+$/.test(attribute) && !build.host.assigned.has(attribute));
  const isPlain = ({ name: other, value }: (typeof assignments)[number]): boolean =>
    other.toUpperCase() !== name || (value !== undefined && groupsIn(value, "rule").length === 0);
  return isSteady && !isEdited && assignments.every(isPlain);
}

/** When a variable is set. Where only SetEnvIf sets it, that is its own test, and the Caddyfile needs no variable. */
export function whenSet(written: string, facts: Facts): Condition {
  const { build, layers } = facts;
  const name = written.toUpperCase();
  const flag = build.variables.isSet(name);
  const isOwn = build.host.assigned.get(name)?.every(({ origin }) => /^(?:setenvif|browsermatch)/i.test(origin.text));
  if (!layers || !isOwn || name === "HTTPS") return flag;
  const setters = settersOf(layers).flatMap((layer) =>
    layer.scope.variableRules
      .filter(({ assignments }) => assignments.some((one) => one.name.toUpperCase() === name))
      .map((rule) => ({ layer, rule })),
  );
  // SetEnvIf sees a folder's URL, where a later test would see its index file.
  const lasts = ({ isWhole, names }: Layer): boolean =>
    isWhole || (names !== undefined && !INDEX_NAMES.some((index) => runTest(names, index)));
  if (!setters.every(({ layer, rule }) => lasts(layer) && setsSteadily(rule, name, facts))) return flag;
  return anyOf(
    setters.map(({ layer, rule }) => all(layer.when, testOfRule({ ...rule, assignments: [] }, facts).condition)),
  );
}

/** The variables that SetEnvIf gives the same text in every request to which `inner` applies. */
export function constantsOf(layers: Layer[], inner: Layer): KnownVariables {
  const known: KnownVariables = new Map();
  for (const layer of settersOf(layers)) {
    if (!mayMeet(layer.prefix, inner.prefix)) continue;
    for (const rule of layer.scope.variableRules)
      for (const { name, value = [] } of rule.assignments) {
        const isCertain =
          value.every((piece) => typeof piece === "string") && covers(layer, inner) && alwaysMatches(rule);
        if (isCertain) known.set(name.toUpperCase(), { http: value.join(""), https: value.join("") });
        else known.delete(name.toUpperCase());
      }
  }
  return known;
}

/** SetEnv runs after the rules, so only headers and scripts see its variables. */
export function environmentSteps(layers: Layer[], { build }: Situation): Step[] {
  const { variables, host, hasPhp } = build;
  return layers.flatMap((layer) => {
    const steps = layer.scope.environment.map(({ name, value: text, isPassed, origin }) => {
      const value: Template = isPassed ? [{ kind: "environment", name }] : template(text);
      const isOnlyValue = isEverywhere(layer) && host.assigned.get(name.toUpperCase())?.length === 1;
      if (hasPhp) variables.export(name, isOnlyValue ? value : [variable(name.toUpperCase())], origin);
      return variables.assign(name, value, origin);
    });
    return onlyIf(layer.when, steps, lineOf(layer));
  });
}
