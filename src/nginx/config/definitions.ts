import { ConversionError, Reporter } from "../../diagnostics/reporter";
import { join } from "../../syntax/paths";
import type { Directive, Source } from "../../syntax/types";
import { namedGroups } from "./assignments";
import { isCertbots } from "./folder";
import { load } from "./includes";
import { variableName } from "./text";

/** What is defined once and used by name from any server. */
export class Definitions {
  private readonly blocks = new Map<string, Directive>();
  private readonly assigned = new Set<string>();
  private readonly forwarded = new Set<string>();
  /** Some certificate is not certbot's, so it stays, and so does whatever renews it. */
  hasOwnCertificates = false;
  trustsProxies = false;
  private hasLookedAround: boolean;

  constructor(
    directives: Directive[],
    private readonly source: Source,
    private readonly folder: string,
  ) {
    this.collect(directives, true);
    this.hasLookedAround = directives.some(({ name }) => name === "http");
  }

  /** The `map` or `geo` block behind a variable, among those read so far. */
  knownMap(name: string): Directive | undefined {
    return this.blocks.get(`$${name}`);
  }

  map(name: string): Directive | undefined {
    return this.find(`$${name}`);
  }

  upstream(name: string): Directive | undefined {
    return this.find(name.toLowerCase());
  }

  get upstreamNames(): string[] {
    return [...this.blocks.keys()].filter((key) => !key.startsWith("$"));
  }

  /** Whether some server sets this variable. */
  isAssigned(name: string): boolean {
    return this.assigned.has(name);
  }

  /** Whether some location sets this header, given in lower case, for its upstream. */
  isForwarded(header: string): boolean {
    return this.forwarded.has(header);
  }

  private find(key: string): Directive | undefined {
    if (!this.blocks.has(key) && !this.hasLookedAround) this.lookAround();
    return this.blocks.get(key);
  }

  /** One site's file may rely on the maps and upstreams of the nginx.conf that includes it. */
  private lookAround(): void {
    this.hasLookedAround = true;
    const path = join(this.folder, "nginx.conf");
    const text = this.source.files.read(path);
    if (text === undefined) return;
    try {
      const isSite = (included: string): boolean => /\/sites-\w+\//.test(included);
      this.collect(load({ ...this.source, path, text }, new Reporter(), isSite).directives, false);
    } catch (error) {
      // The faults of those files are not this input's; what stays undefined is reported where it is used.
      if (!(error instanceof ConversionError)) throw error;
    }
  }

  private collect(directives: Directive[], isOwn: boolean): void {
    for (const directive of directives) {
      const { name, args, children } = directive;
      if (name === "stream" || name === "mail") continue;
      if (children && args.length > 0 && (name === "map" || name === "geo" || name === "upstream")) {
        const key = name === "upstream" ? args[0].toLowerCase() : `$${variableName(args.at(-1)!)}`;
        if (isOwn || !this.blocks.has(key)) this.blocks.set(key, directive);
        continue;
      }
      if (children) this.collect(children, isOwn);
      if (!isOwn || args.length === 0) continue;
      if (name === "set" || name === "auth_request_set") this.assigned.add(variableName(args[0]));
      if (name === "ssl_certificate")
        this.hasOwnCertificates ||= Boolean(this.source.keepsCertificates) || !isCertbots(args[0]);
      if (name === "set_real_ip_from") this.trustsProxies = true;
      if (name === "proxy_set_header") this.forwarded.add(args[0].toLowerCase());
      for (const group of namedGroups(directive)) this.assigned.add(group);
    }
  }
}
