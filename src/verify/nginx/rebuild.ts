// Writes a new nginx configuration from the parsed one. Nothing gets into it but by a rule of this file.
import net from "node:net";
import type { Directive } from "../../syntax/types";
import { listenerOf } from "../listeners";
import type { Sandbox, StandInHost } from "../sandbox";
import { withStandInProxy } from "../trusted-proxy";
import { Backends, defaultRedirect, grpcAsProxy, ownProxyHeaders, PASSES } from "./backends";
import { HARMLESS, isTuning, reasonToSkip, TABLES } from "./directives";
import { noteInterests } from "./interests";
import { block, lookup, statement } from "./write";

/** What a relative root is below. */
const PREFIX = "/usr/share/nginx";
const ON_THE_DISK = /^\$\{?(?:document_root|realpath_root|request_filename)\b/;

/** What a block knows of those around it. */
interface Scope {
  setsProxyRedirect: boolean;
}

export interface NginxHost extends StandInHost {
  /** Directives that this nginx has said it does not know. */
  unknown: Set<string>;
}

const named = (directives: Directive[], name: string): Directive[] =>
  directives.filter((directive) => directive.name === name);

/** These variables would tell of the stand-ins. */
const asInProduction = (word: string): string =>
  word.replace(/\$(?:(server_port|proxy_host)\b|\{(server_port|proxy_host)\})/g, "${caddify_$1$2}");

class Rebuilder {
  private readonly backends: Backends;
  private readonly sandbox: Sandbox;
  private readonly addressesWithDefault = new Set<string>();

  constructor(private readonly around: NginxHost) {
    this.sandbox = around.sandbox;
    this.backends = new Backends(this.sandbox);
  }

  http(directives: Directive[]): string {
    for (const pool of named(directives, "upstream")) this.backends.addPool(pool);
    const body = this.body(directives, { setsProxyRedirect: false });
    const ports = [...this.around.listeners.byProduction].map(([production, local]): [string, string] => [
      `${local}`,
      `${production}`,
    ]);
    return [
      lookup("$server_port", "$caddify_server_port", ports),
      this.backends.declarations(),
      named(directives, "proxy_set_header").length === 0 ? ownProxyHeaders([]) : "",
      body,
    ].join("");
  }

  private body(directives: Directive[], outer: Scope): string {
    const redirects = named(directives, "proxy_redirect");
    const scope = { setsProxyRedirect: outer.setsProxyRedirect || redirects.length > 0 };
    const lines = directives.map((directive) => this.directive(directive, scope));
    const headers = named(directives, "proxy_set_header");
    if (headers.length > 0) lines.push(ownProxyHeaders(headers));
    return lines.join("");
  }

  private location({ args, children: written = [] }: Directive, outer: Scope): string {
    const children = grpcAsProxy(written);
    const location = (args.at(-1) ?? "/").replace(/^(?:=|\^~)/, "");
    const redirects = named(children, "proxy_redirect");
    const isDefault =
      redirects.length === 0 ? !outer.setsProxyRedirect : redirects.some(({ args }) => args[0] === "default");
    const inner = children.flatMap((child) => (child.name === "location" ? [] : (child.children ?? [])));
    const urls = isDefault ? named([...children, ...inner], "proxy_pass").map(({ args }) => args[0] ?? "") : [];
    return block(
      "location",
      args,
      urls.map((url) => defaultRedirect(url, location)).join("") + this.body(children, outer),
    );
  }

  private server({ children = [] }: Directive, scope: Scope): string {
    const listens = named(children, "listen");
    const { listeners } = this.around;
    const byAddress = new Map<string, Set<string>>();
    if (listens.length === 0) byAddress.set(listeners.add(listenerOf("80")), new Set());
    for (const listen of listens) {
      const [written = "", ...flags] = listen.args;
      if (written.includes("$")) this.sandbox.skip(listen, "its variable is not set");
      else if (!flags.includes("quic")) {
        const address = listeners.add(listenerOf(written));
        byAddress.set(address, new Set([...(byAddress.get(address) ?? []), ...flags]));
      }
    }
    if (byAddress.size === 0) return "";

    const isSecure = named(children, "ssl").some(({ args }) => args[0] === "on");
    const lines = [...byAddress].map(([address, flags]) => {
      // IPv4 and IPv6 become one address, where there can be one default only.
      const isDefault =
        (flags.has("default_server") || flags.has("default")) && !this.addressesWithDefault.has(address);
      if (isDefault) this.addressesWithDefault.add(address);
      const kept = [...(flags.has("ssl") || isSecure ? ["ssl"] : []), ...(isDefault ? ["default_server"] : [])];
      return statement("listen", address, ...kept);
    });
    const rest = children.filter(({ name }) => name !== "listen");
    return block("server", [], lines.join("") + this.body(rest, scope));
  }

  private path(path: string): string {
    if (ON_THE_DISK.test(path)) return path;
    return this.sandbox.scratch.place(/^[/$]/.test(path) ? path : `${PREFIX}/${path}`);
  }

  private condition([first = "", ...rest]: string[]): string[] {
    return ["(", first, ...(/^!?-[fdex]$/.test(first) ? rest.map((path) => this.path(path)) : rest), ")"];
  }

  private parameter([name = "", value = "", ...rest]: string[]): string {
    if (/^PHP_(?:ADMIN_)?VALUE$/.test(name)) return statement("fastcgi_param", name, "", "if_not_empty");
    return statement("fastcgi_param", name, name === "SCRIPT_FILENAME" ? this.path(value) : value, ...rest);
  }

  private directive(directive: Directive, scope: Scope): string {
    const { name, children = [] } = directive;
    const args = directive.args.map(asInProduction);
    const [first = ""] = args;
    if (name === "include") return this.skip(directive, "its file cannot be read");
    if (this.around.unknown.has(name)) return this.skip(directive, "this nginx does not have it");
    noteInterests(directive, this.sandbox.interests);

    switch (name) {
      case "server":
        return this.server(directive, scope);
      case "location":
        return this.location(directive, scope);
      case "if":
        return block(name, this.condition(args), this.body(children, scope));
      case "limit_except":
        return block(name, args, this.body(children, scope));
      case "root":
      case "alias":
        return statement(name, this.path(first));
      case "fastcgi_pass":
        return statement(name, this.backends.fastcgi(first));
      case "fastcgi_param":
        return this.parameter(args);
      case "proxy_set_header":
        return statement(name, ...args);
      case "proxy_redirect":
        return first === "default" ? "" : statement(name, ...args);
      case "auth_basic_user_file":
        return statement(name, this.sandbox.passwordFile(this.around.read(first)));
      case "set_real_ip_from":
        if (!net.isIP(first.split("/")[0])) return this.skip(directive, "no name is looked up");
        return withStandInProxy([first], this.sandbox.proxy)
          .map((range) => statement(name, range))
          .join("");
      case "proxy_next_upstream":
      case "proxy_next_upstream_tries":
        return this.sandbox.hasMemberDown ? statement(name, ...args) : "";
    }
    const scheme = PASSES.get(name);
    if (scheme) return statement("proxy_pass", this.backends.proxy(first, scheme));
    if (TABLES.has(name)) return block(name, args, children.map((entry) => this.entry(entry)).join(""));
    if (HARMLESS.has(name)) return statement(name, ...args);
    return isTuning(name) ? "" : this.skip(directive, reasonToSkip(name));
  }

  private entry({ name, args }: Directive): string {
    return name === "include" ? "" : statement(name, ...args.map(asInProduction));
  }

  private skip(directive: Directive, reason: string): string {
    this.sandbox.skip(directive, reason);
    return "";
  }
}

/** The inside of the new `http` block, from the inside of the old one. */
export const rebuildHttp = (directives: Directive[], around: NginxHost): string =>
  new Rebuilder(around).http(directives);
