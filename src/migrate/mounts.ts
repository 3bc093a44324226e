// A repository keeps its files where people like them, and a Dockerfile copies them to where the server looks.
// These are the moves that can be told from the configuration alone.
import { basename, dirname, join } from "../syntax/paths";
import type { ServerFile } from "./classify";
import { isWithin, upwardsFrom } from "./paths";
import type { SourceTree } from "./tree";

/** From the path that `entry` or its includes name, to the file or folder that is meant. */
export function mountsFor(entry: ServerFile, files: Map<string, ServerFile>, tree: SourceTree): Map<string, string> {
  if (entry.format === "nginx")
    return entry.role === "main" ? sitesBeside(entry, [...files.values()], tree) : new Map();
  const related =
    entry.role === "main" ? [...files.values()].filter(({ path }) => isWithin(dirname(entry.path), path)) : [entry];
  return documentRootsOf(related, dirname(entry.path), tree);
}

/** The sites beside an `nginx.conf` that has none itself and includes a folder that is not here. */
function sitesBeside(main: ServerFile, files: ServerFile[], tree: SourceTree): Map<string, string> {
  const anchor = dirname(main.path);
  const included = /^\s*include\s+\/etc\/nginx\/(conf\.d|http\.d|sites-enabled)\/\*/m.exec(main.text)?.[1];
  if (!included || /^\s*server\s*\{/m.test(main.text) || tree.place(`/etc/nginx/${included}`, anchor) !== undefined)
    return new Map();
  const sites = files.filter(
    ({ path, format, role, isDisabled }) =>
      format === "nginx" &&
      role === "site" &&
      !isDisabled &&
      [anchor, join(anchor, "templates")].includes(dirname(path)),
  );
  return new Map(
    sites.map(({ path }) => [
      `${join(anchor, included)}/${basename(path).replace(/(?:\.conf)?(?:\.template)?$/, ".conf")}`,
      path,
    ]),
  );
}

/** The folders with `.htaccess` files that are these virtual hosts' document roots. */
function documentRootsOf(files: ServerFile[], anchor: string, tree: SourceTree): Map<string, string> {
  const named = files.flatMap(({ text }) => [...text.matchAll(/^[ \t]*DocumentRoot[ \t]+["']?(\/[^\s"']+)/gim)]);
  const roots = new Set(named.map(([, root]) => join(root)));
  const mounts = new Map<string, string>();
  for (const root of roots) {
    if (!tree.place(root, anchor)?.startsWith("/")) continue;
    const segments = root.split("/").slice(1);
    // `/var/www/html/public` may be `html/public` or `public` here. A lone root may be the repository itself.
    const endings = segments.map((_, index) => segments.slice(index).join("/")).concat(roots.size === 1 ? ["."] : []);
    const places = upwardsFrom(anchor).flatMap((folder) => endings.map((ending) => join(folder, ending)));
    const folder = places.find((place) => tree.has(join(place, ".htaccess")));
    if (folder !== undefined) mounts.set(root, folder);
  }
  return mounts;
}
