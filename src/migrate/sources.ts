// Decides which files are sources in their own right, so that each file is converted once.
import { diagnose } from "../diagnostics/reporter";
import type { Diagnostic } from "../diagnostics/types";
import { dirname, join } from "../syntax/paths";
import { hasAccessRules, wholeFile, type ServerFile } from "./classify";
import { isWithin, upwardsFrom } from "./paths";
import { readDocumentRoot, readServerFile, type Context, type Reading } from "./reading";
import type { DocumentRoot } from "./roots";

export interface Source extends Reading {
  /**
   * Why its sites are not imported. "shadowed": a main file includes it and got no site from it, which is worth
   * telling only if another site has its address.
   */
  hold?: "disabled" | "blocked" | "shadowed";
}

/** Rules in these folders are there to be included. */
const LIBRARY_FOLDER = /(?:^|\/)(?:snippets|includes?|extra|(?:conf|mods|modules)-(?:available|enabled))\//;

/** In the order in which they get their addresses. What concerns no site goes to `notes`. */
export function readSources(roots: DocumentRoot[], context: Context, notes: Diagnostic[]): Source[] {
  const files = [...context.files.values()];
  const used = new Set<string>();
  const withSites = new Set<string>();
  let sources: Source[] = [];

  function add(source: Source): void {
    if (source.configuration && source.hold !== "disabled") {
      const included = new Set(source.view.history.filter((file) => file !== source.source));
      if (!source.hold) sources = sources.filter((earlier) => !included.has(earlier.source));
      for (const file of included) used.add(file);
      for (const { origin } of source.configuration.sites) withSites.add(source.view.nameOf(origin.file));
    }
    sources.push(source);
    for (const [file, diagnostics] of source.configuration ? source.brokenSites : []) {
      withSites.add(file);
      sources.push({ ...source, source: file, configuration: undefined, diagnostics });
    }
  }

  const active = (role: ServerFile["role"]): ServerFile[] =>
    files.filter((file) => file.role === role && !file.isDisabled);
  for (const main of active("main")) if (!used.has(main.path)) add(readServerFile(main, [], context));
  const brokenMains = sources.filter(
    ({ source, configuration }) => !configuration && context.files.get(source)?.role === "main",
  );
  // What goes inside `http` may include the sites, as a main file does.
  for (const shared of active("shared").filter(
    ({ path, text }) => !used.has(path) && /^\s*include\s.*\*/m.test(text),
  )) {
    const reading = readServerFile(shared, [], context);
    if (reading.configuration?.isFragment === false && reading.configuration.sites.length > 0) add(reading);
  }
  const spare = active("shared").filter(
    ({ path }) => !used.has(path) && !sources.some(({ source }) => source === path),
  );

  for (const site of active("site")) {
    if (withSites.has(site.path)) continue;
    if (used.has(site.path)) add({ ...readServerFile(site, [], context), hold: "shadowed" });
    else add(withoutMain(readWithShared(site, spare, context), brokenMains, context));
  }
  const brokenFiles = new Set(sources.flatMap(({ configuration, view }) => (configuration ? [] : view.history)));
  for (const rules of active("rules")) {
    if (!used.has(rules.path) && !brokenFiles.has(rules.path) && !LIBRARY_FOLDER.test(rules.path))
      add(readServerFile(rules, [], context));
  }

  // A virtual host that has read a document root's files is that site.
  for (const root of roots)
    if (!used.has(join(root.folder, ".htaccess"))) sources.push(readDocumentRoot(root, context));
  for (const file of files) {
    if (file.isDisabled && file.role === "site" && !used.has(file.path))
      add({ ...readServerFile(file, [], context), hold: "disabled" });
  }

  const converted = new Set(sources.map(({ source }) => source));
  for (const { path } of files) {
    if (!used.has(path) && !converted.has(path) && !brokenFiles.has(path))
      notes.push(diagnose("file-unused", wholeFile(path)));
  }
  return sources;
}

/** nginx loads a whole folder, so an upstream or a map beside a site belongs to it. */
function readWithShared(site: ServerFile, spare: ServerFile[], context: Context): Reading {
  const alone = readServerFile(site, [], context);
  const shared = spare.filter(
    ({ path, format }) =>
      format === site.format && dirname(path) === dirname(site.path) && !alone.view.history.includes(path),
  );
  return shared.length > 0 && alone.configuration ? readServerFile(site, shared, context) : alone;
}

/** A site below a broken main file lacks what it would inherit, which must not open it up. */
function withoutMain(reading: Reading, brokenMains: Reading[], context: Context): Source {
  const main = brokenMains.find(({ source, format }) => {
    const [folder, parent = folder] = upwardsFrom(dirname(source));
    return format === reading.format && isWithin(/(?:^|\/)conf$/.test(folder) ? parent : folder, reading.source);
  });
  if (!main) return reading;
  const texts = [main.source, ...main.view.history]
    .filter((file) => context.files.get(file)?.role !== "site")
    .map((file) => context.tree.read(file) ?? "");
  const guards = texts.some(hasAccessRules);
  const diagnostic = diagnose(guards ? "main-file-guards" : "main-file-broken", wholeFile(reading.source), {
    main: main.source,
  });
  return { ...reading, diagnostics: [...reading.diagnostics, diagnostic], hold: guards ? "blocked" : undefined };
}
