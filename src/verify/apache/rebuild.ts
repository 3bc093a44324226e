// Writes new Apache configuration from the parsed one. Nothing gets into it but by a rule of this file.
import net from "node:net";
import path from "node:path";
import type { Directive } from "../../syntax/types";
import { listenerOf } from "../listeners";
import type { Sandbox, StandInHost } from "../sandbox";
import { MEANT_BY } from "../stand-ins/upstream";
import { withStandInProxy } from "../trusted-proxy";
import { addBalancer, isolatedHandler, runsScripts, standInUrl } from "./backends";
import { HARMLESS, HARMLESS_SECTIONS, isTuning, READS_FILE, REQUIREMENTS } from "./directives";
import { noteInterests } from "./interests";
import { FALSE_CONDITION, rewriteCondition, rewriteMap, rewriteRule } from "./rewrites";
import { line, quote, section, verbatim } from "./write";

export interface ApacheHost extends StandInHost {
  /** What relative paths are below. */
  serverRoot: string;
}

const LOCALHOST = ["127.0.0.1", "::1"];
const NOT_KNOWN = "it is not known to be harmless";
const NO_LOOKUP = "no name is looked up";

const isAddress = (word: string): boolean => /^(?:all|env=.*|[\d./]+)$/i.test(word) || net.isIPv6(word.split("/")[0]);

export const secureHost = ({ certificateFile }: Sandbox): string =>
  line("SSLEngine", "on") + line("SSLCertificateFile", certificateFile) + line("SSLCACertificateFile", certificateFile);

export class Rebuilder {
  private readonly sandbox: Sandbox;
  /** The URLs of each balancer's members. */
  private readonly balancers = new Map<string, string[]>();

  constructor(private readonly around: ApacheHost) {
    this.sandbox = around.sandbox;
  }

  /** `isInFolder` holds in an `.htaccess` file and inside any section but a virtual host. */
  body(directives: Directive[], isInFolder: boolean): string {
    for (const { name, args, children = [] } of directives) {
      const balancer = /^proxy$/i.test(name) && /^balancer:\/\/([^/]*)/i.exec(args[0] ?? "")?.[1].toLowerCase();
      if (balancer) this.balancers.set(balancer, addBalancer(balancer, children, this.sandbox));
    }
    return directives
      .map((directive) => (directive.children ? this.section(directive) : this.directive(directive, isInFolder)))
      .join("");
  }

  private place(production: string): string {
    const isFolder = production.endsWith("/");
    return this.sandbox.scratch.place(path.posix.resolve(this.around.serverRoot, production) + (isFolder ? "/" : ""));
  }

  /** An expression's tests of a written path are made on the stand-in disk. */
  private asWritten({ text }: Directive): string {
    return text.replace(/(-[defsLh]\s+['"])(?=\/)/g, `$1${this.sandbox.scratch.disk}`);
  }

  private virtualHost(directive: Directive): string {
    const { args, children = [] } = directive;
    const addresses = [
      ...new Set(args.map((written) => this.around.listeners.add(listenerOf(written.replace(/:\*$/, ""))))),
    ];
    // Without a name of its own, a virtual host would put its local port into redirects.
    const name = children.some((child) => /^servername$/i.test(child.name)) ? "" : line("ServerName", "localhost");
    return section("VirtualHost", `VirtualHost ${addresses.join(" ")}`, name + this.body(children, false));
  }

  private section(directive: Directive): string {
    const { name, args, children = [] } = directive;
    const kind = name.toLowerCase();
    const [first = ""] = args;
    const isPattern = kind.endsWith("match") || first === "~";
    const subject = args.at(-1) ?? "";
    const enclose = (as: string, argument: string): string =>
      section(as, `${as} ${quote(argument)}`, this.body(children, true));

    if (kind === "virtualhost") return this.virtualHost(directive);
    if (kind === "directory" || kind === "directorymatch") {
      if (!isPattern) return enclose("Directory", this.place(subject));
      return enclose("DirectoryMatch", subject.replace(/^\^/, `^${this.sandbox.scratch.disk}`));
    }
    if (kind === "proxymatch" || (kind === "proxy" && isPattern))
      return enclose("ProxyMatch", subject.replace(/^\^/, MEANT_BY.apache));
    if (kind === "proxy")
      return enclose("Proxy", first === "*" ? first : standInUrl(first, this.sandbox).replace(/^unix:.*\|/, ""));
    if (!HARMLESS_SECTIONS.has(kind)) return this.skip(directive, NOT_KNOWN);
    const body = this.body(children, true);
    if (!READS_FILE.test(directive.text)) return section(name, this.asWritten(directive), body);
    return this.skip(directive, "it reads a file, so it is taken to be false") + section(name, `${name} false`, body);
  }

  private handler(directive: Directive): string {
    const [given = "", ...extensions] = directive.args;
    const handler = isolatedHandler(given, this.sandbox);
    if (handler === undefined) return this.skip(directive, NOT_KNOWN);
    if (!runsScripts(handler)) return line(directive.name, handler, ...extensions);
    // Only SetHandler keeps the letter case of the socket's path.
    const setter = line("SetHandler", handler);
    const pattern = `\\.(?:${extensions.map((extension) => extension.replace(/\W/g, "")).join("|")})$`;
    return extensions.length === 0 ? setter : section("FilesMatch", `FilesMatch ${quote(pattern)}`, setter);
  }

  private proxyPass({ name, args }: Directive): string {
    // Inside <Location> there is no path before the URL.
    const at = args.findIndex((arg, index) => arg === "!" || index === 1 || /^(?:\w+:\/\/|unix:)/.test(arg));
    if (at === -1) return "";
    const keywords = args.slice(at + 1).filter((arg) => /^(?:nocanon|noquery|interpolate)$/i.test(arg));
    return line(name, ...args.slice(0, at), args[at] === "!" ? "!" : standInUrl(args[at], this.sandbox), ...keywords);
  }

  /** The stand-in redirects as the real upstream would, so this keeps its production URL. */
  private proxyPassReverse({ name, args }: Directive): string {
    const at = args.findIndex((arg) => /^balancer:\/\//i.test(arg));
    if (at === -1) return line(name, ...args);
    const [, balancer, rest] = /^balancer:\/\/([^/]*)(.*)$/is.exec(args[at]) ?? [];
    const members = this.balancers.get(balancer.toLowerCase()) ?? [];
    return members.map((url) => line(name, ...args.with(at, url.replace(/\/$/, "") + rest))).join("");
  }

  private requirement(directive: Directive): string {
    const [kind = ""] = directive.args.filter((arg) => !/^not$/i.test(arg));
    if (/ host localhost$/i.test(directive.text))
      return verbatim(directive.text.replace(/host \S+$/i, `ip ${LOCALHOST.join(" ")}`));
    if (REQUIREMENTS.has(kind.toLowerCase())) return verbatim(this.asWritten(directive));
    const never = /^not$/i.test(directive.args[0]) ? "Require not expr false" : "Require expr false";
    return (
      this.skip(directive, "it is taken to hold for nobody, since no name is looked up and no server asked") +
      verbatim(never)
    );
  }

  private addressList(directive: Directive, from: number): string {
    const words = directive.args.slice(from).flatMap((word) => (/^localhost$/i.test(word) ? LOCALHOST : word));
    const addresses = words.filter(isAddress);
    if (addresses.length < words.length) this.skip(directive, NO_LOOKUP);
    const listed = from === 0 ? withStandInProxy(addresses, this.sandbox.proxy) : addresses;
    return listed.length > 0 ? line(directive.name, ...directive.args.slice(0, from), ...listed) : "";
  }

  private directive(directive: Directive, isInFolder: boolean): string {
    const { name, args } = directive;
    const kind = name.toLowerCase();
    const [first = "", second = ""] = args;
    const { sandbox, around } = this;
    if (READS_FILE.test(directive.text) && /expr/i.test(directive.text)) {
      const instead = new Map([
        ["rewritecond", FALSE_CONDITION],
        ["require", "Require expr false"],
      ]).get(kind);
      if (kind !== "rewriterule") return this.skip(directive, "it reads a file") + verbatim(instead ?? "");
    }
    noteInterests(directive, sandbox.interests);

    switch (kind) {
      case "rewriterule":
        return rewriteRule(directive, isInFolder, sandbox);
      case "rewritecond":
        return rewriteCondition(directive, sandbox);
      case "rewritemap":
        return rewriteMap(directive, around.read, sandbox);
      case "documentroot":
        return line(name, sandbox.documentRoot(path.posix.resolve(around.serverRoot, first)));
      case "alias":
      case "aliasmatch":
        return line(name, ...args.slice(0, -1), this.place(args.at(-1) ?? ""));
      case "sethandler":
      case "addhandler":
      case "forcetype":
      case "addtype":
        return this.handler(directive);
      case "php_flag":
      case "php_admin_flag":
      case "php_value":
      case "php_admin_value":
        return first === "engine" && /^(?:off|0|false)$/i.test(second)
          ? section("FilesMatch", 'FilesMatch "\\.php$"', line("SetHandler", "None"))
          : "";
      case "proxypass":
      case "proxypassmatch":
        return this.proxyPass(directive);
      case "proxypassreverse":
        return this.proxyPassReverse(directive);
      case "sslengine":
        return /^on$/i.test(first) ? secureHost(sandbox) : "";
      case "authuserfile":
        return line(name, sandbox.passwordFile(around.read(first)));
      case "authgroupfile":
        return line(name, sandbox.scratch.write(`groups-${sandbox.nextNumber()}`, around.read(first) ?? "", 0o644));
      case "require":
        return this.requirement(directive);
      case "allow":
      case "deny":
        return this.addressList(directive, 1);
      case "remoteiptrustedproxy":
      case "remoteipinternalproxy":
        return this.addressList(directive, 0);
      case "usecanonicalname":
        return /^dns$/i.test(first) ? this.skip(directive, NO_LOOKUP) : line(name, first);
    }
    if (kind.startsWith("include")) return this.skip(directive, "its file cannot be read");
    if (HARMLESS.has(kind)) return verbatim(this.asWritten(directive));
    return isTuning(kind) ? "" : this.skip(directive, NOT_KNOWN);
  }

  private skip(directive: Directive, reason: string): string {
    this.sandbox.skip(directive, reason);
    return "";
  }
}
