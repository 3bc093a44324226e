// From a proxy's URL and parameters to its upstreams.
import { any, match, NEVER, PATH, QUERY, template, textOf } from "../../ir/build";
import type { Backend, Proxy, Upstream } from "../../ir/steps";
import type { Condition, Origin, Template } from "../../ir/values";
import { Untranslatable } from "../../reader/problems";
import { escapeRegex, re2 } from "../../regex";
import { approximated } from "../config/problems";
import { type ProxyTarget, scopesOf } from "../config/scope";
import type { Build } from "../values/context";
import { header } from "../values/server-variables";
import { cutAt, headOf } from "../values/urls";

const PROTOCOLS = new Map<string, Proxy["protocol"] | "fcgi">([
  ["http", "http"],
  ["ws", "http"],
  ["https", "https"],
  ["wss", "https"],
  ["h2", "https"],
  ["h2c", "h2c"],
  ["fcgi", "fcgi"],
]);

export interface Url {
  socket?: string;
  scheme: string;
  authority: Template;
  /** With the query, if it has one. */
  path: Template;
}

export function splitUrl(url: Template): Url {
  const [start, socket, scheme] = /^(?:unix:(?:\/\/(?=\/))?([^|]*)\|)?([a-z\d]+):\/\//i.exec(headOf(url)) ?? [];
  if (start === undefined)
    throw new Untranslatable("its target does not start with a fixed scheme", "Give the upstream's whole URL.");
  const rest = template(headOf(url).slice(start.length), url.slice(1));
  const head = headOf(rest);
  // A value that follows a whole host name is the path.
  const isWholeName = /^[^/]*[\w\]}]$/.test(head);
  const [authority, path] = isWholeName ? [[head], rest.slice(1)] : cutAt(rest, "/");
  return {
    socket,
    scheme: scheme.toLowerCase(),
    authority,
    path: isWholeName ? (path ?? []) : path ? template("/", path) : [],
  };
}

export interface Destination extends Omit<Backend, "responseHeaders" | "intercept"> {
  protocol: Proxy["protocol"] | "fcgi";
  /** What the upstreams call themselves. */
  authorities: Template[];
  /** What a balancer's members put before the path. */
  pathPrefix: string;
  /** The requests that belong to one member. */
  routes: { when: Condition; upstreams: Upstream[] }[];
}

function upstreamOf({ socket, scheme, authority }: Url, parameters = new Map<string, string>()): Upstream {
  const text = textOf(authority);
  const port = scheme === "fcgi" ? 8000 : PROTOCOLS.get(scheme) === "https" ? 443 : 80;
  const hasPort =
    authority.some((part) => typeof part === "string" && /:(?![^[]*\])/.test(part)) ||
    text === undefined ||
    /^\$\{\w+\}$/.test(text);
  const weight = Number(parameters.get("loadfactor"));
  return {
    address: socket ? [`unix/${socket}`] : template(authority, hasPort ? "" : `:${port}`),
    weight: weight > 1 ? Math.round(weight) : undefined,
    backup: /\+?[HR]/.test(parameters.get("status") ?? "") || Number(parameters.get("lbset")) > 0 || undefined,
  };
}

/** The cookie is Apache's own note of the member, and so Caddy may set it. Any other is the application's. */
const setsRouteCookie = ({ serverScopes }: Build): boolean =>
  serverScopes
    .flatMap(scopesOf)
    .some(({ headers }) => headers.some(({ value }) => value.includes("BALANCER_WORKER_ROUTE")));

/** A session's id ends in a dot and its member's route. Apache looks in the URL first, and then in the cookie. */
function isOnRoute(route: string, parameters: Map<string, string>): Condition[] {
  const [cookie, inUrl = cookie] = (parameters.get("stickysession") ?? "").split("|").map(escapeRegex);
  const id = (ends: string): string => String.raw`=[^.${ends}]*\.${escapeRegex(route)}(?:[${ends}]|$)`;
  const inPath =
    parameters.get("scolonpathdelim")?.toLowerCase() === "on" ? match([PATH], re2(inUrl + id(";"))) : NEVER;
  return [
    any(inPath, match([QUERY], re2(inUrl + id("&")))),
    match(header("Cookie"), re2(`(?:^|[;, ])${cookie}${id(";,")}`)),
  ];
}

function policyOf(parameters: Map<string, string>, origin: Origin, build: Build): Backend["policy"] {
  const { reporter } = build;
  const name = parameters.get("stickysession")?.split("|")[0];
  if (name && setsRouteCookie(build)) return { kind: "cookie", name };
  const method = parameters.get("lbmethod")?.toLowerCase() ?? "byrequests";
  if (method === "bytraffic" || method === "heartbeat")
    approximated(
      reporter,
      origin,
      `${method} becomes the member with the fewest requests`,
      "Choose another lb_policy if that does not suit.",
    );
  return { kind: method === "byrequests" ? "roundRobin" : "leastConnections" };
}

function seconds(text: string | undefined): number | undefined {
  const amount = parseFloat(text ?? "");
  return amount > 0 ? amount / (text?.endsWith("ms") ? 1000 : 1) : undefined;
}

export function destinationOf(
  url: Url,
  { parameters: own, origin }: Omit<ProxyTarget, "url">,
  build: Build,
): Destination {
  const { balancers, options } = build.host;
  const balancer = balancers.get(`${url.scheme}://${textOf(url.authority)}`.toLowerCase());
  const active = balancer?.members.filter(({ parameters }) => !/D/.test(parameters.get("status") ?? "")) ?? [];
  const isBalanced = url.scheme === "balancer";
  if (isBalanced && active.length === 0)
    throw new Untranslatable("its balancer has no members here", "Convert it together with its <Proxy> section.");
  const members = isBalanced
    ? active.map(({ url, parameters }) => ({ url: splitUrl([url]), parameters }))
    : [{ url, parameters: undefined }];
  const parameters = new Map([...(active[0]?.parameters ?? []), ...(balancer?.parameters ?? []), ...own]);
  const protocol = PROTOCOLS.get(members[0].url.scheme);
  if (!protocol)
    throw new Untranslatable(
      `Caddy does not speak ${members[0].url.scheme}`,
      "Have the application listen for HTTP, and proxy to that.",
    );
  const paths = new Set(members.map(({ url }) => headOf(url.path).replace(/\/$/, "")));
  if (paths.size > 1 || members.some(({ url }) => PROTOCOLS.get(url.scheme) !== protocol))
    throw new Untranslatable(
      "its balancer's members differ in path or protocol",
      "Give them all the same and convert again.",
    );
  const upstreams = members.map((member) => upstreamOf(member.url, member.parameters));
  const isSticky = members.length > 1 && parameters.has("stickysession") && !setsRouteCookie(build);
  const routes = members.flatMap((member, at) => {
    const route = isSticky && member.parameters?.get("route");
    const others = parameters.get("nofailover")?.toLowerCase() === "on" ? [] : upstreams.toSpliced(at, 1);
    const own = [{ address: upstreams[at].address }, ...others.map(({ address }) => ({ address, backup: true }))];
    return route ? [isOnRoute(route, parameters).map((when) => ({ when, upstreams: own }))] : [];
  });
  const rest = Number(parameters.get("retry") ?? 60);
  return {
    protocol,
    upstreams,
    routes: [0, 1].flatMap((way) => routes.map((ways) => ways[way])),
    failures: members.length > 1 ? { count: 1, seconds: Math.max(rest || 0, 1) } : undefined,
    localAddress: options.get("proxysourceaddress")?.value[0],
    authorities: members.map(({ url }) => url.authority),
    pathPrefix: isBalanced ? [...paths][0] : "",
    policy: members.length > 1 ? policyOf(parameters, origin, build) : undefined,
    timeouts: {
      connect: seconds(parameters.get("connectiontimeout")),
      read: seconds(parameters.get("timeout") ?? options.get("proxytimeout")?.value[0]),
    },
    unbuffered: parameters.get("flushpackets")?.toLowerCase() === "on" || undefined,
  };
}

export function upstreamTls({ host: { options }, locate }: Build): Proxy["tls"] {
  const file = (name: string): string | undefined => options.get(name)?.value.map(locate)[0];
  const pair = file("sslproxymachinecertificatefile");
  return {
    verify: options.get("sslproxyverify")?.value[0].toLowerCase() === "require",
    trustedCertificates: file("sslproxycacertificatefile"),
    client: pair === undefined ? undefined : { certificate: pair, key: pair },
  };
}
