import { basename, dirname } from "../syntax/paths";
import { ROOT_NAMES } from "./roots";

/** Names that say nothing about which site it is. */
const GENERIC = new Set([
  ...ROOT_NAMES,
  ..."site sites server vhost vhosts nginx apache apache2 httpd conf config conf.d http.d etc var srv docker templates".split(
    " ",
  ),
  ..."sites-available sites-enabled site-confs".split(" "),
]);

export const slugOf = (name: string): string =>
  name
    .normalize("NFKD")
    .replace(/\p{M}/gu, "")
    .toLowerCase()
    .replace(/[^a-z\d.]+/g, "-")
    .replace(/[-.]{2,}/g, "-")
    .slice(0, 50)
    .replace(/^[-.]|[-.]$/g, "");

/** Gives each source a name that is safe in a file name, a host name and a Caddyfile, and that no other has. */
export class Names {
  private readonly bySource = new Map<string, string>();
  /** Environment variables and snippets spell `.` and `-` alike. */
  private readonly taken = new Set<string>();

  of(source: string): string {
    const known = this.bySource.get(source);
    if (known !== undefined) return known;
    const own = slugOf(basename(source).replace(/(?:\.(?:conf|nginx|vhost|template|tmpl|tpl|j2|erb))+$/i, ""));
    const telling = [...dirname(source).split("/").map(slugOf), own].filter(
      (part) => part !== "" && !GENERIC.has(part),
    );
    // Many a folder has a `default.conf`, so the folder tells them apart.
    if (telling.length > 1 && own === "default") telling.pop();
    const last = telling.at(-1) ?? "site";
    const isFree = (name: string): boolean => !this.taken.has(identifier(name));
    let name = [last, telling.slice(-2).join("-").slice(-60).replace(/^[-.]/, "") || last].find(isFree);
    for (let number = 2; name === undefined; number++) if (isFree(`${last}-${number}`)) name = `${last}-${number}`;
    this.taken.add(identifier(name));
    this.bySource.set(source, name);
    return name;
  }

  /** Frees the name of a source that turned out to be no site itself, as a main file usually is not. */
  release(source: string): void {
    const name = this.bySource.get(source);
    if (name !== undefined) this.taken.delete(identifier(name));
    this.bySource.delete(source);
  }
}

export const identifier = (name: string): string => name.replace(/[-.]/g, "_");
