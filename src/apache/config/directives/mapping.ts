// Directives that send a URL somewhere else: redirects, aliases and proxies.
import { Invalid, Untranslatable } from "../../../reader/problems";
import type { Directive } from "../../../syntax/types";
import { plainOrUnfilled, readRegex, type Regex } from "../patterns";
import { notNeeded } from "../problems";
import type { Balancer, ProxyTarget, ReverseRule } from "../scope";
import { isRedirectStatus, NAMED_STATUSES } from "../statuses";
import { type Context, flag, isOn, keepOption, type Read, type Row, store } from "./table";

const isMatchForm = ({ name }: Directive): boolean => /match$/i.test(name);

const sourceOf = (directive: Directive, text: string): string | Regex =>
  isMatchForm(directive) ? readRegex(text) : plainOrUnfilled(text.replace(/\/{2,}/g, "/"), "");

function statusOf(word: string): number | undefined {
  if (/^\d/.test(word)) return parseInt(word);
  return word.toLowerCase() === "gone" ? 410 : NAMED_STATUSES.get(word.toLowerCase());
}

function readRedirect(directive: Directive, { scope, section, overrides }: Context): void {
  const given = statusOf(directive.args[0]);
  const status = given ?? (/permanent$/i.test(directive.name) ? 301 : 302);
  const words = directive.args.slice(given === undefined ? 0 : 1);
  const wanted = isRedirectStatus(status) ? 2 : 1;
  if (words.length > wanted) throw new Invalid("it has an unknown status, or a URL where none belongs");
  const coversSection = words.length === wanted - 1 && !isMatchForm(directive) && Boolean(section ?? overrides);
  if (words.length < wanted && !coversSection) throw new Invalid("the URL to redirect to is missing");
  const to = wanted === 2 ? words.at(-1) : undefined;
  if (to !== undefined && !isMatchForm(directive) && !coversSection && !/^(?:\/|[a-z][a-z\d+.-]*:)/i.test(to))
    throw new Invalid(`${to} is neither a URL nor a path`);
  const from = coversSection ? undefined : sourceOf(directive, words[0]);
  scope.redirects.push({ from, status, to, origin: directive });
}

/** The path of the enclosing <Location>, for a directive that leaves its own out. */
function locationOf({ section }: Context): string | Regex {
  if (section?.kind !== "location") throw new Invalid("it needs a path, except inside <Location>");
  return section.target;
}

function readAlias(directive: Directive, context: Context): void {
  const { args, name } = directive;
  const from = args.length === 2 ? sourceOf(directive, args[0]) : locationOf(context);
  context.host.aliases.push({ from, to: args[args.length - 1], isCgi: /^script/i.test(name), origin: directive });
}

function parametersOf(words: string[]): Map<string, string> {
  const pairs = words.map((word) => /^([^=]*)=?(.*)$/s.exec(word) ?? ["", "", ""]);
  return new Map(pairs.map(([, name, value]) => [name.toLowerCase(), value]));
}

function targetOf([url, ...parameters]: string[], origin: Directive): ProxyTarget | "!" {
  if (url === "!") return url;
  if (!/^[a-z][a-z\d+.-]*:/i.test(url ?? "")) throw new Invalid("its target must be a URL or !");
  return { url, parameters: parametersOf(parameters), origin };
}

function readProxyPass(directive: Directive, context: Context): void {
  if (context.section) {
    locationOf(context);
    return store(context.scope, "proxy", targetOf(directive.args, directive), directive);
  }
  const isRegex = directive.args[0] === "~";
  const [path = "", ...rest] = directive.args.slice(isRegex ? 1 : 0);
  const from = isRegex ? readRegex(path) : sourceOf(directive, path);
  context.host.proxies.push({ from, to: targetOf(rest, directive), origin: directive });
}

function readReverse(directive: Directive, context: Context): void {
  const args = directive.args.filter((word) => word.toLowerCase() !== "interpolate");
  const outer = args.length === 2 ? args[0] : locationOf(context);
  if (typeof outer !== "string") return notNeeded(context.reporter, directive, "a pattern gives it no path to map to");
  context.scope.reverseRules.push({ kind: "location", outer, inner: args[args.length - 1] });
}

const readCookieRule =
  (kind: ReverseRule["kind"]): Read =>
  ({ args: [inner, outer] }, { scope }) =>
    scope.reverseRules.push({ kind, inner, outer });

/** The balancer or worker that the first argument names, or else the enclosing <Proxy>, and the other arguments. */
function balancerOf(words: string[], { host, section }: Context): [Balancer, string[]] {
  const enclosing = section?.kind === "proxy" && typeof section.target === "string" ? section.target : undefined;
  const isNamed = enclosing === undefined || /^balancer:/i.test(words[0]);
  const name = (/^[^/]*\/\/[^/]*/.exec(isNamed ? words[0] : enclosing)?.[0] ?? "").toLowerCase();
  const balancer = host.balancers.get(name) ?? { members: [], parameters: new Map() };
  host.balancers.set(name, balancer);
  return [balancer, words.slice(isNamed ? 1 : 0)];
}

function readMember(directive: Directive, context: Context): void {
  const [balancer, words] = balancerOf(directive.args, context);
  const member = targetOf(words, directive);
  if (member === "!") throw new Invalid("its target must be a URL");
  balancer.members.push(member);
}

function readProxySet(directive: Directive, context: Context): void {
  const [balancer, words] = balancerOf(directive.args, context);
  for (const [name, value] of parametersOf(words)) balancer.parameters.set(name, value);
}

function readForwardProxy(directive: Directive, { reporter }: Context): void {
  if (isOn(directive))
    throw new Untranslatable("stock Caddy is no forward proxy", "If it is really used, add the forwardproxy plugin.");
  notNeeded(reporter, directive, "Caddy is never a forward proxy");
}

const server = { outcome: "translated", override: "server", arity: [1, Infinity] } satisfies Partial<Row>;

export const mappingRows: Row[] = [
  {
    names: "Redirect RedirectMatch RedirectPermanent RedirectTemp",
    outcome: "translated",
    becomes: "`redir`, or `error` for a status that is not a redirect. Many literal ones become one `map`.",
    override: "fileinfo",
    arity: [1, 3],
    read: readRedirect,
  },
  { ...server, names: "Alias AliasMatch", becomes: "A `handle` with its own `root`.", arity: [1, 2], read: readAlias },
  {
    ...server,
    names: "ScriptAlias ScriptAliasMatch",
    outcome: "not translated",
    becomes: "Stock Caddy runs no CGI, so the path is refused. Use the cgi plugin, or fcgiwrap.",
    arity: [1, 2],
    read: readAlias,
  },
  {
    ...server,
    names: "ProxyPass ProxyPassMatch",
    becomes: "`reverse_proxy`, for HTTP, WebSocket, h2c, FastCGI and balancer targets.",
    read: readProxyPass,
  },
  { ...server, names: "ProxyPassReverse", becomes: "`header_down Location`.", arity: [1, 3], read: readReverse },
  {
    ...server,
    names: "ProxyPassReverseCookiePath",
    becomes: "`header_down Set-Cookie`.",
    arity: [2, 3],
    read: readCookieRule("cookiePath"),
  },
  {
    ...server,
    names: "ProxyPassReverseCookieDomain",
    becomes: "`header_down Set-Cookie`.",
    arity: [2, 3],
    read: readCookieRule("cookieDomain"),
  },
  flag("ProxyPreserveHost", "preservesHost", "Caddy's default when On; `header_up Host` when Off.", "server"),
  flag("ProxyAddHeaders", "addsProxyHeaders", "When Off, `header_up` takes Caddy's X-Forwarded-* away.", "server"),
  {
    ...server,
    names: "ProxyPassInherit",
    becomes: "Whether the main server's ProxyPass lines apply.",
    read: keepOption,
  },
  { ...server, names: "ProxySourceAddress", becomes: "`local_address`.", read: keepOption },
  {
    ...server,
    names: "ProxyErrorOverride",
    becomes: "`handle_response` for the usual errors and those that have an ErrorDocument.",
    read: keepOption,
  },
  { ...server, names: "BalancerMember", becomes: "An upstream of `reverse_proxy`.", read: readMember },
  { ...server, names: "ProxySet", becomes: "`lb_policy` and timeouts.", read: readProxySet },
  { ...server, names: "ProxyTimeout", becomes: "The `read_timeout` of `reverse_proxy`.", read: keepOption },
  {
    ...server,
    names: "SSLProxyVerify SSLProxyCACertificateFile SSLProxyMachineCertificateFile",
    becomes: "The TLS options of the proxy's `transport`.",
    read: keepOption,
  },
  {
    ...server,
    names: "ProxyRequests",
    outcome: "not needed",
    becomes: "Nothing when Off. On needs the forwardproxy plugin.",
    read: readForwardProxy,
  },
];
