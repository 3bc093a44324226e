// The source folder, as the rest of the migration sees it. A copy of a server's configuration still names the places
// where it was installed, so such paths are looked for in the copy, and never in this machine's own server.
import fs from "node:fs";
import path from "node:path";
import { diskFiles } from "../disk";
import { dirname, join } from "../syntax/paths";
import type { FolderEntry } from "../syntax/types";
import { seenFrom, upwardsFrom, withSlashes } from "./paths";
import type { Scan } from "./scan";

const SERVER_FOLDER =
  /^(?:(?:\/usr\/local|\/opt\/homebrew)?\/etc\/(?:nginx|openresty|apache2\d?|httpd)|\/usr\/local\/(?:(?:openresty\/)?nginx(?:\/conf)?|apache2(?:\/conf)?)|\/opt\/bitnami\/(?:nginx|apache2?)\/conf|\/config\/nginx)(?=\/|$)/;

export const isInServerFolder = (absolute: string): boolean =>
  SERVER_FOLDER.test(absolute) &&
  !/^\/usr\/local\/(?:apache2\/htdocs|(?:openresty\/)?nginx\/html)(?:\/|$)/.test(absolute);

const MOST_LINKS = 40;

export class SourceTree {
  /** Every file whose content was looked at. The output never replaces one. */
  readonly filesRead = new Set<string>();
  private readonly scanned: Set<string>;

  /** `top` is the folder's real path. */
  constructor(
    readonly top: string,
    readonly scan: Scan,
  ) {
    this.scanned = new Set(scan.files);
  }

  onDisk(file: string): string {
    return path.resolve(this.top, file);
  }

  /** Whether the scan found this file. */
  has(file: string): boolean {
    return this.scanned.has(file);
  }

  exists(file: string): boolean {
    return attempt(() => fs.lstatSync(this.onDisk(file), { throwIfNoEntry: false })) !== undefined;
  }

  read(file: string): string | undefined {
    const text = diskFiles.read(this.onDisk(file));
    if (text !== undefined) this.filesRead.add(file);
    return text;
  }

  list(folder: string): FolderEntry[] | undefined {
    return diskFiles.list(this.onDisk(folder));
  }

  whySkipped(file: string): "ignored" | "excluded" | undefined {
    if (this.scan.skipped.size === 0 || this.scanned.has(file)) return undefined;
    const reasons = upwardsFrom(file).map((step) => this.scan.skipped.get(step));
    return reasons.includes("excluded") ? "excluded" : reasons.find(Boolean);
  }

  /** Where an absolute path leads, for configuration kept in `anchor`. Undefined when the copy lacks it. */
  place(absolute: string, anchor: string): string | undefined {
    const inside = seenFrom(this.top, absolute);
    if (!path.isAbsolute(inside)) return inside;
    const serverFolder = SERVER_FOLDER.exec(absolute)?.[0];
    if (serverFolder && serverFolder === SERVER_FOLDER.exec(withSlashes(this.top))?.[0]) return absolute;
    const rests = serverFolder ? [absolute, absolute.slice(serverFolder.length)] : [absolute];
    const copies = upwardsFrom(anchor).flatMap((folder) => rests.map((rest) => join(folder, rest)));
    return copies.find((copy) => this.exists(copy)) ?? (serverFolder ? undefined : absolute);
  }

  /** The one name of a file, whichever links lead to it. Undefined when it is missing, or its links go round. */
  realName(file: string): string | undefined {
    if (this.scan.plain.has(file)) return file;
    let current: string | undefined = file;
    for (let count = 0; current !== undefined && count < MOST_LINKS; count++) {
      const onDisk: string = this.onDisk(current);
      const stats = attempt(() => fs.lstatSync(onDisk, { throwIfNoEntry: false }));
      if (!stats) return undefined;
      if (!stats.isSymbolicLink()) return attempt(() => seenFrom(this.top, fs.realpathSync.native(onDisk)));
      const target = fs.readlinkSync(onDisk);
      current = path.isAbsolute(target)
        ? this.place(withSlashes(target), dirname(current))
        : seenFrom(this.top, path.resolve(fs.realpathSync.native(path.dirname(onDisk)), target));
    }
    return undefined;
  }
}

function attempt<Result>(action: () => Result): Result | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}
