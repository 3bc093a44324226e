import type { Directive } from "../../syntax/types";
import type { Sandbox } from "../sandbox";
import { MEANT_BY, plainAddress } from "../stand-ins/upstream";
import { block, lookup, statement } from "./write";

/** The upstream that gets whatever a `proxy_pass` with variables names. */
const ANY_UPSTREAM = "caddify-any";

const STATIC_URL = /^(?:(\w+):\/\/)?(unix:[^:]*:?|[^/?]*)(.*)$/s;

/** What follows the authority starts with `/` or `?`, so it cannot lengthen the name that it is put after. */
const VARIABLE_URL =
  "~(?s)^(?<caddify_target>\\w+://(?<caddify_authority>unix:[^:]*:?|[^/?]*))(?<caddify_rest>[/?].*)?$";

/** The scheme of each directive's address, when it names none. */
export const PASSES = new Map([
  ["proxy_pass", "http"],
  ["grpc_pass", "grpc"],
  ["uwsgi_pass", "uwsgi"],
  ["scgi_pass", "scgi"],
  ["memcached_pass", "memcached"],
]);

/** Points every upstream at a stand-in. nginx is given no other address, and no resolver. */
export class Backends {
  /** The name under which each production URL, without its path, is an `upstream`. */
  private readonly names = new Map<string, string>();
  private readonly variableUrls: string[] = [];

  constructor(private readonly sandbox: Sandbox) {}

  addPool({ args: [name = ""], children = [] }: Directive): void {
    const usable = children.filter(({ name, args }) => name === "server" && !args.includes("down"));
    const members = usable.flatMap(({ args }) => (args.includes("backup") ? [] : plainAddress(args[0] ?? "", 80)));
    this.sandbox.pools.set(name.toLowerCase(), { members, hasSpare: members.length > 0 && usable.length > 1 });
    for (const { name: policy, args } of children) {
      const cookie = policy === "hash" && /^\$cookie_(\w+)$/.exec(args[0])?.[1];
      if (cookie) this.sandbox.interests.sessionCookies.add(cookie);
    }
  }

  /** The argument for `proxy_pass`. */
  proxy(url: string, defaultScheme: string): string {
    if (url.includes("$")) {
      const whole = defaultScheme === "http" || url.includes("://") ? url : `${defaultScheme}://${url}`;
      return `http://${ANY_UPSTREAM}\${caddify_rest_${this.variableUrls.push(whole)}}`;
    }
    const [, scheme = defaultScheme, authority, rest] = STATIC_URL.exec(url) ?? [];
    const target = `${scheme}://${authority}`;
    if (!this.names.has(target)) this.names.set(target, `caddify-${this.names.size}`);
    return `http://${this.names.get(target)}${rest.replace(/^(?=[^/?])/, "/")}`;
  }

  /** The argument for `fastcgi_pass`. Variables in an address are not looked at. */
  fastcgi(address: string): string {
    const members = this.sandbox.pools.get(address.toLowerCase())?.members ?? [address];
    const label = members.map((member) => plainAddress(member)).sort();
    return `unix:${this.sandbox.fastcgiSocket(address.includes("$") ? "" : label.join(","))}`;
  }

  private deadMember(target: string): string {
    const { pools, hasMemberDown, deadSocket } = this.sandbox;
    const isPool = pools.get(target.replace(/^\w+:\/\//, "").toLowerCase())?.hasSpare;
    return hasMemberDown && isPool ? statement("server", `unix:${deadSocket}`) : "";
  }

  /** For the `http` block: the upstreams, and the variables that say what they stand for. */
  declarations(): string {
    const server = statement("server", this.sandbox.upstreamAddress, "max_fails=0");
    const names = [...this.names];
    const variables = this.variableUrls.map((url, index) =>
      lookup(url, `$caddify_rest_${index + 1}`, [[VARIABLE_URL, "$caddify_rest"]]),
    );
    const byName = (variable: string, fallback: string, valueOf: (target: string) => string): string =>
      lookup("$proxy_host", variable, [
        ...names.map(([target, name]): [string, string] => [name, valueOf(target)]),
        ...(variables.length > 0 ? [[ANY_UPSTREAM, fallback] satisfies [string, string]] : []),
      ]);
    return [
      block("upstream", [ANY_UPSTREAM], server),
      ...names.map(([target, name]) => block("upstream", [name], this.deadMember(target) + server)),
      ...variables,
      byName("$caddify_upstream", "$caddify_target", (target) => target),
      byName("$caddify_proxy_host", "$caddify_authority", proxyHostOf),
    ].join("");
  }
}

/** What `$proxy_host` is in production. */
function proxyHostOf(target: string): string {
  if (target.includes("://unix:")) return "localhost";
  return target.replace(target.startsWith("https") ? /:443$/ : /:80$/, "").replace(/^\w+:\/\//, "");
}

/** A block that sets any header inherits none, so each such block needs these as well. */
export function ownProxyHeaders(set: Directive[]): string {
  const setsHost = set.some(({ args }) => args[0]?.toLowerCase() === "host");
  return (
    statement("proxy_set_header", MEANT_BY.nginx, "$caddify_upstream") +
    (setsHost ? "" : statement("proxy_set_header", "Host", "$caddify_proxy_host"))
  );
}

/** The stand-in speaks HTTP/1.1 only, so what a location says for its gRPC upstream is said for a proxied one. */
export function grpcAsProxy(location: Directive[]): Directive[] {
  const pass = location.find(({ name }) => name === "grpc_pass");
  if (!pass) return location;
  const renamed = location
    .filter(({ name }) => !name.startsWith("proxy_"))
    .map((one) => ({ ...one, name: one.name.replace(/^grpc_(?=\w+_header$|intercept_errors$)/, "proxy_") }));
  // Setting one header keeps out those that outer blocks set for their proxies.
  return [...renamed, { ...pass, name: "proxy_set_header", args: ["Connection", "close"] }];
}

/** `proxy_redirect default` written out, since nginx would derive it from the stand-in's address. */
export function defaultRedirect(url: string, location: string): string {
  const [, , , rest] = STATIC_URL.exec(url) ?? [];
  if (url.includes("$")) return "";
  return rest ? statement("proxy_redirect", url, location) : statement("proxy_redirect", `${url}/`, "/");
}
