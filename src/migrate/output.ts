// Brings the output folder up to date, without losing anything that a person put there.
import fs from "node:fs";
import path from "node:path";
import { withPlainLineEnds } from "../syntax/tidy";
import { ownership } from "./stamp";
import type { OutputFile } from "./types";

export const SITES_FOLDER = "sites";
const TEMPORARY_NAME = /^\..+\.caddify-\d+\.tmp$/;

const REFUSALS: Record<NonNullable<OutputFile["reason"]>, string> = {
  edited: "was edited after caddify wrote it. Keep a copy of the changes, then add --force to replace it.",
  foreign: "was not written by caddify. Move it away, or add --force to replace it.",
  source: "is one of the source files, which caddify never changes. Choose another --out.",
};

/** What has to be done to each file. `sources` are the real paths of files that must stay as they are in any case. */
export function planOutput(
  out: string,
  contents: Map<string, string>,
  sources: Set<string>,
  force: boolean,
): OutputFile[] {
  const planned = [...contents].map(([file, content]): OutputFile => {
    const target = path.join(out, file);
    if (!fs.lstatSync(target, { throwIfNoEntry: false })) return { path: file, action: "create" };
    const existing = contentOf(target);
    if (existing === content) return { path: file, action: "unchanged" };
    const owner = ownership(existing);
    if (owner === "ours") return { path: file, action: "update" };
    if (existing !== "" && sources.has(fs.realpathSync.native(target)))
      return { path: file, action: "refuse", reason: "source" };
    return force ? { path: file, action: "update" } : { path: file, action: "refuse", reason: owner };
  });

  const leftOver = namesIn(path.join(out, SITES_FOLDER))
    .map((name) => `${SITES_FOLDER}/${name}`)
    .filter((file) => file.endsWith(".caddy") && !contents.has(file))
    .flatMap((file): OutputFile[] => {
      const owner = ownership(contentOf(path.join(out, file)));
      if (owner === "foreign") return [];
      return [owner === "ours" ? { path: file, action: "remove" } : { path: file, action: "keep", reason: "edited" }];
    });
  return [...planned, ...leftOver];
}

/** Undefined when no file is in the way. */
export function describeRefusals(files: OutputFile[], out: string): string | undefined {
  const refused = files
    .filter(({ action }) => action === "refuse")
    .map((file) => `${path.join(out, file.path)} ${REFUSALS[file.reason!]}`);
  return refused.length > 0 ? [...refused, "Nothing was written."].join("\n") : undefined;
}

/**
 * Every new file is complete on the disk before any takes the place of an old one. They do so in the order of the
 * plan, and old sites go last, so the Caddyfile never imports a file that is not there.
 */
export function writeOutput(out: string, contents: Map<string, string>, plan: OutputFile[]): boolean {
  removeAbandoned(out);
  const changes = plan
    .filter(({ action }) => action === "create" || action === "update")
    .map(({ path: file }) => {
      const target = path.join(out, file);
      const temporary = path.join(path.dirname(target), `.${path.basename(target)}.caddify-${process.pid}.tmp`);
      return { target, temporary, content: contents.get(file)! };
    });
  try {
    for (const { target, temporary, content } of changes) {
      fs.mkdirSync(path.dirname(target), { recursive: true });
      const existing = fs.lstatSync(target, { throwIfNoEntry: false });
      const mode = existing?.isFile() ? existing.mode : undefined;
      fs.writeFileSync(temporary, content, { flag: "wx", mode });
      if (mode !== undefined) fs.chmodSync(temporary, mode);
    }
    for (const { target, temporary } of changes) fs.renameSync(temporary, target);
  } catch (error) {
    for (const { temporary } of changes) if (fs.existsSync(temporary)) fs.rmSync(temporary);
    throw error;
  }
  const removals = plan.filter(({ action }) => action === "remove");
  for (const { path: file } of removals) fs.rmSync(path.join(out, file));
  return changes.length + removals.length > 0;
}

/** Clears up after a run that was killed. */
function removeAbandoned(out: string): void {
  for (const folder of [out, path.join(out, SITES_FOLDER)]) {
    for (const name of namesIn(folder))
      if (TEMPORARY_NAME.test(name)) fs.rmSync(path.join(folder, name), { force: true });
  }
}

function namesIn(folder: string): string[] {
  return fs.existsSync(folder) ? fs.readdirSync(folder).sort() : [];
}

/** Empty for anything but a file. Git may change the line ends of a file that nobody edited. */
function contentOf(file: string): string {
  return fs.statSync(file, { throwIfNoEntry: false })?.isFile() ? withPlainLineEnds(fs.readFileSync(file, "utf8")) : "";
}
