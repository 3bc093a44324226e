// The .htaccess files of a folder on the disk.
import { ConversionError, type Reporter } from "../../../diagnostics/reporter";
import type { Origin } from "../../../ir/values";
import { type Contents, survey } from "../../../reader/survey";
import { parseApache } from "../../../syntax/apache";
import { join } from "../../../syntax/paths";
import type { Directive, Source } from "../../../syntax/types";
import { Preprocessor } from "../includes";
import { type AccessFile, fileOrigin, plainDirectories, segmentsOf, startsAlike, type Tree } from "../mounts";
import { type Host, newScope, type Scope } from "../scope";
import { readDirectives } from ".";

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
  found: Contents,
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
