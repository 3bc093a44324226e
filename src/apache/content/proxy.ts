// ProxyPass and [P].
import { ALWAYS, PATH, request, template, textOf } from "../../ir/build";
import type { Branch, HeaderChange, Proxy, Query, Step } from "../../ir/steps";
import type { Condition, Origin, Template } from "../../ir/values";
import { isWholePath } from "../../ir/walk";
import { attempt, Untranslatable } from "../../reader/problems";
import { firstOf, refuse, todo } from "../../reader/steps";
import { bodyLimitSteps } from "../access/limits";
import { bySetting, type Choice, type Layer, narrowed, setting } from "../config/merging";
import { endsOf, type Regex, underPrefix, widerTest } from "../config/patterns";
import { reportLoss } from "../config/problems";
import type { ProxyTarget } from "../config/scope";
import { expiresSteps } from "../response/expires";
import { contentHeaderSteps, requestHeaderSteps } from "../response/headers";
import { splitAtPrefix, substitute } from "../response/redirects";
import type { Area } from "../values/area";
import { matchText } from "../values/conditions";
import type { Build } from "../values/context";
import { environmentSteps } from "../values/environment";
import { placeOf } from "../values/places";
import { unmarked } from "../values/server-variables";
import { innerQuery, type Target } from "../values/targets";
import { cutAt, headOf, mapText, queryOf, unescapePath } from "../values/urls";
import { type Destination, destinationOf, splitUrl, upstreamTls, type Url } from "./backends";
import { byRequestHeaders } from "./proxy-headers";
import { reverseChanges, reverseRulesFor } from "./proxy-redirects";
import { scriptStep } from "./scripts";
import { sendFileOf } from "./send-file";

/** Apache replaces the body of every error. */
const USUAL_ERRORS = [400, 403, 404, 405, 410, 500, 502, 503, 504];

function intercepted({ host, serverScopes }: Build): number[] {
  const [state = "off", ...codes] = host.options.get("proxyerroroverride")?.value ?? [];
  if (state.toLowerCase() !== "on") return [];
  if (codes.length > 0) return codes.map(Number);
  const withPages = serverScopes.flatMap(({ errorDocuments }) => [...errorDocuments.keys()]);
  return [...new Set([...USUAL_ERRORS, ...withPages])].sort();
}

function fastCgiSteps(path: Template, { upstreams }: Destination, origin: Origin, area: Area): Step[] {
  const place = placeOf(path, area.build.documentRoot);
  if (!place) throw new Untranslatable("its target names no folder of scripts");
  const script = scriptStep(area, { root: place.root, path: [PATH] }, [], headOf(upstreams[0].address), origin);
  return [{ kind: "rewrite", path: place.path, origin }, script];
}

function proxySteps(url: Url, query: Query | undefined, target: Omit<ProxyTarget, "url">, area: Area): Step[] {
  const { build, layers } = area;
  const { origin } = target;
  const destination = destinationOf(url, target, build);
  const { protocol, authorities, pathPrefix, routes, ...backend } = destination;
  const path = template(pathPrefix, mapText(unmarked(url.path), unescapePath));
  const changes = requestHeaderSteps(layers, area);
  // Changes that hang on no condition, and follow none that does, belong to the proxy itself.
  const own = changes
    .splice(changes.findLastIndex(({ kind }) => kind !== "requestHeader") + 1)
    .filter((step) => step.kind === "requestHeader");
  const before = [
    ...bodyLimitSteps(layers),
    ...environmentSteps(layers, area),
    ...area.beforeAnswer,
    ...expiresSteps(layers, "content"),
    ...contentHeaderSteps(layers, area),
    ...changes,
  ];
  if (protocol === "fcgi") return [...before, ...own, ...fastCgiSteps(path, destination, origin, area)];
  const rewrite: Step[] =
    isWholePath(path) && !query ? [] : [{ kind: "rewrite", path: isWholePath(path) ? undefined : path, query, origin }];
  const [authority] = authorities;
  const isAddress =
    authorities.length > 1 || JSON.stringify(authority) === JSON.stringify(backend.upstreams[0].address);
  const stepFor = (preservesHost: boolean, requestHeaders: HeaderChange[]): Proxy & Step => ({
    kind: "proxy",
    protocol,
    ...backend,
    host:
      own.findLast(({ name }) => /^host$/i.test(name))?.value ??
      (preservesHost ? [request("hostPort")] : isAddress ? [request("upstreamAddress")] : authority),
    requestHeaders,
    internalRedirect: sendFileOf(layers, build),
    buffersRequest:
      layers.some(({ scope }) => scope.environment.some(({ name }) => /^proxy-sendcl$/i.test(name))) || undefined,
    responseHeaders: layers
      .flatMap(({ scope }) => reverseRulesFor(scope, authorities.map(textOf), build.host))
      .flatMap((rule) => reverseChanges(rule, authorities.map(textOf), preservesHost, build)),
    intercept: intercepted(build),
    tls: protocol === "https" ? upstreamTls(build) : undefined,
    origin,
  });
  const byRoute = (step: Proxy & Step): Step[] =>
    firstOf(
      routes.map(({ when, upstreams }) => ({ when, steps: [{ ...step, upstreams, policy: undefined }] })),
      [step],
    );
  const stepsFor = ({ setting: preserves }: Choice<boolean>): Step[] => [
    ...rewrite,
    ...byRequestHeaders(own, area, (requestHeaders) => byRoute(stepFor(preserves?.value ?? false, requestHeaders))),
  ];
  return [...before, ...bySetting(layers, setting("preservesHost"), stepsFor, { usual: false })];
}

export function ruleProxySteps(target: Target, area: Area): Step[] {
  if (target.form !== "url")
    throw new Untranslatable("it proxies to the site itself", "Drop [P] if a plain rewrite will do.");
  return proxySteps(
    splitUrl(target.text),
    innerQuery(target),
    { parameters: new Map(), origin: target.rule.origin },
    area,
  );
}

/** The request's URL at the upstream, and when the line applies. */
function mapped(from: string | Regex, { url, origin }: ProxyTarget, area: Area): [Condition, Template] {
  const situation = { ...area, uri: [PATH] };
  if (typeof from === "object") {
    const [condition, text] = substitute(from, url, { ...situation, origin });
    return [condition, /\$\d/.test(url) ? text : template(url.replace(/\/$/, ""), PATH)];
  }
  const [, start, path] = /^(.*?\/\/[^/]*)(.*)$/s.exec(url.replace(/^unix:\/\//, "unix:")) ?? [url, url, ""];
  const [prefix, base] = [from.replace(/\/$/, ""), path.replace(/\/$/, "")];
  const [condition, rest] = splitAtPrefix(from, situation);
  if (prefix === base && (from.endsWith("/") || !path.endsWith("/"))) return [condition, template(start, PATH)];
  if (from.endsWith("/") && (path.endsWith("/") || path === ""))
    return [condition, template(start, base, splitAtPrefix(prefix, situation)[1])];
  return [condition, template(start, path, rest)];
}

/** `areaFor` gives the layers of a request to that URL, and `checks` what it has to pass first. */
export function proxyPassSteps(
  area: Area,
  areaFor: (upstream: Template) => Area,
  checks: (area: Area) => Step[],
): Step[] {
  const { build } = area;
  const branchOf = (from: string | Regex, to: ProxyTarget | "!", origin: Origin, layer?: Layer): Branch => {
    const facts = { ...area, uri: [PATH], origin };
    const when = typeof from === "string" ? underPrefix(from) : matchText([PATH], widerTest(from), facts).condition;
    if (to === "!") return { when, steps: [], origin };
    const branch = attempt((): Branch => {
      const [condition, text] = mapped(from, to, area);
      const whole = areaFor(unmarked(text));
      const [url, query] = cutAt(text, "?");
      const prefix =
        typeof from === "string"
          ? from.replace(/\/?$/, "/")
          : (/^\/(?:.*\/)?/.exec(endsOf(widerTest(from)).ignoreCase ? "" : endsOf(widerTest(from)).prefix)?.[0] ?? "/");
      const given = layer ?? { ...whole.layers[0], prefix, when: ALWAYS };
      const here = { ...whole, layers: narrowed(whole.layers, given) };
      return {
        when: condition,
        steps: [...checks(whole), ...proxySteps(splitUrl(url), query && queryOf(unmarked(query)), to, here)],
        origin,
      };
    });
    if (!(branch instanceof Untranslatable)) return branch;
    reportLoss(build.reporter, origin, branch);
    return { when, steps: [todo(origin), refuse(502, origin)], origin };
  };
  const inSections = area.layers.toReversed().flatMap((layer) => {
    const { proxy } = layer.scope.settings;
    const section = layer.parent?.scope.sections.find(({ scope }) => scope === layer.scope);
    return proxy && section?.kind === "location" ? [branchOf(section.target, proxy.value, proxy.origin, layer)] : [];
  });
  return firstOf([...inSections, ...build.host.proxies.map(({ from, to, origin }) => branchOf(from, to, origin))]);
}
