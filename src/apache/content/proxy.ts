// ProxyPass and [P].
import { ALWAYS, PATH, request, template, textOf } from "../../ir/build";
import { type Branch, type HeaderChange, type Proxy, type Query, REPLACED_MATCH, type Step } from "../../ir/steps";
import type { Condition, Origin, Template } from "../../ir/values";
import { isField, isWholePath } from "../../ir/walk";
import { attempt, Untranslatable } from "../../reader/problems";
import { firstOf, refuse, todo } from "../../reader/steps";
import { escapeRegex, literal, re2 } from "../../regex";
import { bodyLimitSteps } from "../access/limits";
import { bySetting, type Layer, narrowed, setting } from "../config/merging";
import { endsOf, type Regex, underPrefix, widerTest } from "../config/patterns";
import { reportLoss } from "../config/problems";
import type { Host, ProxyTarget, ReverseRule } from "../config/scope";
import { survey } from "../config/survey";
import { expiresSteps } from "../response/expires";
import { contentHeaderSteps, requestHeaderSteps } from "../response/headers";
import { splitAtPrefix, substitute } from "../response/redirects";
import type { Area } from "../values/area";
import { matchText } from "../values/conditions";
import type { Build } from "../values/context";
import { environmentSteps } from "../values/environment";
import { placeOf } from "../values/places";
import { SCHEME } from "../values/scheme";
import { unmarked } from "../values/server-variables";
import { innerQuery, type Target } from "../values/targets";
import { cutAt, headOf, mapText, queryOf, unescapePath } from "../values/urls";
import { type Destination, destinationOf, splitUrl, upstreamTls, type Url } from "./backends";
import { scriptStep } from "./files";

/** The URLs that a ProxyPassReverse stands for: a balancer's are those of its members. */
function innerUrls(inner: string, { balancers }: Host): string[] {
  const [, name, rest] = /^(balancer:\/\/[^/]*)(.*)/is.exec(inner) ?? [];
  const members = balancers.get(name?.toLowerCase())?.members;
  return members?.map(({ url }) => url.replace(/\/$/, "") + rest) ?? [inner];
}

function reverseChanges(
  rule: ReverseRule,
  authorities: (string | undefined)[],
  preservesHost: boolean,
  build: Build,
): HeaderChange[] {
  const { kind, inner, outer } = rule;
  if (kind !== "location") {
    const attribute =
      kind === "cookiePath" ? `(?i:(path=))${escapeRegex(inner)}[^;]*` : `(?i)(domain=)${escapeRegex(inner)}[^;]*`;
    return [
      {
        operation: "replace",
        name: "Set-Cookie",
        pattern: re2(attribute),
        value: [{ kind: "capture", id: REPLACED_MATCH, group: 1 }, outer],
      },
    ];
  }
  const portOf = (authority = ""): string | undefined => /^(?:localhost|127\.0\.0\.1)(:\d+)$/.exec(authority)?.[1];
  const names = [build.host.name, ...build.host.otherNames];
  return innerUrls(inner, build.host).flatMap((url): HeaderChange[] => {
    const [, authority, path = url] = /^(?:unix:[^|]*\|)?https?:\/\/([^/]*)(.*)/is.exec(url) ?? [];
    const isOwn = authorities.some((own) => own === authority || (portOf(own) && portOf(own) === portOf(authority)));
    const isForAnother =
      authority === undefined ? !url.startsWith("/") : !isOwn && !names.includes(authority.replace(/:\d+$/, ""));
    // An upstream that is given the visitor's host builds its redirects from that.
    if (isForAnother || (isOwn && preservesHost && path.replace(/\/$/, "") === outer.replace(/\/$/, ""))) return [];
    const pattern = literal(url.replace(/^unix:[^|]*\|/, ""), "prefix");
    const start = authority === undefined ? [] : [SCHEME, "://", request("hostPort")];
    return [
      {
        operation: "replace",
        name: "Location",
        pattern,
        value: template(start, outer === "/" && path === "" ? "" : outer),
      },
    ];
  });
}

/** Any proxy sets these so. */
function restatesUsual({ operation, name, value }: HeaderChange, { scheme }: Build): boolean {
  const is = (field: string): boolean => value.length === 1 && isField(value[0], field);
  if (operation !== "set") return false;
  if (/^x-forwarded-proto$/i.test(name)) return is("scheme") || (scheme !== undefined && textOf(value) === scheme);
  return /^x-forwarded-for$/i.test(name) ? is("clientAddress") : /^x-forwarded-host$/i.test(name) && is("hostPort");
}

/** Apache replaces the body of every error. A 401 is left alone, since its headers ask for the password. */
const USUAL_ERRORS = [400, 403, 404, 405, 410, 500, 502, 503, 504];

function intercepted({ host, serverScopes }: Build): number[] {
  const [state = "off", ...codes] = host.options.get("proxyerroroverride")?.value ?? [];
  if (state.toLowerCase() !== "on") return [];
  if (codes.length > 0) return codes.map(Number);
  const withPages = serverScopes.flatMap(({ errorDocuments }) => [...errorDocuments.keys()]);
  return [...new Set([...USUAL_ERRORS, ...withPages])].sort();
}

function fastCgiSteps(path: Template, { upstreams }: Destination, origin: Origin, build: Build): Step[] {
  const place = placeOf(path, build.documentRoot);
  if (!place) throw new Untranslatable("its target names no folder of scripts");
  const mount = {
    name: "",
    root: headOf(place.root),
    path: [PATH],
    survey: survey(build.source.files, undefined),
    accessFiles: [],
  };
  return [
    { kind: "rewrite", path: place.path, origin },
    scriptStep(build, mount, headOf(upstreams[0].address), origin),
  ];
}

function proxySteps(url: Url, query: Query | undefined, target: Omit<ProxyTarget, "url">, area: Area): Step[] {
  const { build, layers } = area;
  const { origin } = target;
  const destination = destinationOf(url, target, build);
  const { protocol, authorities, pathPrefix, ...backend } = destination;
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
    ...(build.hasEvenLifetimes ? [] : expiresSteps(layers, "content")),
    ...contentHeaderSteps(layers, area),
    ...changes,
  ];
  if (protocol === "fcgi") return [...before, ...own, ...fastCgiSteps(path, destination, origin, build)];
  const rewrite: Step[] =
    isWholePath(path) && !query ? [] : [{ kind: "rewrite", path: isWholePath(path) ? undefined : path, query, origin }];
  const [authority] = authorities;
  const isAddress =
    authorities.length > 1 || JSON.stringify(authority) === JSON.stringify(backend.upstreams[0].address);
  const stepFor = (preservesHost: boolean): Proxy & Step => ({
    kind: "proxy",
    protocol,
    ...backend,
    host:
      own.findLast(({ name }) => /^host$/i.test(name))?.value ??
      (preservesHost ? [request("hostPort")] : isAddress ? [request("upstreamAddress")] : authority),
    requestHeaders: own
      .filter((change) => !/^host$/i.test(change.name) && !restatesUsual(change, build))
      .map(({ operation, name, value, pattern }) => ({ operation, name, value, pattern })),
    responseHeaders: layers
      .flatMap(({ scope }) => scope.reverseRules)
      .flatMap((rule) => reverseChanges(rule, authorities.map(textOf), preservesHost, build)),
    intercept: intercepted(build),
    tls: protocol === "https" ? upstreamTls(build) : undefined,
    origin,
  });
  return [
    ...before,
    ...bySetting(
      layers,
      setting("preservesHost"),
      ({ setting: preserves }) => [...rewrite, stepFor(preserves?.value ?? false)],
      { usual: false },
    ),
  ];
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
