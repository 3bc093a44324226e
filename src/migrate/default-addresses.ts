// `.htaccess` files and bare rules name no address. Each such site gets one of its own, which the user can replace.
import { diagnose } from "../diagnostics/reporter";
import { DEFAULT_SITE } from "../ir/build";
import type { Container } from "./containers/types";
import { identifier } from "./names";
import type { ConvertedSite } from "./sites";
import { MigrationError } from "./types";

export class DefaultAddresses {
  /** By site name; under "" those that came without one. */
  private readonly given = new Map<string, string[]>();
  /** For containers, the port of each site that has no address. */
  private readonly ports = new Map<string, number>();
  private readonly portsGiven = new Map<Container | undefined, number>();

  constructor(
    sites: string[],
    private readonly isOnlySource: boolean,
    private readonly isForContainers = false,
  ) {
    for (const site of sites) {
      const [, name = "", address] = /^(?:([\w.-]+)=)?(.*)$/s.exec(site)!;
      if (address.trim() === "") throw new MigrationError(`--site ${site} gives no address.`);
      this.given.set(name, [...(this.given.get(name) ?? []), address]);
    }
  }

  /** What to hand a reader. Given the usual default, it lets a server with a port and no name keep that port. */
  forReader(name: string): string[] {
    return this.given.get(name) ?? this.given.get("") ?? [DEFAULT_SITE];
  }

  of(name: string, container?: Container): string[] {
    const given = this.given.get(name) ?? this.given.get("");
    if (given || !this.isForContainers) return given ?? [this.fallback(name)];
    if (!this.ports.has(name)) {
      const count = this.portsGiven.get(container) ?? 0;
      this.portsGiven.set(container, count + 1);
      this.ports.set(name, count === 0 ? 80 : 8080 + count);
    }
    return [`http://:${this.ports.get(name)}`];
  }

  /** Tells of each site that kept its fallback, and refuses addresses that fit no site or several. */
  review(sites: ConvertedSite[]): void {
    const addressless = sites.filter(({ namesNoAddress }) => namesNoAddress);
    const names = addressless.map(({ name }) => name);
    const choice =
      names.length > 0 ? `These sites name no address: ${names.join(", ")}.` : "Every site names its own address.";
    const unknown = [...this.given.keys()].find((name) => name !== "" && !names.includes(name));
    if (unknown !== undefined) throw new MigrationError(`--site cannot give an address to "${unknown}". ${choice}`);
    const unnamed = addressless.filter(({ name }) => !this.given.has(name));
    if (this.given.has("")) {
      if (unnamed.length > 1)
        throw new MigrationError(`Say which site each address is for, with --site NAME=ADDRESS. ${choice}`);
      return;
    }
    for (const { name, translation, diagnostics } of unnamed) {
      if (!translation) continue;
      const [, variable = "", address = ""] = /^\{\$(\w+):(.*)\}$/.exec(this.fallback(name))!;
      const port = this.ports.get(name);
      diagnostics.push(
        port
          ? diagnose("default-port", translation.at, { name, port })
          : diagnose("default-address", translation.at, { name, variable, address }),
      );
    }
  }

  /** Caddy signs for `.localhost` itself, so it asks no authority for a certificate before the user has chosen. */
  private fallback(name: string): string {
    return this.isOnlySource
      ? DEFAULT_SITE
      : `{$${identifier(name).toUpperCase().replace(/^\d/, "SITE_$&")}_ADDRESS:${name}.localhost}`;
  }
}
