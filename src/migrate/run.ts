// A migration from end to end: scan, find the sources, convert them, put them into one Caddy, write.
import fs from "node:fs";
import path from "node:path";
import { parseVersion, type Version } from "../caddy/versions";
import { diagnose } from "../diagnostics/reporter";
import type { Diagnostic } from "../diagnostics/types";
import { describeSystemError } from "../disk";
import { assemble, settleAddresses } from "./assemble";
import { findServerFiles, unreadable, wholeFile } from "./classify";
import { findContainerLines } from "./containers";
import { DefaultAddresses } from "./default-addresses";
import { writeGuide } from "./guide";
import { Names } from "./names";
import { describeRefusals, planOutput, writeOutput } from "./output";
import { isWithin, seenFrom } from "./paths";
import type { Context } from "./reading";
import { collectDiagnostics, describeSite } from "./report";
import { findDocumentRoots } from "./roots";
import { scan } from "./scan";
import { convertSource, shareOut, type ConvertedSite } from "./sites";
import { readSources } from "./sources";
import { stamped } from "./stamp";
import { SourceTree } from "./tree";
import { MigrationError, type MigrateOptions, type MigrationReport, type Progress } from "./types";

export function runMigration(folder: string, options: MigrateOptions): MigrationReport {
  const version = parseVersion(options.caddy);
  if (!isFolder(folder))
    throw new MigrationError(`${folder} is not a folder. To translate one file, use \`caddify convert\`.`);
  if (options.out === "" || (fs.existsSync(options.out) && !isFolder(options.out)))
    throw new MigrationError(`"${options.out}" is not a folder to write to.`);

  const top = fs.realpathSync.native(folder);
  const tree = new SourceTree(top, scan(top, { ...options, onFolder: counter("scanning", options) }));
  const general = tree.scan.unreadable.map(({ path, error }) => unreadable(path, describeSystemError(error)));
  const sites = settleAddresses(convertAll(tree, options, version, general), version);
  if (sites.length === 0 && general.every(({ severity }) => severity === "note")) {
    throw new MigrationError(
      `There is no Apache or nginx site in ${folder}. If Git ignores its files, name them with --include.`,
    );
  }

  const contents = assemble(sites);
  const findings = {
    caddy: version.name,
    sites: sites.map(describeSite),
    diagnostics: collectDiagnostics(sites, general),
    containers: findContainerLines(tree),
  };
  contents.set("MIGRATION.md", writeGuide(findings));
  for (const [file, content] of contents) contents.set(file, stamped(file, content));

  const sources = new Set([...tree.filesRead].map((file) => tree.onDisk(file)));
  const report: MigrationReport = {
    version: 1,
    ...findings,
    files: planOutput(options.out, contents, sources, options.force === true),
    written: false,
  };
  if (options.dryRun) return report;
  const refusal = describeRefusals(report.files, options.out);
  if (refusal) throw new MigrationError(refusal, report);
  return { ...report, written: writeOutput(options.out, contents, report.files) };
}

function convertAll(
  tree: SourceTree,
  options: MigrateOptions,
  version: Version,
  general: Diagnostic[],
): ConvertedSite[] {
  const files = findServerFiles(tree, general);
  const roots = findDocumentRoots(
    tree,
    (options.documentRoots ?? []).map((root) => folderIn(tree, root)),
    general,
  );
  const names = new Names();
  const addresses = new DefaultAddresses(options.sites ?? [], files.length + roots.length === 1);

  const context: Context = {
    tree,
    options,
    files: new Map(files.map((file) => [file.path, file])),
    addressesFor: (source) => addresses.forReader(names.of(source)),
    onRead: counter("reading", options),
  };

  const onConvert = counter("converting", options);
  const sites = readSources(roots, context, general).flatMap((source) => {
    onConvert(source.source);
    const converted = convertSource(source, names, addresses, version);
    const rest = shareOut(source, converted, context.files);
    if (!source.hold) for (const diagnostic of rest) general.push(diagnostic);
    if (!source.hold && converted.length === 0) general.push(diagnose("no-sites", wholeFile(source.source)));
    return converted;
  });
  addresses.review(sites);

  const out = seenFrom(tree.top, realPathToBe(options.out));
  const served = sites.find(({ format, source }) => format === "htaccess" && isWithin(source, out));
  served?.diagnostics.push(diagnose("output-served", served.translation?.at ?? wholeFile(served.source)));
  return sites;
}

function folderIn(tree: SourceTree, given: string): string {
  const folder = seenFrom(tree.top, tree.onDisk(given));
  if (path.isAbsolute(folder) || !isFolder(tree.onDisk(folder)))
    throw new MigrationError(`The document root ${given} is not a folder inside the source folder.`);
  return folder;
}

function counter(stage: Progress["stage"], { onProgress }: MigrateOptions): (path: string) => void {
  let count = 0;
  return (path) => onProgress?.({ stage, path, count: ++count });
}

const isFolder = (folder: string): boolean => fs.existsSync(folder) && fs.statSync(folder).isDirectory();

/** The real path that a folder has, or will have once it is made. */
function realPathToBe(folder: string): string {
  const absolute = path.resolve(folder);
  return fs.existsSync(absolute)
    ? fs.realpathSync.native(absolute)
    : path.join(realPathToBe(path.dirname(absolute)), path.basename(absolute));
}
