// The rules of a server or virtual host, which run once, before a URL is mapped to anything.
import { PATH, match, not, template, textOf } from "../../ir/build";
import type { Step } from "../../ir/steps";
import type { Template } from "../../ir/values";
import { Untranslatable } from "../../reader/problems";
import { anyOf, onlyIf, refuse, set } from "../../reader/steps";
import { re2 } from "../../regex";
import type { Layer } from "../config/merging";
import { approximated } from "../config/problems";
import { byRuleSet, folderRules, type RuleSet } from "../config/rule-sets";
import { groupsUsed, type Rule } from "../config/rules";
import { ruleProxySteps } from "../content/proxy";
import { redirecting } from "../response/error-pages";
import type { Area } from "../values/area";
import { isDiskPath, placeOf } from "../values/places";
import { unmarked } from "../values/server-variables";
import { innerQuery, isRedirect, redirectStep, type Target } from "../values/targets";
import { headOf } from "../values/urls";
import { ENDED, isFlagged } from "../values/variables";
import { ruleListSteps } from "./rewrites/list";
import { type Surroundings, surroundingsIn } from "./rewrites/surroundings";

const ROUTINE = "server rules";
const REWRITTEN = "rewritten";

export interface ServerExits {
  /** Serves the current path from that folder, past every Alias, Redirect and ProxyPass. Empty when there are none. */
  serveFrom(root: string, isScript?: boolean): Step[];
  /** The checks that a request passes before it is proxied. */
  beforeProxy(upstream: Template): Step[];
  afterPassThrough: Step[];
}

export function serverRuleSteps(
  rules: Rule[],
  area: Area,
  { serveFrom, beforeProxy, afterPassThrough }: ServerExits,
): Step[] {
  const { build } = area;
  const { documentRoot } = build;
  const pathOf = ({ form, text }: Target): Template => template(form === "relative" ? "/" : "", unmarked(text));
  let isFlagging = false;

  function finish(target: Target): Step[] {
    const { origin, proxies, passesThrough, ends } = target.rule;
    if (isRedirect(target)) return redirecting(area, redirectStep(target, "/"));
    if (proxies) return [...beforeProxy(unmarked(target.text)), ...ruleProxySteps(target, area)];
    const path = pathOf(target);
    if (path.some((part) => typeof part === "object" && part.escape === "query"))
      approximated(
        build.reporter,
        origin,
        "Apache looks for the path with the escapes of [B] still in it, so a group that needs one gives 404",
        "Drop [B], or use the group in the query alone.",
      );
    if (build.hasPhp && !passesThrough && path.some((part) => typeof part === "string" && part.includes(".php/")))
      approximated(
        build.reporter,
        origin,
        "Apache takes SCRIPT_NAME from the URL that was asked for, and Caddy gives the script's own path",
        "If the application builds links from SCRIPT_NAME, set it with `env` in `php_fastcgi`.",
      );
    const place = !passesThrough && isDiskPath(headOf(path), documentRoot) ? placeOf(path, documentRoot) : undefined;
    const isScript = build.hasPhp && textOf(path.slice(-1))?.endsWith(".php");
    const escaped = path.filter((part) => typeof part === "object" && part.escape === "query");
    return [
      ...onlyIf(anyOf(escaped.map((part) => match(unmarked([part], ["query"]), re2("\\W")))), [refuse(404, origin)]),
      { kind: "rewrite", path: unmarked(place?.path ?? path, ["query"]), query: innerQuery(target), origin },
      ...(ends ? [set(ENDED, ["1"])] : []),
      ...(passesThrough ? afterPassThrough : serveFrom(place ? headOf(place.root) : documentRoot, isScript)),
      { kind: "leave", routine: ROUTINE },
    ];
  }

  const around: Surroundings = {
    ...surroundingsIn(area, ROUTINE, { text: [PATH] }, [PATH]),
    finish,
    workingPath: (target) =>
      isRedirect(target) || isDiskPath(headOf(target.text), documentRoot) ? undefined : pathOf(target),
    noteRewrite(): Step[] {
      isFlagging = serveFrom(documentRoot).length > 0;
      return isFlagging ? [set(REWRITTEN, ["1"])] : [];
    },
    conclude: () => (isFlagging ? onlyIf(isFlagged(REWRITTEN), serveFrom(documentRoot)) : []),
  };
  const steps = rules.length > 0 ? ruleListSteps(rules, around) : [];
  const running = build.host.endsRules ? onlyIf(not(isFlagged(ENDED)), steps) : steps;
  return isFlagging ? [set(REWRITTEN, []), ...running] : running;
}

/**
 * The rules of a <Location> or <If> for a request that is being proxied. Apache tests them on the upstream's URL, so
 * only those that do not mind its start can be followed.
 */
export function proxiedRuleSteps(area: Area): Step[] {
  const { build, layers } = area;
  const sets = folderRules(layers, build);
  function finish(target: Target): Step[] {
    if (target.rule.proxies) return ruleProxySteps(target, area);
    if (isRedirect(target) && target.form !== "relative") return redirecting(area, redirectStep(target, ""));
    throw new Untranslatable("it rewrites a request that is proxied already", "Move it out of the section.");
  }
  const stepsFor = (layer: Layer, { rules }: RuleSet): Step[] => {
    const subject = template("proxy:http://upstream", PATH);
    for (const rule of rules.filter((one) => groupsUsed(one, "rule").length > 0))
      approximated(
        build.reporter,
        rule.origin,
        "its pattern is tested on the visitor's path, not the upstream's URL",
        "Check what its groups capture.",
      );
    const name = `${area.name}: rules of ${layer.prefix} in ${layer.origin.file}:${layer.origin.line}`;
    return ruleListSteps(rules, { ...surroundingsIn(area, name, { text: subject }, subject, layer), finish });
  };
  return byRuleSet(layers, sets, stepsFor, []);
}
