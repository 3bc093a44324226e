// The folders that a site's URLs lead to, with the .htaccess files in them.
import { PATH, template } from "../../ir/build";
import type { Condition, Origin, Place, Template } from "../../ir/values";
import type { Contents } from "../../reader/survey";
import { exec, memoizedWeakly, wildcard } from "../../regex";
import { hasWildcard, join } from "../../syntax/paths";
import { obtain } from "./collections";
import type { Scope, Section } from "./scope";

export interface AccessFile {
  /** Below the mount's root: empty, or with a leading slash. */
  folder: string;
  scope: Scope;
  origin: Origin;
}

/** A folder on the disk with what it holds. */
export interface Tree {
  root: string;
  /** Where it can be read while converting. */
  onDisk?: string;
  survey: Contents;
  accessFiles: AccessFile[];
}

/** The document root, or the target of an Alias. */
export interface Mount extends Tree {
  name: string;
  /** The URL of its root, without a final slash. Absent when the path on the disk does not follow the URL's. */
  url?: string;
  /** The requested file's path below the root. */
  path: Template;
  /** The test whose groups `path` has, for an AliasMatch. */
  matched?: Condition;
  /** What scripts are told is their URL, where that is not their path. */
  scriptName?: Template;
}

/** Debian's, for input that names none. */
export const DEFAULT_ROOT = "/var/www/html";

export const placeIn = ({ root, path }: Mount): Place => ({ root: template(root), path });
export const filenameIn = ({ root, path }: Mount): Template => template(root, path);
export const pathBelow = (url: string): Template => [url === "" ? PATH : { kind: "path", after: url }];

export const fileOrigin = (file: string): Origin => ({ file, line: 1, column: 1, text: "", comments: [] });

export const segmentsOf = (path: string): string[] => path.split("/").filter(Boolean);

/** Whether the segments of a <Directory>, wildcards and all, match a path's as far as both go. */
export function startsAlike(section: string[], path: string[]): boolean {
  const matches = (glob: string, name: string): boolean =>
    glob === name || (/[*?[]/.test(glob) && exec(wildcard(glob), name) !== undefined);
  return section.every((glob, depth) => depth >= path.length || matches(glob, path[depth]));
}

interface PlainDirectory {
  section: Section;
  segments: string[];
  /** Among the sections of its scope. */
  position: number;
}

interface DirectoryTree {
  /** Those whose segments, up to the first wildcard, end here. */
  here: PlainDirectory[];
  below: Map<string, DirectoryTree>;
}

const directoryTreeOf = memoizedWeakly((scope: Scope): DirectoryTree => {
  const newTree = (): DirectoryTree => ({ here: [], below: new Map() });
  const top = newTree();
  for (const [position, section] of scope.sections.entries()) {
    if (section.kind !== "directory" || typeof section.target !== "string") continue;
    const segments = segmentsOf(section.target);
    let tree = top;
    for (const segment of segments) {
      if (hasWildcard(segment)) break;
      tree = obtain(tree.below, segment, newTree);
    }
    tree.here.push({ section, segments, position });
  }
  return top;
});

function along({ here, below }: DirectoryTree, [first, ...rest]: string[]): PlainDirectory[] {
  const inner = first === undefined ? [...below.values()] : [below.get(first)];
  return here.concat(inner.flatMap((tree) => (tree ? along(tree, rest) : [])));
}

/** The <Directory> sections that name a path above or below `root`, shortest first. The scopes must be read in full. */
export function plainDirectories(scopes: Scope[], root: string[] = []): PlainDirectory[] {
  return scopes
    .flatMap((scope) => along(directoryTreeOf(scope), root).sort((a, b) => a.position - b.position))
    .filter(({ segments }) => startsAlike(segments, root))
    .sort((a, b) => a.segments.length - b.segments.length);
}

/** A folder's path as the site's roots are written: the top of the disk is "". */
export const rootOf = (path: string): string => join(path).replace(/^\/$/, "");

/** The path whose end is the file's name. */
export const pathIn = ({ url, path }: Mount): Template => (url === undefined ? path : [PATH]);
