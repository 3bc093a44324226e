// A migration from end to end: convert the sites, write them, compare them with the source, and report.
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { diagnose } from "../diagnostics/reporter";
import { outputOf } from "./assemble";
import { certbotOf, certificatesOf } from "./certificates";
import { wholeFile } from "./classify";
import { findContainerLines } from "./containers/lines";
import { withoutComparison, writeGuide, type Findings } from "./guide";
import { describeMachine } from "./guide/machine";
import { switchSteps } from "./guide/steps";
import { describeRefusals, OutputFolder, SNIPPETS_FOLDER } from "./output";
import { PASSWORDS_FILE } from "./passwords";
import { isFolder } from "./paths";
import { planMigration, type Plan } from "./plan";
import { POOLS_FILE, poolsFile } from "./pools";
import { collectDiagnostics, describeSite } from "./report";
import { SiteFiles } from "./site-files";
import { ownership, stamped } from "./stamp";
import { MigrationError, type MigrateOptions, type MigrationReport, type SiteVerification } from "./types";

const GUIDE = "MIGRATION.md";

type Verifications = Map<string, SiteVerification>;

function checkOptions(folder: string, { out, force, keepEdited, logDir }: MigrateOptions): void {
  if (!isFolder(folder))
    throw new MigrationError(`${folder} is not a folder. To translate one file, use \`caddify convert\`.`);
  if (out === "" || (fs.existsSync(out) && !isFolder(out)))
    throw new MigrationError(`"${out}" is not a folder to write to.`);
  if (force && keepEdited)
    throw new MigrationError("--force replaces edited files and --keep-edited keeps them. Give one.");
  if (logDir !== undefined && !/^\/\P{Cc}*$/u.test(logDir))
    throw new MigrationError("--log-dir needs an absolute path, as Caddy will see it.");
}

export async function runMigration(folder: string, options: MigrateOptions): Promise<MigrationReport> {
  checkOptions(folder, options);
  const plan = await planMigration(folder, options);
  if (options.verify) (await import("./verification")).requireServers(plan);
  const { tree, sites, general } = plan;
  const sources = new Set([...tree.filesRead].map((file) => tree.onDisk(file)));
  const output = new OutputFolder(options.out, { ...options, sources });

  const contents = contentsOf(plan, output);
  for (const [file, content] of contents) {
    if (file === PASSWORDS_FILE) output.extend(file, content);
    else output.add(file, content);
    if (!output.isOutdated(file, content)) continue;
    const site = sites.find((one) => outputOf(one) === file);
    const at = site?.translation?.at ?? wholeFile(sites[0]?.reading.source ?? ".");
    (site?.diagnostics ?? general).push(diagnose("edit-outdated", at, { file }));
  }
  const verifications = options.verify ? await compare(folder, plan, output) : undefined;

  const findings = await findingsOf(plan, [...contents.keys()], verifications);
  const guide = stamped(GUIDE, writeGuide(findings, plan));
  // A comparison holds for as long as nothing changes.
  const earlier = output.contentOf(GUIDE);
  const isSame = output.files.every(({ action }) => action === "unchanged" || action === "keep");
  const holds =
    !verifications &&
    isSame &&
    ownership(earlier) === "ours" &&
    withoutComparison(earlier) === withoutComparison(guide);
  output.add(GUIDE, holds ? earlier : guide);
  output.addLeftOvers();

  const report: MigrationReport = { version: 1, ...findings, files: output.files, written: false };
  if (options.dryRun) return report;
  const refusal = describeRefusals(report.files, options.out);
  if (refusal) throw new MigrationError(refusal, report);
  return { ...report, written: output.write() };
}

/** All that Caddy and PHP-FPM read, each after what it imports. */
function contentsOf(plan: Plan, output?: OutputFolder): Map<string, string> {
  const siteFiles = new SiteFiles(plan.sites, plan.dialect.version);
  const stampedAll = (files: Iterable<[string, string]>): Map<string, string> =>
    new Map([...files].map(([file, content]) => [file, stamped(file, content)]));

  // An edited site that lags behind its source keeps the snippets that it was written with.
  const reserved = new Set<string>();
  let files = stampedAll(siteFiles.print(reserved));
  while (output && plan.options.keepEdited) {
    const needed = [...files].flatMap(([file, content]) =>
      output.isOutdated(file, content) && !file.startsWith(SNIPPETS_FOLDER) ? [...output.importsOf(file)] : [],
    );
    const changed = needed.filter(
      (file) => files.has(file) && file.startsWith(SNIPPETS_FOLDER) && output.wouldChange(file, files.get(file)!),
    );
    if (changed.length === 0) break;
    for (const file of changed) reserved.add(file);
    files = stampedAll(siteFiles.print(reserved));
  }

  const { pools, passwords, options } = plan;
  const user = describeMachine(plan).phpUser;
  return new Map([
    ...(passwords === undefined ? [] : [[PASSWORDS_FILE, passwords] as const]),
    ...files,
    ...stampedAll(plan.caddyfiles),
    ...stampedAll(pools.length > 0 ? [[POOLS_FILE, poolsFile(pools, user, options.container === true)]] : []),
  ]);
}

/** Caddy loads a copy of what the output folder will hold, edits included. */
async function compare(folder: string, plan: Plan, output: OutputFolder): Promise<Verifications> {
  const { reportVerification, verifySites } = await import("./verification");
  // The old server has no HTTPS to compare with, so such sites are compared where they were.
  const tried = plan.options.https ? await planMigration(folder, { ...plan.options, https: false }) : plan;
  const contents = tried === plan ? output.outcome() : contentsOf(tried);
  const copy = fs.mkdtempSync(path.join(os.tmpdir(), "caddify-migrate-"));
  try {
    for (const [file, content] of contents) {
      fs.mkdirSync(path.dirname(path.join(copy, file)), { recursive: true });
      fs.writeFileSync(path.join(copy, file), content);
    }
    const results = await verifySites(tried, copy);
    for (const site of plan.sites) if (results.has(site.name)) reportVerification(site, results.get(site.name)!);
    return results;
  } finally {
    fs.rmSync(copy, { recursive: true, force: true });
  }
}

async function findingsOf(plan: Plan, files: string[], verifications?: Verifications): Promise<Findings> {
  const { sites, general, options, pools } = plan;
  const containers = options.container ? await import("./containers") : undefined;
  return {
    caddy: plan.dialect.version.name,
    sites: sites.map((site) => {
      const verification = verifications?.get(site.name);
      return { ...describeSite(site), ...(verification && { verification }) };
    }),
    diagnostics: collectDiagnostics(sites, general),
    containers: findContainerLines(plan.tree),
    replacements: containers?.replacementsFor(plan) ?? [],
    certificates: certificatesOf(sites),
    pools,
    steps: containers?.containerSteps(plan) ?? switchSteps(plan, files, certbotOf(plan)),
  };
}
