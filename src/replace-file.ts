// Gives a file new content and changes nothing else about it.
import fs from "node:fs";
import path from "node:path";

export interface Replacement {
  file: string;
  content: string | Uint8Array;
  /** For a file that is not there yet. */
  mode?: number;
}

export interface ReplaceOptions {
  /** Let the file's other names see the new content too. Such a file is written in place. */
  keepHardLinks?: boolean;
  /** Put a file where a symbolic link is, and leave what it points to alone. */
  replaceSymbolicLinks?: boolean;
}

interface Prepared {
  target: string;
  bytes: Uint8Array;
  /** Absent when the target has to be written in place. */
  temporary?: string;
}

const TEMPORARY_NAME = /^\..+\.caddify-(\d+)\.tmp$/;
/** Leaves room for our suffix within the 255 bytes that a name may have. */
const LONGEST_STEM = 60;
/** After this, a process with the writer's id is another one. */
const LONGEST_WRITE_MS = 60_000;

const codeOf = (error: unknown): string => (error as NodeJS.ErrnoException).code ?? "";

/** The file keeps its mode, owner and group, and a failure leaves its old content. */
export function replaceFile(file: string, content: string | Uint8Array, options: ReplaceOptions = {}): void {
  replaceFiles([{ file, content }], options);
}

/** As `replaceFile`. All new files are complete on the disk before they take the old ones' places, in this order. */
export function replaceFiles(replacements: Replacement[], options: ReplaceOptions = {}): void {
  const targets = replacements.map(({ file }) => (options.replaceSymbolicLinks ? file : followed(file)));
  removeAbandoned(targets, { replaceSymbolicLinks: true });
  const prepared: Prepared[] = [];
  try {
    replacements.forEach((one, index) => prepared.push(prepare({ ...one, file: targets[index]! }, index, options)));
    prepared.forEach(putInPlace);
  } finally {
    for (const { temporary } of prepared) if (temporary) fs.rmSync(temporary, { force: true });
  }
}

/** Removes the temporary files that killed runs left beside these files. For a run that finds nothing to write. */
export function removeAbandoned(files: string[], { replaceSymbolicLinks }: ReplaceOptions = {}): void {
  const targets = new Set(files.map((file) => path.normalize(replaceSymbolicLinks ? file : followed(file))));
  for (const folder of new Set([...targets].map((target) => path.dirname(target)))) {
    try {
      for (const name of fs.readdirSync(folder)) {
        const writer = TEMPORARY_NAME.exec(name)?.[1] ?? earlierWriter(folder, name, targets);
        const file = path.join(folder, name);
        if (writer && !isStillWritten(file, Number(writer))) fs.rmSync(file, { force: true });
      }
    } catch {
      // Tidying is no reason to stop: a folder that cannot be used is reported when it is written to.
    }
  }
}

/** Release 0.1.0 wrote `.NAME.PID.tmp`, which could be anyone's unless NAME is a file of ours. */
function earlierWriter(folder: string, name: string, targets: Set<string>): string | undefined {
  const [, stem, writer] = /^\.(.+)\.(\d+)\.tmp$/.exec(name) ?? [];
  return stem && targets.has(path.join(folder, stem)) ? writer : undefined;
}

function isStillWritten(file: string, writer: number): boolean {
  if (writer === process.pid || Date.now() - fs.lstatSync(file).mtimeMs > LONGEST_WRITE_MS) return false;
  try {
    return process.kill(writer, 0);
  } catch (error) {
    return codeOf(error) === "EPERM";
  }
}

function followed(file: string): string {
  return fs.existsSync(file) ? fs.realpathSync.native(file) : file;
}

function prepare({ file: target, content, mode }: Replacement, index: number, options: ReplaceOptions): Prepared {
  const bytes = typeof content === "string" ? Buffer.from(content) : content;
  const found = fs.lstatSync(target, { throwIfNoEntry: false });
  const old = found?.isFile() ? found : undefined;
  if (old && old.nlink > 1 && options.keepHardLinks) return inPlace(target, bytes);

  const stem = path.basename(target).slice(0, LONGEST_STEM);
  const temporary = path.join(path.dirname(target), `.${stem}.${index}.caddify-${process.pid}.tmp`);
  try {
    fs.writeFileSync(temporary, bytes, { flag: "wx", mode: old ? 0o600 : mode });
    if (old) copyOwnership(old, temporary);
    return { target, bytes, temporary };
  } catch (error) {
    if (fs.existsSync(temporary)) fs.rmSync(temporary);
    // The folder is closed to us, or the file is another user's: only writing in place keeps it theirs.
    if (old && ["EACCES", "EPERM", "EINVAL", "EROFS"].includes(codeOf(error))) return inPlace(target, bytes);
    throw error;
  }
}

/** Fails now, before any file has changed, if the target is closed to us. */
function inPlace(target: string, bytes: Uint8Array): Prepared {
  fs.accessSync(target, fs.constants.W_OK);
  return { target, bytes };
}

function copyOwnership(old: fs.Stats, file: string): void {
  const { uid, gid } = fs.statSync(file);
  if (uid !== old.uid || gid !== old.gid) fs.chownSync(file, old.uid, old.gid);
  // After the owner, since changing that clears the set-id bits.
  fs.chmodSync(file, old.mode);
}

function putInPlace({ target, bytes, temporary }: Prepared): void {
  if (!temporary) return overwrite(target, bytes);
  try {
    fs.renameSync(temporary, target);
  } catch (error) {
    // A file that is mounted by itself, as a Caddyfile often is in a container.
    if (codeOf(error) !== "EBUSY") throw error;
    overwrite(target, bytes);
  }
}

/** Takes the room that it needs first, so that a full disk leaves the old content. */
function overwrite(file: string, bytes: Uint8Array): void {
  const descriptor = fs.openSync(file, "r+");
  const write = (from: number, to: number): void => {
    while (from < to) from += fs.writeSync(descriptor, bytes, from, to - from, from);
  };
  try {
    const { size } = fs.fstatSync(descriptor);
    try {
      write(size, bytes.length);
    } catch (error) {
      fs.ftruncateSync(descriptor, size);
      throw error;
    }
    write(0, Math.min(size, bytes.length));
    fs.ftruncateSync(descriptor, bytes.length);
  } finally {
    fs.closeSync(descriptor);
  }
}
