// The folders that a site's URLs lead to, with the .htaccess files in them.
import { ConversionError, type Reporter } from "../diagnostics/reporter";
import { PATH, template } from "../ir/build";
import type { Origin, Place, Template } from "../ir/values";
import { exec, wildcard } from "../regex";
import { parseApache } from "../syntax/apache";
import { join } from "../syntax/paths";
import type { Directive, Source } from "../syntax/types";
import { readDirectives } from "./directives";
import { type Host, newScope, type Scope, type Section } from "./model";
import { Preprocessor } from "./preprocess";
import { type Survey, survey } from "./survey";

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
  survey: Survey;
  accessFiles: AccessFile[];
}

/** The document root, or the target of an Alias. */
export interface Mount extends Tree {
  name: string;
  /** The URL of its root, without a final slash. Absent when the path on the disk does not follow the URL's. */
  url?: string;
  /** The requested file's path below the root. */
  path: Template;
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

/** The <Directory> sections that name a path, shortest first. */
export function plainDirectories(scopes: Scope[]): { section: Section; segments: string[] }[] {
  return scopes
    .flatMap((scope) => scope.sections)
    .flatMap((section) =>
      section.kind === "directory" && typeof section.target === "string"
        ? [{ section, segments: segmentsOf(section.target) }]
        : [],
    )
    .sort((a, b) => a.segments.length - b.segments.length);
}

function parseInTree(path: string, source: Source, reporter: Reporter): Directive[] | Origin {
  try {
    const text = source.files.read(path);
    if (text !== undefined) return new Preprocessor(source, reporter).expand(parseApache(text, path, reporter), true);
    reporter.report("htaccess-unreadable", fileOrigin(path), {});
    return fileOrigin(path);
  } catch (error) {
    if (!(error instanceof ConversionError)) throw error;
    for (const problem of error.diagnostics)
      reporter.report("broken-htaccess", problem, {
        reason: problem.message.replace(/^./, (first) => first.toLowerCase()).replace(/\.$/, ""),
      });
    const { file, line, column } = error.diagnostics[0];
    return { file, line, column, text: "", comments: [] };
  }
}

/** Reads the access files of a tree. `overridesAt` gives the classes that AllowOverride permits in a folder. */
export function readAccessFiles(
  folder: string,
  found: Survey,
  overridesAt: (below: string) => string[],
  host: Host,
  source: Source,
  reporter: Reporter,
): AccessFile[] {
  return found.configured.flatMap((below) => {
    const overrides = overridesAt(below);
    if (overrides.length === 0) return [];
    const path = join(folder, below, host.accessFile ?? ".htaccess");
    const parsed = parseInTree(path, source, reporter);
    const scope = newScope();
    if (Array.isArray(parsed)) readDirectives(parsed, host, scope, reporter, { overrides, isInTree: true });
    else scope.brokenBy = parsed;
    return [
      {
        folder: below,
        origin: fileOrigin(path),
        scope: scope.brokenBy ? { ...newScope(), brokenBy: scope.brokenBy } : scope,
      },
    ];
  });
}

/** A folder of a virtual host, with the access files that its <Directory> sections permit. */
export function readTree(root: string, host: Host, scopes: Scope[], source: Source, reporter: Reporter): Tree {
  const rootSegments = segmentsOf(root);
  const sections = plainDirectories(scopes).filter(
    ({ section, segments }) => section.scope.settings.overrides && startsAlike(segments, rootSegments),
  );
  const overridesAt = (below: string): string[] => {
    const path = segmentsOf(root + below);
    const deepest = sections.findLast(({ segments }) => segments.length <= path.length && startsAlike(segments, path));
    return deepest?.section.scope.settings.overrides?.value ?? [];
  };
  const permitting = sections.findLast(({ section }) => section.scope.settings.overrides?.value.length);
  const found = survey(source.files, root || "/", permitting && (host.accessFile ?? ".htaccess"));
  const origin = permitting?.section.scope.settings.overrides?.origin;
  if (origin && !source.files.list(root || "/")) reporter.report("root-unreadable", origin, { folder: root });
  return {
    root,
    onDisk: root,
    survey: found,
    accessFiles: permitting ? readAccessFiles(root, found, overridesAt, host, source, reporter) : [],
  };
}
