// Reads one source: a document root, or a server's file with all that it includes.
import { read, type ConvertOptions } from "../convert";
import { ConversionError, diagnose, Reporter } from "../diagnostics/reporter";
import type { Diagnostic } from "../diagnostics/types";
import type { Configuration } from "../ir/site";
import type { Format } from "../syntax/input";
import { basename, dirname, join } from "../syntax/paths";
import { wholeFile, type ServerFile } from "./classify";
import { mountsFor } from "./mounts";
import { withSlashes } from "./paths";
import type { DocumentRoot } from "./roots";
import type { SourceTree } from "./tree";
import type { MigrateOptions } from "./types";
import { View } from "./view";

export interface Reading {
  source: string;
  format: Format;
  /** Undefined when the source could not be read. */
  configuration?: Configuration;
  diagnostics: Diagnostic[];
  /** The addresses that the reader was handed, for sites that name none. */
  handed: string[];
  view: View;
  /** Included sites that had to be left out, with the reasons. */
  brokenSites: Map<string, Diagnostic[]>;
}

export interface Context {
  tree: SourceTree;
  files: Map<string, ServerFile>;
  options: MigrateOptions;
  /** The addresses for a source that names none. */
  addressesFor(source: string): string[];
  onRead(file: string): void;
}

const SERVER_FOLDERS = { nginx: "/etc/nginx", apache: "/etc/apache2" };

/** A made-up folder, through which a site and the files beside it are included. */
const LOADED_TOGETHER = "/loaded-together";
const includeLine = ({ path }: ServerFile): string =>
  `include ${JSON.stringify(join(LOADED_TOGETHER, basename(path)))};`;

export function readDocumentRoot({ folder, sample }: DocumentRoot, context: Context): Reading {
  const { tree, options, onRead } = context;
  const mounts = new Map(sample ? [[join(folder, ".htaccess"), sample]] : []);
  if (options.root?.startsWith("/")) mounts.set(join(options.root), ".");
  const view = new View(tree, { anchor: folder, mounts, onRead });
  const root = join(options.root ?? withSlashes(tree.top), folder);
  return attempt(folder, "htaccess", undefined, { root }, view, context);
}

/** `shared` are files that the server loads along with this one, although nothing here includes them. */
export function readServerFile(entry: ServerFile, shared: ServerFile[], context: Context): Reading {
  const { tree, files, onRead } = context;
  const mounts = mountsFor(entry, files, tree);
  const anchor = dirname(entry.path);
  const template = [entry, ...shared, ...[...mounts.values()].map((path) => files.get(path))].some(
    (file) => file?.isTemplate,
  );
  const loaded = shared.length > 0 ? [...shared, entry] : [];
  for (const { path } of loaded) mounts.set(join(LOADED_TOGETHER, basename(path)), path);
  const [text, path] =
    shared.length > 0 ? [loaded.map(includeLine).join("\n"), join(anchor, "*")] : [entry.text, entry.path];

  // The reader takes any nginx.conf above a file for that file's own, but here it may be another tree's.
  const hides = (file: string): boolean =>
    file !== entry.path && files.get(file)?.role === "main" && basename(file) === "nginx.conf";
  const brokenSites = new Map<string, Diagnostic[]>();
  for (;;) {
    const view = new View(tree, {
      anchor,
      serverFolder: SERVER_FOLDERS[entry.format],
      mounts,
      blanked: new Set(brokenSites.keys()),
      hides,
      onRead,
    });
    const reading = attempt(entry.path, entry.format, text, { path, template }, view, context);
    // Whatever is broken, the last site to be opened either is that file or, most likely, includes it.
    const isInEntry = reading.diagnostics[0]?.file === entry.path;
    const culprit =
      reading.configuration || isInEntry
        ? undefined
        : view.history.findLast(
            (file) => files.get(file)?.role === "site" && file !== entry.path && !brokenSites.has(file),
          );
    if (culprit === undefined) return { ...reading, brokenSites };
    brokenSites.set(culprit, reading.diagnostics);
  }
}

function attempt(
  source: string,
  from: Format,
  text: string | undefined,
  given: ConvertOptions,
  view: View,
  context: Context,
): Reading {
  const sites = context.addressesFor(source);
  const reading = { source, format: from, view, handed: sites, brokenSites: new Map() };
  const reporter = new Reporter();
  try {
    const options = { from, path: source, files: view, sites, php: context.options.php, ...given };
    const { configuration } = read(text, options, reporter);
    return {
      ...reading,
      configuration,
      diagnostics: [...renamed(reporter.diagnostics, view), ...view.skipped.values()],
    };
  } catch (error) {
    return { ...reading, diagnostics: renamed(reasonsFor(error, source), view) };
  }
}

/** Even a fault in caddify costs only the one site. */
export function reasonsFor(error: unknown, source: string): Diagnostic[] {
  if (error instanceof ConversionError) return error.diagnostics;
  return [
    diagnose("conversion-failed", wholeFile(source), {
      reason: error instanceof Error ? error.message : String(error),
    }),
  ];
}

export function renamed(diagnostics: Diagnostic[], view: View): Diagnostic[] {
  return diagnostics.map((diagnostic) => ({ ...diagnostic, file: view.nameOf(diagnostic.file) }));
}
