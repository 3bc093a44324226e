// The PHP-FPM pools that take over what `php_admin_value` and its kin said.
import type { PhpSetting } from "../ir/steps";
import { basename, dirname } from "../syntax/paths";
import { Names } from "./names";
import { isImported, type ConvertedSite } from "./sites";
import type { Pool } from "./types";

export const POOLS_FILE = "pools.conf";

/** Far enough from the main pool's port to miss its usual neighbours. */
const PORT_DISTANCE = 1000;

export class Pools {
  private readonly byKey = new Map<string, Omit<Pool, "sites">>();
  private readonly addresses = new Set<string>();
  private readonly names = new Names();
  private readonly counts = new Map<string, number>();

  /** Sites and folders with the same settings share a pool. It is named after `source`, where the last one stands. */
  addressFor(given: PhpSetting[], main: string, source: string): string {
    const settings = given.map(({ name, value, isAdmin }) => ({ name, value, isAdmin }));
    const key = JSON.stringify([main, settings.map((one) => JSON.stringify(one)).sort()]);
    let pool = this.byKey.get(key);
    if (!pool) {
      const stem = this.names.of(basename(source).startsWith(".") ? dirname(source) : source);
      const count = (this.counts.get(stem) ?? 0) + 1;
      this.counts.set(stem, count);
      const name = `caddy-${stem}${count > 1 ? `_${count}` : ""}`;
      const address = main.startsWith("unix/")
        ? `${main.slice(0, main.lastIndexOf("/"))}/${name}.sock`
        : main.replace(/\d+$/, (port) => String(Number(port) + PORT_DISTANCE + this.byKey.size));
      pool = { name, address, settings };
      this.byKey.set(key, pool);
      this.addresses.add(address);
    }
    return pool.address;
  }

  has(address: string | undefined): boolean {
    return address !== undefined && this.addresses.has(address);
  }

  /** Those that an imported site sends requests to. */
  inUse(sites: ConvertedSite[]): Pool[] {
    const imported = sites.filter(isImported);
    return [...this.byKey.values()].flatMap((pool) => {
      const users = imported.filter(({ translation }) => translation!.phpAddresses.includes(pool.address));
      return users.length > 0 ? [{ ...pool, sites: users.map(({ name }) => name) }] : [];
    });
  }
}

/** Whether further pools can be put beside the one at this address. */
export const isPoolAddress = (address: string): boolean => /^unix\/\/[\w./-]+$|^[\w.[\]:-]*:\d+$/.test(address);

const quoted = (value: string): string =>
  /^\d+[KMG]?$/i.test(value) ? value : `"${value.replace(/[\r\n]/g, " ").replace(/[\\"$]/g, "\\$&")}"`;

function listening(address: string, user: string): string[] {
  if (address.startsWith("unix/"))
    return [`listen = ${address.slice(5)}`, `listen.owner = ${user}`, `listen.group = ${user}`];
  const [, host = "", port] = /^(.*):(\d+)$/.exec(address)!;
  const isLocal = /^(?:localhost|127\.[\d.]+|\[::1\]|)$/.test(host);
  return [`listen = ${isLocal ? `${/^[\d[]/.test(host) ? host : "127.0.0.1"}:` : ""}${port}`];
}

/** `user` is the one that Apache ran the scripts as. */
export function poolsFile(pools: Pool[], user: string, isForContainers: boolean): string {
  const blocks = pools.map(({ name, address, settings }) =>
    [
      `[${name}]`,
      `user = ${user}`,
      `group = ${user}`,
      ...listening(address, user),
      "pm = ondemand",
      "pm.max_children = 10",
      // As the image's own pool has it.
      ...(isForContainers ? ["clear_env = no", "catch_workers_output = yes"] : []),
      ...settings.map((one) => `php_${one.isAdmin ? "admin_" : ""}value[${one.name}] = ${quoted(one.value)}`),
    ].join("\n"),
  );
  return `; PHP-FPM pools with the settings that Apache gave to single sites and folders.\n\n${blocks.join("\n\n")}\n`;
}
