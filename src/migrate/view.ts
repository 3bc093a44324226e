// The files as one site's reader sees them.
import { diagnose } from "../diagnostics/reporter";
import type { Diagnostic } from "../diagnostics/types";
import { basename, dirname, join } from "../syntax/paths";
import type { Files, FolderEntry } from "../syntax/types";
import { hasAccessRules, wholeFile } from "./classify";
import { below, byText, isWithin } from "./paths";
import { NEVER_CONFIGURATION } from "./scan";
import type { SourceTree } from "./tree";

export interface ViewOptions {
  /** The folder of the file that is read first. */
  anchor: string;
  /** Where that server is usually installed, for a relative include that is not beside the file. */
  serverFolder?: string;
  /** Files and folders that the reader will ask for by another path than they have here. */
  mounts?: Map<string, string>;
  /** Files that are read as empty. */
  blanked?: Set<string>;
  /** Picks files that are not there at all. */
  hides?: (file: string) => boolean;
  onRead?: (file: string) => void;
}

export class View implements Files {
  /** The real names of the files that were read, in order, with repeats. */
  readonly history: string[] = [];
  /** What became of `.htaccess` files that the scan skipped. */
  readonly skipped = new Map<string, Diagnostic>();
  private readonly names = new Map<string, string>();

  constructor(
    private readonly tree: SourceTree,
    private readonly options: ViewOptions,
  ) {}

  readonly read = (path: string): string | undefined => {
    const place = this.locate(path);
    const file = place === undefined ? undefined : this.tree.realName(place);
    if (file === undefined || this.options.hides?.(file) || this.isHidden(place!, file)) return undefined;
    const text = this.options.blanked?.has(file) ? "" : this.tree.read(file);
    if (text !== undefined) {
      this.history.push(file);
      this.options.onRead?.(file);
    }
    return text;
  };

  readonly list = (path: string): FolderEntry[] | undefined => {
    const folder = this.locate(path);
    // A folder that cannot be listed may hold access rules. A file that cannot be read has the reader close it.
    if (this.tree.scan.unreadable.some((one) => one.path === folder)) return [{ name: ".htaccess", isFolder: false }];
    const entries =
      folder === undefined ? undefined : this.tree.list(folder)?.filter((entry) => this.shows(folder, entry));
    const mounted = [...(this.options.mounts ?? [])]
      .filter(([point, target]) => dirname(point) === join(path) && this.tree.has(target))
      .map(([point]) => ({ name: basename(point), isFolder: false }));
    return mounted.length === 0 ? entries : [...(entries ?? []), ...mounted].sort((a, b) => byText(a.name, b.name));
  };

  /** The name by which the report calls a path that the reader was given or made up. */
  nameOf(path: string): string {
    if (!this.names.has(path)) {
      const place = this.locate(path);
      this.names.set(path, (place === undefined ? undefined : this.tree.realName(place)) ?? place ?? path);
    }
    return this.names.get(path)!;
  }

  private locate(given: string): string | undefined {
    const { anchor, serverFolder, mounts = new Map<string, string>() } = this.options;
    const path = join(given);
    for (const [point, target] of mounts) if (isWithin(point, path)) return join(target, below(point, path));
    if (path.startsWith("/")) return this.tree.place(path, anchor);
    if (serverFolder === undefined || !isWithin(anchor, path) || this.tree.exists(path)) return path;
    return this.tree.place(join(serverFolder, below(anchor, path)), anchor) ?? path;
  }

  private shows(folder: string, { name, isFolder }: FolderEntry): boolean {
    if (this.tree.scan.skipped.size === 0) return true;
    const path = join(folder, name);
    if (isFolder) return !NEVER_CONFIGURATION.has(name) || this.tree.scan.files.some((file) => isWithin(path, file));
    if (name === ".htaccess" || basename(folder) === "sites-enabled")
      return !this.isHidden(path, this.tree.realName(path) ?? path);
    return this.tree.whySkipped(path) !== "excluded";
  }

  /** An include is followed even when Git ignores the file, as the server would follow it. */
  private isHidden(path: string, file: string): boolean {
    const reason = this.tree.whySkipped(path) ?? this.tree.whySkipped(file);
    if (reason === undefined || basename(path) !== ".htaccess") return reason === "excluded";
    // Leaving out a refusal would serve what Apache refused.
    const isKept = reason === "ignored" && hasAccessRules(this.tree.read(file) ?? "");
    this.skipped.set(file, diagnose(isKept ? "ignored-htaccess-kept" : "ignored-htaccess", wholeFile(file)));
    return !isKept;
  }
}
