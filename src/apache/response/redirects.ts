// Redirect and RedirectMatch.
import { ALWAYS, equals, match, PATH, QUERY, template } from "../../ir/build";
import type { Branch, Step } from "../../ir/steps";
import type { Condition, Template } from "../../ir/values";
import { isWholePath } from "../../ir/walk";
import { attempt, Untranslatable } from "../../reader/problems";
import { firstOf, onlyIf, todo } from "../../reader/steps";
import { type Layer, lineOf } from "../config/merging";
import { afterText, type Regex, testOf, underPrefix, widerTest } from "../config/patterns";
import { reportLoss } from "../config/problems";
import { groupsIn, parseReplacement } from "../config/rewrite-syntax";
import type { RedirectRule } from "../config/scope";
import type { Area } from "../values/area";
import { matchText } from "../values/conditions";
import { type Facts, newMatchId, type Situation } from "../values/context";
import { Translator } from "../values/expressions";
import { marked, unmarked } from "../values/server-variables";
import { cutAt, escapeUrl } from "../values/urls";
import { redirecting, statusSteps } from "./error-pages";

/** Tests the URL against a pattern, and fills its groups into `text`. */
export function substitute(regex: Regex, text: string, facts: Facts): [Condition, Template] {
  const pieces = parseReplacement(text);
  const { condition, captures } = matchText(facts.uri, testOf(regex), facts, { groups: groupsIn(pieces, "rule") });
  return [
    condition,
    template(
      ...pieces.map((piece) =>
        typeof piece === "object" && piece.kind === "rule" ? captures.group(piece.group) : String(piece),
      ),
    ),
  ];
}

/** Tests the URL against a prefix, and gives what follows it. */
export function splitAtPrefix(prefix: string, { uri, build }: Situation): [Condition, Template] {
  if (isWholePath(uri)) return [underPrefix(prefix), [prefix === "" ? uri[0] : { kind: "path", after: prefix }]];
  const name = uri.at(-1);
  if (typeof name === "string" && prefix.endsWith(name))
    return [equals(uri.slice(0, -1), prefix.slice(0, -name.length)), []];
  const id = newMatchId(build);
  return [
    match(uri, afterText(prefix, prefix.endsWith("/") ? "(.*)$" : "(/.*|)$"), id),
    [{ kind: "capture", id, group: 1 }],
  ];
}

function destination({ from, to = "" }: RedirectRule, facts: Facts): [Condition, Template] {
  if (from === undefined) return [ALWAYS, new Translator(facts).text(to)];
  if (typeof from === "string") {
    const [condition, rest] = splitAtPrefix(from, facts);
    return [condition, template(to, marked(rest))];
  }
  const [condition, url] = substitute(from, to, facts);
  const [beforeFragment, fragment] = cutAt(url, "#");
  const [path, query] = cutAt(beforeFragment, "?");
  return [
    condition,
    template(escapeUrl(path), query ? ["?", ...unmarked(query)] : [], fragment ? ["#", ...unmarked(fragment)] : []),
  ];
}

function branchOf(rule: RedirectRule, area: Area): Branch | Step {
  const { status, origin, from } = rule;
  const facts = { build: area.build, uri: area.uri, filename: area.filename, origin };
  const found = attempt(() => destination(rule, facts));
  if (found instanceof Untranslatable) {
    reportLoss(area.build.reporter, origin, found);
    if (rule.to !== undefined || typeof from !== "object") return todo(origin);
    return {
      when: matchText(facts.uri, widerTest(from), facts).condition,
      steps: [todo(origin), ...statusSteps(area, status, origin)],
      origin,
    };
  }
  const [when, to] = found;
  const query = cutAt(to, "?")[1] ? undefined : [[QUERY]];
  return {
    when,
    origin,
    steps:
      rule.to === undefined
        ? statusSteps(area, status, origin)
        : redirecting(area, { kind: "redirect", status, to, query, origin }),
  };
}

/** The first rule that matches answers. */
function redirectSteps(rules: RedirectRule[], area: Area): Step[] {
  const made = rules.map((rule) => branchOf(rule, area));
  return [...made.filter((one) => "kind" in one), ...firstOf(made.filter((one) => "when" in one))];
}

/** The rules of the layers, the innermost first. `path` is the one that chose the layers. */
export function layerRedirects(
  area: Area,
  wanted: (rule: RedirectRule, layer: Layer) => boolean,
  path: Template = [PATH],
): Step[] {
  const reach = (layer: Layer): Condition =>
    layer.isWhole && !isWholePath(path) ? underPrefix(layer.prefix.slice(0, -1), path) : layer.when;
  return area.layers
    .filter(({ scope }) => scope.redirects.length > 0)
    .reverse()
    .flatMap((layer) => {
      const rules = layer.scope.redirects.filter((rule) => wanted(rule, layer));
      return onlyIf(reach(layer), redirectSteps(rules, area), lineOf(layer));
    });
}

/** The server's own rules, and those that stand for a whole <Location> or <If>, come before the access checks. */
export const isEarly = ({ from }: RedirectRule, { kind, parent }: Layer): boolean =>
  kind === "server" || (from === undefined && parent?.kind === "server" && (kind === "location" || kind === "if"));
