// Which folder a URL leads to.
import { ALWAYS, PATH, template } from "../../ir/build";
import { attempt, Untranslatable } from "../../reader/problems";
import { basename, dirname } from "../../syntax/paths";
import type { Source } from "../../syntax/types";
import { pathBelow, rootOf, type Tree } from "../config/mounts";
import { underPrefix, widerTest } from "../config/patterns";
import { reportLoss } from "../config/problems";
import type { Alias } from "../config/scope";
import { substitute } from "../response/redirects";
import type { Mapping } from "../values/area";
import { matchText } from "../values/conditions";
import type { Build } from "../values/context";
import { unmarked } from "../values/server-variables";
import { headOf } from "../values/urls";

const isFile = (path: string, source: Source): boolean =>
  !path.endsWith("/") && !source.files.list(path) && (/\.\w{1,5}$/.test(path) || source.files.read(path) !== undefined);

/** The folder that has to be read for an alias. */
export function folderOf({ from, to }: Alias, source: Source): string {
  if (typeof from === "object") return rootOf(to.replace(/\/?\$\d.*/s, "").replace(/\/[^/]*\.\w+$/, "") || "/");
  return rootOf(isFile(to, source) && !from.endsWith("/") ? dirname(to) : to);
}

function mappingOf(alias: Alias, build: Build, treeAt: (root: string) => Tree): Mapping {
  const { from, to, origin } = alias;
  if (alias.isCgi) throw new Untranslatable("stock Caddy runs no CGI", "Add the cgi plugin, or use fcgiwrap.");
  const tree = treeAt(folderOf(alias, build.source));
  const name = `alias ${typeof from === "string" ? from : from.source} ${to}`;
  if (typeof from === "object") {
    const [when, file] = substitute(from, to, { build, origin, uri: [PATH], filename: [PATH] });
    const path = template(headOf(file).slice(tree.root.length), unmarked(file).slice(1));
    return { when, origin, mount: { ...tree, name, path, matched: when } };
  }
  const url = from.replace(/\/$/, "");
  const mount =
    tree.root === rootOf(to)
      ? { ...tree, name, url, path: pathBelow(url) }
      : { ...tree, name, path: template(`/${basename(to)}`, pathBelow(url)), scriptName: [url] };
  return { when: underPrefix(from), origin, mount };
}

/** The aliases in their order, then the document root. */
export function mappingsOf(build: Build, treeAt: (root: string) => Tree): Mapping[] {
  const aliases = build.host.aliases.map((alias): Mapping => {
    const { from, origin } = alias;
    const mapping = attempt(() => mappingOf(alias, build, treeAt));
    if (!(mapping instanceof Untranslatable)) return mapping;
    reportLoss(build.reporter, origin, mapping, true);
    const facts = { build, origin, uri: [PATH], filename: [PATH] };
    return {
      when: typeof from === "string" ? underPrefix(from) : matchText([PATH], widerTest(from), facts).condition,
      origin,
    };
  });
  return [
    ...aliases,
    { when: ALWAYS, mount: { ...treeAt(build.documentRoot), name: "document root", url: "", path: [PATH] } },
  ];
}
