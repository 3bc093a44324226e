import type { Reporter } from "../../diagnostics/reporter";
import { parseNginx } from "../../syntax/nginx";
import { glob, join } from "../../syntax/paths";
import type { Directive, Files } from "../../syntax/types";

const HEADING = /^# configuration file (.+):\s*$/;

/** The files that `nginx -T` printed, by path, with the main one first. */
export class Dump extends Map<string, Directive[]> {
  matching(pattern: string): string[] {
    const files: Files = {
      read: (path) => (this.has(path) ? "" : undefined),
      list: (folder) => {
        const prefix = folder === "/" ? folder : `${folder}/`;
        const below = [...this.keys()].filter((path) => path.startsWith(prefix));
        const entries = new Map(
          below.map((path) => path.slice(prefix.length).split("/")).map(([name, ...rest]) => [name, rest.length > 0]),
        );
        const names = [...entries.keys()].sort();
        return names.length > 0 ? names.map((name) => ({ name, isFolder: entries.get(name)! })) : undefined;
      },
    };
    return glob(files, pattern);
  }
}

/** Undefined for any other text. Directives keep the lines that they have in the dump. */
export function splitDump(text: string, file: string, reporter: Reporter): Dump | undefined {
  if (!text.includes("# configuration file ")) return undefined;
  const lines = text.split(/\r\n?|\n/).map((line) => (line.startsWith("nginx: ") ? "" : line));
  const headings = lines.flatMap((line, index) => {
    const path = HEADING.exec(line)?.[1];
    return path ? [{ path: join(path), line: index + 1 }] : [];
  });
  if (headings.length === 0) return undefined;

  // What comes before the first file is the shell's prompt and nginx's own messages.
  const configuration = lines.map((line, index) => (index < headings[0].line || HEADING.test(line) ? "" : line));
  const dump = new Dump(headings.map(({ path }) => [path, []]));
  let section = 0;
  for (const directive of parseNginx(configuration.join("\n"), file, reporter)) {
    while (section + 1 < headings.length && headings[section + 1].line < directive.line) section++;
    dump.get(headings[section].path)!.push(directive);
  }
  return dump;
}
