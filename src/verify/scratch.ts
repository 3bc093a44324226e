import type { ChildProcess } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import type { Disk } from "../ir/evaluate";
import { spawnShell } from "./process";
import { standInContent } from "./stand-ins/markers";

/** Removes the folder once standard input closes and the servers have had time to die. */
const JANITOR = 'cd /; read -r _; [ -d "$1" ] && sleep 1; rm -rf -- "$1"';

/** The path goes into configurations unquoted, and into socket names, which are short. */
function temporaryFolder(): string {
  const folder = fs.realpathSync(os.tmpdir());
  return /^[\w/.-]{1,60}$/.test(folder) ? folder : fs.realpathSync("/tmp");
}

/** A private folder. Its `disk` stands for the production host's `/`, and holds nothing but stand-ins. */
export class Scratch {
  readonly folder = fs.mkdtempSync(path.join(temporaryFolder(), "caddify-"));
  readonly disk = `${this.folder}/disk`;
  private readonly janitor: ChildProcess = spawnShell(JANITOR, [this.folder], this.folder);
  private readonly folders = new Set([this.folder]);
  /** What `replaceStandIns` made, parents first. */
  private replaceable: string[] = [];

  constructor() {
    try {
      // Started by root, Apache and nginx answer as another user.
      if (process.getuid?.() === 0) fs.chmodSync(this.folder, 0o711);
      // A path built from variables may have been moved into the disk already. This link lets it be moved twice.
      this.makeFolder(path.dirname(this.disk + this.disk), []);
      fs.symlinkSync(this.disk, this.disk + this.disk);
    } catch (error) {
      // The janitor would keep this process from ending.
      this.remove();
      throw error;
    }
  }

  /** Where a production path is on the stand-in disk. No `..` in it leads out. */
  place(production: string): string {
    return this.disk + path.posix.normalize(`/${production}`);
  }

  /** The text as it would be in production, with the stand-in disk left out of every path. */
  restore(text: string): string {
    return text.replaceAll(this.disk, "");
  }

  readonly kindOf: Disk = (production) => {
    try {
      const stats = fs.statSync(this.place(production), { throwIfNoEntry: false });
      return stats && (stats.isDirectory() ? "folder" : "file");
    } catch {
      return undefined;
    }
  };

  /** Writes a file beside the disk, out of any document root, and returns its path. */
  write(name: string, content: string, mode = 0o600): string {
    const file = path.join(this.folder, name);
    fs.writeFileSync(file, content, { mode });
    fs.chmodSync(file, mode);
    return file;
  }

  /** Puts a file, or a folder if the name ends in a slash, on the disk. What is there already stays. */
  add(production: string, content = standInContent(production), made: string[] = []): void {
    const file = this.place(production);
    try {
      if (file.endsWith("/")) return this.makeFolder(file.slice(0, -1), made);
      this.makeFolder(path.dirname(file), made);
      fs.writeFileSync(file, content, { flag: "wx" });
      fs.chmodSync(file, 0o644);
      made.push(file);
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      const isImpossibleName = ["EEXIST", "EISDIR", "ENOTDIR", "ENAMETOOLONG", "ERR_INVALID_ARG_VALUE"].includes(
        code ?? "",
      );
      if (!isImpossibleName) throw error;
    }
  }

  /** Takes away what the last call added, and adds these. */
  replaceStandIns(files: string[], scripts?: Map<string, string>): void {
    for (const made of this.replaceable.reverse()) {
      if (this.folders.delete(made)) fs.rmdirSync(made);
      else fs.unlinkSync(made);
    }
    this.replaceable = [];
    for (const file of files) this.add(file, scripts?.get(file), this.replaceable);
  }

  remove(): void {
    try {
      fs.rmSync(this.folder, { recursive: true, force: true });
    } finally {
      this.janitor.stdin?.destroy();
    }
  }

  private makeFolder(folder: string, made: string[]): void {
    if (this.folders.has(folder)) return;
    this.makeFolder(path.dirname(folder), made);
    fs.mkdirSync(folder);
    fs.chmodSync(folder, 0o755);
    this.folders.add(folder);
    made.push(folder);
  }
}
