import type { Disk } from "../../ir/evaluate";
import { diskPath, parentOf } from "../../ir/evaluate/disk";
import type { Configuration } from "../../ir/site";
import { someStep } from "../../ir/walk";

const FOLDER_NAMED_LIKE_A_PAGE = /\.(?:php\w*|html?|txt|css|js|json|xml|png|jpe?g|gif|svg|ico|sql)\//i;

const DOUBLED_OR_BARE_EXTENSION = /(\.\w+)\1$|\.php\.html?$|\.html?\.php$|\/\.(?:php|html?)$/;

/** The translation relies on what the real document root lacks, so no stand-in may contradict that. */
export function namesAllowedBy({ sites }: Configuration, given: string[]): (name: string) => boolean {
  const lists = sites.flatMap((site) => [site.steps, site.errorSteps, ...site.routines.values()]);
  const runsPhp = lists.some((steps) => someStep(steps, ({ kind }) => kind === "script"));
  const mayHaveIndex = sites.every(({ hasStaticIndex }) => hasStaticIndex !== false);
  const known = new Set(given);
  return (name) => {
    if (known.has(name)) return true;
    if (FOLDER_NAMED_LIKE_A_PAGE.test(name) || DOUBLED_OR_BARE_EXTENSION.test(name)) return false;
    return (runsPhp || !name.endsWith(".php")) && (mayHaveIndex || !/\/index\.html?$/.test(name));
  };
}

/** A disk that grows while requests are planned. A variation lies on top of the main one. */
export class GrowingDisk {
  private readonly added: string[] = [];
  private readonly kinds = new Map<string, "file" | "folder">([["/", "folder"]]);
  /** Paths that a planned request finds missing. True when the request names no folder, and so relies on that. */
  private readonly vacant = new Map<string, boolean>();

  constructor(
    private readonly allows: (name: string) => boolean,
    private readonly base?: GrowingDisk,
  ) {}

  variation(): GrowingDisk {
    return new GrowingDisk(this.allows, this);
  }

  readonly kindOf: Disk = (path) => this.kinds.get(path) ?? this.base?.kindOf(path);

  get files(): string[] {
    return [...(this.base?.files ?? []), ...this.added];
  }

  keepVacant(path: string, firmly: boolean): void {
    this.vacant.set(path, firmly || this.vacant.get(path) === true);
    this.base?.keepVacant(path, firmly);
  }

  /** The entries that adding a file, or a folder with its final slash, would make. Undefined when it cannot be. */
  private newEntries(name: string): string[] | undefined {
    if (!name.startsWith("/") || !this.allows(name) || this.kindOf(diskPath(name))) return undefined;
    const entries = [diskPath(name)];
    let above = parentOf(entries[0]);
    for (; !this.kindOf(above); above = parentOf(above)) entries.push(above);
    return this.kindOf(above) === "folder" ? entries : undefined;
  }

  canAdd(name: string): boolean {
    return this.newEntries(name) !== undefined;
  }

  /** Whether it can be added with no change to what earlier requests find. */
  isSpare(name: string): boolean {
    return this.newEntries(name)?.every((entry) => !this.vacant.has(entry)) ?? false;
  }

  /** Like `isSpare`, but what only a request for `folder/` found missing does not stand in the way. */
  hasRoomFor(name: string): boolean {
    return this.newEntries(name)?.every((entry) => !this.vacant.get(entry)) ?? false;
  }

  add(name: string): void {
    const entries = this.newEntries(name);
    if (!entries) return;
    const isFolder = name.endsWith("/");
    entries.forEach((entry, at) => this.kinds.set(entry, at > 0 || isFolder ? "folder" : "file"));
    this.added.push(entries[0] + (isFolder ? "/" : ""));
  }
}
