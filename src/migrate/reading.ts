// Reads one source: a document root, or a server's file with all that it includes.
import { read, type ConvertOptions } from "../convert";
import { ConversionError, diagnose, Reporter } from "../diagnostics/reporter";
import type { Diagnostic } from "../diagnostics/types";
import type { Configuration } from "../ir/site";
import type { Format } from "../syntax/input";
import { basename, dirname, join } from "../syntax/paths";
import { wholeFile, type ServerFile } from "./classify";
import { containerOf, phpAddressIn, rootIn } from "./containers/placing";
import type { Container } from "./containers/types";
import { mountsFor } from "./mounts";
import { isWithin, withSlashes } from "./paths";
import type { DocumentRoot } from "./roots";
import { isInServerFolder, type SourceTree } from "./tree";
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
  /** What was read, in the terms of `convert`. */
  input: { text?: string; options: ConvertOptions };
  view: View;
  container?: Container;
  /** Included sites that had to be left out, with the reasons. */
  brokenSites: Map<string, Diagnostic[]>;
}

export interface Context {
  tree: SourceTree;
  files: Map<string, ServerFile>;
  options: MigrateOptions;
  /** Empty without `container`. */
  containers: Container[];
  /** Where PHP-FPM was said to be for this source. */
  phpFor(source: string): string | undefined;
  /** The addresses for a source that names none. */
  addressesFor(source: string): string[];
  onRead(file: string): void;
}

const SERVER_FOLDERS = { nginx: "/etc/nginx", apache: "/etc/apache2" };

/** A made-up folder, through which a site and the files beside it are included. */
const LOADED_TOGETHER = "/loaded-together";
const includeLine = ({ path }: ServerFile): string =>
  `include ${JSON.stringify(join(LOADED_TOGETHER, basename(path)))};`;

/** A folder of configuration files is left to the search for includes, which knows each server's ways. */
function addMounts(mounts: Map<string, string>, container: Container | undefined): void {
  for (const { local, target } of container?.mounts ?? []) {
    const isLoadedFile =
      /\/(?:conf\.d|http\.d|sites-enabled|templates)(?:\/|$)/.test(target) && isInServerFolder(target);
    if (target !== "/" && !isLoadedFile && !mounts.has(target)) mounts.set(target, local);
  }
}

export function readDocumentRoot({ folder, sample }: DocumentRoot, context: Context): Reading {
  const { tree, options, onRead } = context;
  const mounts = new Map(sample ? [[join(folder, ".htaccess"), sample]] : []);
  if (options.root?.startsWith("/")) mounts.set(join(options.root), ".");
  const container = containerOf(context.containers, folder, "htaccess");
  addMounts(mounts, container);
  const view = new View(tree, { anchor: folder, mounts, onRead });
  const inContainer =
    options.container && !options.root && ((container && rootIn(container, folder)) ?? join("/srv", folder));
  const root = inContainer || join(options.root ?? withSlashes(tree.top), folder);
  return attempt(folder, "htaccess", undefined, { root }, view, context);
}

/** `shared` are files that the server loads along with this one, although nothing here includes them. */
export function readServerFile(entry: ServerFile, shared: ServerFile[], context: Context): Reading {
  const { tree, files, onRead } = context;
  const mounts = new Map<string, string>();
  addMounts(mounts, containerOf(context.containers, entry.path, entry.format));
  for (const [point, target] of mountsFor(entry, files, tree))
    if (![...mounts.keys()].some((known) => isWithin(known, point))) mounts.set(point, target);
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
  const container = containerOf(context.containers, source, from);
  const php = context.phpFor(source) ?? (container?.kind === "php" ? phpAddressIn(container) : undefined);
  const { exact, keepCertificates } = context.options;
  const options = { from, path: source, files: view, sites, php, exact, keepCertificates, ...given };
  const input = { text, options };
  const reading = { source, format: from, input, view, container, handed: sites, brokenSites: new Map() };
  const reporter = new Reporter();
  try {
    const { configuration } = read(text, { ...options, wantsDetails: true }, reporter);
    // Whether a site is on port 80 alone is settled once all sources are read.
    const diagnostics = reporter.diagnostics.filter(({ code }) => code !== "plain-http");
    return {
      ...reading,
      configuration,
      diagnostics: [...renamed(diagnostics, view), ...view.skipped.values()],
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
