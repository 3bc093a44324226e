import { MigrationError } from "./types";

/** What `--php` said: one address for all sites, and others for single ones. */
export class PhpAddresses {
  readonly general?: string;
  private readonly bySite = new Map<string, string>();

  constructor(given: string | string[] = []) {
    for (const text of [given].flat()) {
      const [, name, address = ""] = /^(?:([\w.-]+)=)?(.*)$/s.exec(text)!;
      if (address.trim() === "") throw new MigrationError(`--php ${text} gives no address.`);
      if (/\p{Cc}/u.test(address)) throw new MigrationError("--php takes one line of text.");
      if (name === undefined) this.general = address;
      else this.bySite.set(name, address);
    }
  }

  of(site: string): string | undefined {
    return this.bySite.get(site);
  }

  /** Refuses an address for a site that runs no PHP, or that there is not. */
  review(sitesWithPhp: string[]): void {
    const unknown = [...this.bySite.keys()].find((name) => !sitesWithPhp.includes(name));
    const choice = sitesWithPhp.length > 0 ? `These sites run PHP: ${sitesWithPhp.join(", ")}.` : "No site runs PHP.";
    if (unknown !== undefined) throw new MigrationError(`--php cannot give an address to "${unknown}". ${choice}`);
  }
}
