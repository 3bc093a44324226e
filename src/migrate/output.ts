// Brings the output folder up to date, without losing anything that a person put there.
import fs from "node:fs";
import path from "node:path";
import { diskFiles } from "../disk";
import { removeAbandoned, replaceFiles } from "../replace-file";
import { dirname, glob, join } from "../syntax/paths";
import { withPlainLineEnds } from "../syntax/tidy";
import { seenFrom } from "./paths";
import { ownership, stampOf } from "./stamp";
import type { OutputFile } from "./types";

export const SITES_FOLDER = "sites";
export const SNIPPETS_FOLDER = "snippets";
export const FRESH_ENDING = ".new";

/** The names that some run may have written, in each folder. */
const OWN_NAME = /(?:\.caddy|Caddyfile|^pools\.conf|^MIGRATION\.md)(?:\.new)?$/;

const REFUSALS: Record<NonNullable<OutputFile["reason"]>, string> = {
  edited:
    "was edited after caddify wrote it. Add --keep-edited to leave it as it is, or keep a copy of the changes and add --force to replace it.",
  foreign: "was not written by caddify. Move it away, or add --force to replace it.",
  source: "is one of the source files, which caddify never changes. Choose another --out.",
};

export interface Policy {
  /** The real paths of files that must stay as they are in any case. */
  sources: Set<string>;
  force?: boolean;
  keepEdited?: boolean;
}

export class OutputFolder {
  /** What has to be done to each file, in the order in which it is done. */
  readonly files: OutputFile[] = [];
  private readonly contents = new Map<string, string>();

  constructor(
    private readonly out: string,
    private readonly policy: Policy,
  ) {}

  /** Empty for anything but a file. Git may change the line ends of a file that nobody edited. */
  contentOf(file: string): string {
    return withPlainLineEnds(diskFiles.read(path.join(this.out, file)) ?? "");
  }

  /** Whether the file stays for its edits, although they were made to another translation than `content`. */
  isOutdated(file: string, content: string): boolean {
    const existing = this.contentOf(file);
    return this.keeps(existing) && stampOf(existing) !== stampOf(content);
  }

  wouldChange(file: string, content: string): boolean {
    return this.actionFor(file, content).action === "update";
  }

  /** What the folder will hold of the added files, and of all that the kept ones import. */
  outcome(): Map<string, string> {
    const kept = this.files.filter(({ action }) => action === "keep").map(({ path: file }) => file);
    const imported = kept
      .flatMap((file) => [...this.importsOf(file)])
      .flatMap((pattern) => glob(diskFiles, join(this.out, pattern)));
    const own = imported
      .map((file) => seenFrom(path.resolve(this.out), path.resolve(file)))
      .filter((file) => !path.isAbsolute(file) && !this.contents.has(file));
    return new Map([
      ...this.contents,
      ...[...kept, ...own].map((file): [string, string] => [file, this.contentOf(file)]),
    ]);
  }

  private keeps(existing: string): boolean {
    return this.policy.keepEdited === true && ownership(existing) === "edited";
  }

  /** `content` is stamped. */
  add(file: string, content: string): void {
    this.contents.set(file, content);
    this.files.push({ path: file, ...this.actionFor(file, content) });
    if (!file.endsWith(FRESH_ENDING) && this.isOutdated(file, content)) this.add(file + FRESH_ENDING, content);
  }

  /** For a file that is the user's: `content` begins with all that it has. */
  extend(file: string, content: string): void {
    const existing = diskFiles.read(path.join(this.out, file));
    this.contents.set(file, content);
    if (existing === undefined && this.has(file)) this.files.push({ path: file, action: "refuse", reason: "foreign" });
    else
      this.files.push({
        path: file,
        action: existing === undefined ? "create" : existing === content ? "unchanged" : "update",
      });
  }

  private has(file: string): boolean {
    return fs.lstatSync(path.join(this.out, file), { throwIfNoEntry: false }) !== undefined;
  }

  private actionFor(file: string, content: string): Omit<OutputFile, "path"> {
    if (!this.has(file)) return { action: "create" };
    const existing = this.contentOf(file);
    if (existing === content) return { action: "unchanged" };
    const owner = ownership(existing);
    if (owner === "ours") return { action: "update" };
    if (this.keeps(existing)) return { action: "keep", reason: "edited" };
    if (existing !== "" && this.policy.sources.has(fs.realpathSync.native(path.join(this.out, file))))
      return { action: "refuse", reason: "source" };
    return this.policy.force ? { action: "update" } : { action: "refuse", reason: owner };
  }

  /** The files that this one imports as it is on the disk, and those that they import. */
  importsOf(file: string, found = new Set<string>()): Set<string> {
    for (const [, name] of this.contentOf(file).matchAll(/^[ \t]*import[ \t]+(\S+)/gm)) {
      const imported = join(dirname(file), name!);
      if (!name!.startsWith("/") && !found.has(imported)) this.importsOf(imported, found.add(imported));
    }
    return found;
  }

  /** Once all files are added: what an earlier run wrote, and nothing needs any more. */
  addLeftOvers(): void {
    const owners = [".", SITES_FOLDER, SNIPPETS_FOLDER]
      .flatMap((folder) => (diskFiles.list(path.join(this.out, folder)) ?? []).map(({ name }) => join(folder, name)))
      .filter((file) => OWN_NAME.test(file) && !this.contents.has(file))
      .map((file) => ({ file, owner: ownership(this.contentOf(file)) }));
    for (const { file, owner } of owners)
      if (owner === "edited") this.files.push({ path: file, action: "keep", reason: "edited" });
    const needed = new Set<string>();
    for (const { path: file, action } of this.files) if (action === "keep") this.importsOf(file, needed);
    for (const { file, owner } of owners)
      if (owner === "ours") this.files.push({ path: file, action: needed.has(file) ? "keep" : "remove" });
  }

  /**
   * Every new file is complete on the disk before any takes the place of an old one. They do so in the order in which
   * they were added, and old ones go last, so no file imports one that is not there. Returns whether anything changed.
   */
  write(): boolean {
    const onDisk = ({ path: file }: OutputFile): string => path.join(this.out, file);
    const changes = this.files.filter(({ action }) => action === "create" || action === "update");
    const removals = this.files.filter(({ action }) => action === "remove");
    removeAbandoned(this.files.map(onDisk), { replaceSymbolicLinks: true });
    for (const folder of new Set(changes.map((file) => path.dirname(onDisk(file)))))
      fs.mkdirSync(folder, { recursive: true });
    replaceFiles(
      changes.map((file) => ({ file: onDisk(file), content: this.contents.get(file.path)! })),
      { replaceSymbolicLinks: true },
    );
    for (const file of removals) fs.rmSync(onDisk(file));
    return changes.length + removals.length > 0;
  }
}

/** Undefined when no file is in the way. */
export function describeRefusals(files: OutputFile[], out: string): string | undefined {
  const refused = files
    .filter(({ action }) => action === "refuse")
    .map((file) => `${path.join(out, file.path)} ${REFUSALS[file.reason!]}`);
  return refused.length > 0 ? [...refused, "Nothing was written."].join("\n") : undefined;
}
