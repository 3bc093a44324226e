// The names and ports that each virtual host answers for.
import type { Reporter } from "../../diagnostics/reporter";
import type { Address } from "../../ir/site";
import { approximated } from "./problems";
import type { Host } from "./scope";

export interface Endpoint {
  /** Absent for every local address. */
  ip?: string;
  port: string;
}

/** Reads the argument of <VirtualHost> or Listen. Without a port it stands for each of `ports`. */
export function endpointsOf(text: string, ports: string[]): Endpoint[] {
  const [, name, port] = /^(.*?)(?:(?:^|:)(\d+|\*|\$\{\w+\}))?$/s.exec(text) ?? [];
  const ip =
    /^(?:\d+\.){3}\d+$|^\[.*\]$/.test(name) && !/^(?:0\.0\.0\.0|\[::\])$/.test(name)
      ? name.replace(/[[\]]/g, "")
      : undefined;
  return (port && port !== "*" ? [port] : ports).map((one) => ({ ip, port: one }));
}

const placeholders = (text: string): string => text.replace(/\$\{(\w+)\}/g, "{$$$1}");

/** Hands out names. As in Apache, the first host to claim a name on a port has it. */
export class AddressBook {
  private readonly taken = new Set<string>();

  /** `isWhole` says that the input is the whole server, so its first host on a port is that port's default. */
  constructor(
    private readonly isWhole: boolean,
    private readonly reporter: Reporter,
  ) {}

  claim(host: Host, endpoints: Endpoint[]): Address[] {
    const own = host.name?.replace(/^\w+:\/\/|:\d+$/g, "");
    const names = [own, ...host.otherNames].flatMap((name) => (name === undefined ? [] : this.nameOf(name, host)));
    const engine = host.options.get("sslengine")?.value[0].toLowerCase();
    const addresses: Address[] = [];
    for (const { ip, port } of endpoints) {
      const scheme = engine === "on" || (engine === undefined && port === "443") ? "https" : "http";
      const isDefault = own === undefined || own === "localhost" || own === "_" || names.includes("*") || this.isWhole;
      for (const name of [...names.filter((one) => one !== "*"), ...(isDefault ? [undefined] : [])]) {
        const keys = [`${name}:${port}`, ...(ip && !name ? [`${ip}:${port}`] : [])];
        if (this.taken.has(keys.at(-1) as string)) continue;
        const isAnyAddress = name !== undefined || !this.taken.has(keys[0]);
        for (const key of keys) this.taken.add(key);
        const isUsual = port === (scheme === "http" ? "80" : "443");
        addresses.push({ scheme, host: isAnyAddress ? name : ip, port: isUsual ? undefined : placeholders(port) });
      }
    }
    return addresses;
  }

  private nameOf(written: string, { origin }: Host): string[] {
    if (written.includes("${")) return [placeholders(written)];
    const name = written.toLowerCase().replace(/\.$/, "");
    if (name === "_") return [];
    if (name.split(".").every((label) => label === "*" || !/[*?]/.test(label))) return [name];
    approximated(
      this.reporter,
      origin,
      `a wildcard in Caddy stands for a whole label, so ${written} is left out`,
      "List its names in the site's address.",
    );
    return [];
  }
}
