import * as assert from "uvu/assert";
import { ConversionError, Reporter } from "../../src/diagnostics/reporter";
import type { Diagnostic } from "../../src/diagnostics/types";
import type { Directive, Files } from "../../src/syntax/types";

type Parse = (text: string, file: string, reporter: Reporter) => Directive[];

/** Each directive as its name and arguments, followed by the list of its children if it has any. */
export function outline(directives: Directive[]): unknown[] {
  return directives.map(({ name, args, children }) => [name, ...args, ...(children ? [outline(children)] : [])]);
}

export function parsing(parse: Parse) {
  const tree = (text: string) => parse(text, "file", new Reporter());
  return {
    tree,
    words: (text: string) => outline(tree(text)),
    reported(text: string) {
      const reporter = new Reporter();
      parse(text, "file", reporter);
      return reporter.diagnostics.map(brief);
    },
    errors: (text: string) => refusal(() => tree(text)).map(brief),
  };
}

export const brief = ({ code, line, column }: Diagnostic) => `${line}:${column} ${code}`;

export function refusal(action: () => unknown): Diagnostic[] {
  try {
    action();
  } catch (error) {
    if (error instanceof ConversionError) return error.diagnostics;
    throw error;
  }
  assert.unreachable("the input was accepted");
  return [];
}

export function memoryFiles(contents: Record<string, string>): Files {
  const paths = Object.keys(contents).sort();
  return {
    read: (path) => (paths.includes(path) ? contents[path] : undefined),
    list(folder) {
      const prefix = folder === "." ? "" : folder.replace(/\/?$/, "/");
      const below = paths.filter((path) => path.startsWith(prefix)).map((path) => path.slice(prefix.length).split("/"));
      const entries = new Map(below.map(([name, ...rest]) => [name, { name, isFolder: rest.length > 0 }]));
      return entries.size > 0 ? [...entries.values()] : undefined;
    },
  };
}
