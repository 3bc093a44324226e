// The .htaccess files of a folder on the disk.
import { ConversionError } from "../../../diagnostics/reporter";
import type { Origin } from "../../../ir/values";
import { type Contents, survey } from "../../../reader/survey";
import { parseApache } from "../../../syntax/apache";
import { join } from "../../../syntax/paths";
import type { Directive } from "../../../syntax/types";
import { type AccessFile, fileOrigin, plainDirectories, segmentsOf, startsAlike, type Tree } from "../mounts";
import { newScope, type Server } from "../scope";
import { readDirectives } from ".";

function parseInTree(path: string, { source, reporter, preprocessor }: Server): Directive[] | Origin {
  try {
    const text = source.files.read(path);
    if (text !== undefined) return preprocessor.expandAccessFile(parseApache(text, path, reporter));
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
  server: Server,
): AccessFile[] {
  const { host, reporter } = server;
  return found.configured.flatMap((below) => {
    const overrides = overridesAt(below);
    if (overrides.length === 0) return [];
    const path = join(folder, below, host.accessFile ?? ".htaccess");
    const parsed = parseInTree(path, server);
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
export function readTree(root: string, server: Server): Tree {
  const { host, serverScopes: scopes, source, reporter } = server;
  const rootSegments = segmentsOf(root);
  const sections = plainDirectories(scopes, rootSegments).filter(({ section }) => section.scope.settings.overrides);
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
    accessFiles: permitting ? readAccessFiles(root, found, overridesAt, server) : [],
  };
}
