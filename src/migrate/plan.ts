// From a source folder to sites that are converted and fit into one Caddy.
import fs from "node:fs";
import path from "node:path";
import { parseVersion } from "../caddy/versions";
import { diagnose } from "../diagnostics/reporter";
import type { Diagnostic } from "../diagnostics/types";
import { describeSystemError, diskFiles } from "../disk";
import { rootsOf } from "../ir/evaluate/sites";
import { byCaddyfile, caddyfileOf } from "./assemble";
import { findServerFiles, unreadable, wholeFile } from "./classify";
import { assignCaddyfiles, rootIn } from "./containers/placing";
import type { Container } from "./containers/types";
import { DefaultAddresses } from "./default-addresses";
import { moveSites, type Destination } from "./moving";
import { Names } from "./names";
import { Passwords, PASSWORDS_FILE } from "./passwords";
import { isFolder, isWithin, realPathToBe, seenFrom, withSlashes } from "./paths";
import { PhpAddresses } from "./php-addresses";
import { Pools } from "./pools";
import { reasonsFor, renamed, type Context } from "./reading";
import { findDocumentRoots } from "./roots";
import { scan } from "./scan";
import { shareOut, splitSource, type ConvertedSite } from "./sites";
import { readSources } from "./sources";
import { translate, type Dialect } from "./translation";
import { SourceTree } from "./tree";
import { MigrationError, type MigrateOptions, type Pool, type Progress } from "./types";
import { settleAddresses } from "./whole";

export interface Plan {
  options: MigrateOptions;
  dialect: Dialect;
  tree: SourceTree;
  sites: ConvertedSite[];
  /** What bears on no site. */
  general: Diagnostic[];
  containers: Container[];
  /** The text of each, by its name. */
  caddyfiles: Map<string, string>;
  pools: Pool[];
  /** The text that the file of passwords should have. */
  passwords?: string;
}

export async function planMigration(folder: string, options: MigrateOptions): Promise<Plan> {
  const dialect = { version: parseVersion(options.caddy), exact: options.exact };
  const top = fs.realpathSync.native(folder);
  const tree = new SourceTree(top, scan(top, { ...options, onFolder: counter("scanning", options) }));
  const general = tree.scan.unreadable.map(({ path, error }) => unreadable(path, describeSystemError(error)));
  const containers = options.container ? (await import("./containers")).findContainers(tree, general) : [];
  const passwords = new Passwords(diskFiles.read(path.join(options.out, PASSWORDS_FILE)));
  const destination = { options, php: new PhpAddresses(options.php), pools: new Pools(), passwords };

  const all = convertAll(tree, containers, destination, dialect, general);
  assignCaddyfiles(all);
  for (const group of byCaddyfile(all).values()) settleAddresses(group, dialect);
  const sites = all.filter(({ hold }) => hold !== "shadowed");
  if (sites.length === 0 && general.every(({ severity }) => severity === "note")) {
    throw new MigrationError(
      `There is no Apache or nginx site in ${folder}. If Git ignores its files, name them with --include.`,
    );
  }

  const served = sites.find((site) => servesFolder(site, realPathToBe(options.out), tree));
  served?.diagnostics.push(diagnose("output-served", served.translation?.at ?? wholeFile(served.source)));
  const caddyfiles = new Map(
    [...byCaddyfile(sites)].map(([name, own]) => [name, caddyfileOf(own, passwords.isUsed, dialect.version)]),
  );
  const pools = destination.pools.inUse(sites);
  return { options, dialect, tree, sites, general, containers, caddyfiles, pools, passwords: passwords.text };
}

function convertAll(
  tree: SourceTree,
  containers: Container[],
  destination: Destination,
  dialect: Dialect,
  general: Diagnostic[],
): ConvertedSite[] {
  const { options, php } = destination;
  const files = new Map(findServerFiles(tree, general).map((file) => [file.path, file]));
  const given = (options.documentRoots ?? []).map((root) => folderIn(tree, root));
  const roots = findDocumentRoots(tree, given, general);
  const names = new Names();
  const addresses = new DefaultAddresses(options.sites ?? [], files.size + roots.length === 1, options.container);
  const context: Context = {
    tree,
    options,
    files,
    containers,
    phpFor: (source) => (files.get(source)?.role === "main" ? undefined : php.of(names.of(source))) ?? php.general,
    addressesFor: (source) => addresses.forReader(names.of(source)),
    onRead: counter("reading", options),
  };

  const sites = readSources(roots, context, general).flatMap((source) => {
    const own = splitSource(source, names, addresses);
    const rest = shareOut(source, own, files);
    if (!source.hold) for (const diagnostic of rest) general.push(diagnostic);
    if (!source.hold && own.length === 0) general.push(diagnose("no-sites", wholeFile(source.source)));
    return own;
  });
  moveSites(sites, destination);

  const onConvert = counter("converting", options);
  for (const site of sites) {
    onConvert(site.source);
    try {
      if (site.configuration) translate(site.configuration, site, dialect);
    } catch (error) {
      site.diagnostics = [...renamed(reasonsFor(error, site.source), site.view), ...site.diagnostics];
    }
  }
  addresses.review(sites);
  php.review(sites.filter(({ translation }) => translation?.phpAddresses.length !== 0).map(({ name }) => name));
  return sites;
}

function servesFolder(
  { format, source, reading, translation }: ConvertedSite,
  real: string,
  tree: SourceTree,
): boolean {
  const folder = seenFrom(tree.top, real);
  if (format === "htaccess") return isWithin(source, folder);
  const there = reading.container ? rootIn(reading.container, folder) : withSlashes(real);
  return (
    there !== undefined && (translation?.result.sites.flatMap(rootsOf) ?? []).some((root) => isWithin(root, there))
  );
}

function folderIn(tree: SourceTree, given: string): string {
  const folder = seenFrom(tree.top, tree.onDisk(given));
  if (path.isAbsolute(folder) || !isFolder(tree.onDisk(folder)))
    throw new MigrationError(`The document root ${given} is not a folder inside the source folder.`);
  return folder;
}

export function counter(stage: Progress["stage"], { onProgress }: MigrateOptions): (path: string) => void {
  let count = 0;
  return (path) => onProgress?.({ stage, path, count: ++count });
}
