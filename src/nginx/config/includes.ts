import { ConversionError, diagnose, type Reporter } from "../../diagnostics/reporter";
import { LIMITS } from "../../syntax/limits";
import { parseNginx } from "../../syntax/nginx";
import { basename, dirname, glob, hasWildcard, join, resolve } from "../../syntax/paths";
import type { Directive, Source } from "../../syntax/types";
import { splitDump } from "./dump";
import { configFolder, locate } from "./folder";
import { stockLines } from "./stock";

interface Loaded {
  /** With every include replaced by what it includes. One that is left could not be read. */
  directives: Directive[];
  /** Directives of stock files, which get no notes. */
  stock: Set<Directive>;
  folder: string;
}

/** Reads the input and all that it includes, apart from the files that `skips` names. */
export function load(source: Source, reporter: Reporter, skips?: (path: string) => boolean): Loaded {
  const text = source.text ?? "";
  const dump = splitDump(text, source.path, reporter);
  const [main] = dump?.keys() ?? [join(source.path)];
  const folder = dump ? dirname(main) : configFolder(source.files, source.path);
  const parsed = dump ?? new Map([[main, parseNginx(text, source.path, reporter)]]);
  const stock = new Set<Directive>();
  let count = 0;

  function refuse(at: Directive, what: string, limit: number): never {
    throw new ConversionError([diagnose("limit-exceeded", at, { what, limit })]);
  }

  function directivesOf(path: string, include: Directive): Directive[] | undefined {
    if (parsed.has(path)) return parsed.get(path);
    const content = source.files.read(path);
    if (content === undefined) return undefined;
    if (parsed.size > LIMITS.includes) refuse(include, "The number of included files", LIMITS.includes);
    parsed.set(path, parseNginx(content, path, reporter));
    return parsed.get(path);
  }

  function pathsOf(include: Directive): string[] {
    const [written] = include.args;
    const pattern = dump ? resolve(folder, written) : locate(source.files, folder, written);
    if (!hasWildcard(pattern)) return [pattern];
    const paths = dump ? dump.matching(pattern) : glob(source.files, pattern);
    if (paths.length === 0) reporter.report("include-matches-nothing", include, { pattern: written });
    return paths.filter((path) => parsed.has(path) || source.files.list(path) === undefined);
  }

  function include(directive: Directive, chain: string[], into: Directive[]): void {
    if (chain.length > LIMITS.includeDepth) refuse(directive, "The depth of includes", LIMITS.includeDepth);
    for (const path of pathsOf(directive)) {
      if (chain.includes(path)) throw new ConversionError([diagnose("include-cycle", directive, { file: path })]);
      if (skips?.(path)) continue;
      const start = into.length;
      const known = stockLines(basename(path));
      const directives = directivesOf(path, directive);
      if (directives) expand(directives, [...chain, path], into);
      else if (known) into.push(...known.map(([name, ...args]) => ({ ...directive, name, args })));
      else {
        reporter.report("include-missing", directive, { file: directive.args[0] });
        into.push(directive);
      }
      if (known) for (const added of into.slice(start)) stock.add(added);
    }
  }

  function expand(directives: Directive[], chain: string[], into: Directive[]): Directive[] {
    for (const directive of directives) {
      if (++count > LIMITS.directives) refuse(directive, "The number of directives", LIMITS.directives);
      if (directive.name === "include" && directive.args.length === 1) include(directive, chain, into);
      else if (directive.children) into.push({ ...directive, children: expand(directive.children, chain, []) });
      else into.push(directive);
    }
    return into;
  }

  return { directives: expand(parsed.get(main) ?? [], [main], []), stock, folder };
}
