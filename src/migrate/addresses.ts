// Which site answers where. Caddy refuses some clashes and lets one site shadow the other in the rest.
import { diagnose } from "../diagnostics/reporter";
import type { Diagnostic, Span } from "../diagnostics/types";
import { parseAddress } from "../ir/build";
import type { Address, Site } from "../ir/site";

export interface Claim {
  scheme: "http" | "https";
  host: string;
  port: string;
  /** Local addresses; empty for all. */
  bind: string[];
  at: Span;
}

const withDefaults = (text: string): string => text.replace(/\{\$\w+:([^}]*)\}/g, "$1");

export function claimOf(address: Address, bind: string[], at: Span): Claim {
  const written = `${address.scheme ? `${address.scheme}://` : ""}${address.host ?? ""}${address.port ? `:${address.port}` : ""}`;
  const { scheme, host = "", port } = parseAddress(withDefaults(written));
  const isPlain = port === "80" || (host === "" && port !== "443");
  const actual = scheme ?? (isPlain ? "http" : "https");
  const name = host.startsWith("{") ? host : host.toLowerCase();
  return { scheme: actual, host: name, port: port ?? (actual === "http" ? "80" : "443"), bind, at };
}

export function claimsOf(sites: Site[]): Claim[] {
  return sites.flatMap(({ addresses, bind, origin }) => addresses.map((address) => claimOf(address, bind, origin)));
}

export const placeOf = ({ host, port }: Claim): string => `${host}:${port}`;

function spell({ scheme, host, port }: Claim): string {
  return `${scheme}://${host}${host !== "" && port === (scheme === "http" ? "80" : "443") ? "" : `:${port}`}`;
}

const overlap = (a: Claim, b: Claim): boolean =>
  a.bind.length === 0 || b.bind.length === 0 || a.bind.some((one) => b.bind.includes(one));

export class AddressBook {
  private readonly owners = new Map<string, { claim: Claim; site: string }[]>();
  private readonly ports = new Map<string, { scheme: string; site: string }>();

  /** What stands in the way of these addresses, if anything. */
  clashOf(claims: Claim[]): Diagnostic | undefined {
    for (const claim of claims) {
      const owner = this.owners.get(placeOf(claim))?.find((other) => overlap(other.claim, claim));
      if (owner) return diagnose("address-clash", claim.at, { address: spell(claim), other: owner.site });
      const port = this.ports.get(claim.port);
      if (port && port.scheme !== claim.scheme) {
        return diagnose("port-clash", claim.at, {
          address: spell(claim),
          scheme: claim.scheme.toUpperCase(),
          other: port.site,
        });
      }
    }
    return undefined;
  }

  take(site: string, claims: Claim[]): void {
    for (const claim of claims) {
      const key = placeOf(claim);
      this.owners.set(key, [...(this.owners.get(key) ?? []), { claim, site }]);
      if (!this.ports.has(claim.port)) this.ports.set(claim.port, { scheme: claim.scheme, site });
    }
  }
}
