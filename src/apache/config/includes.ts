// What Apache settles while it reads: includes, variables, macros and conditional sections.
import { ConversionError, diagnose, type Reporter } from "../../diagnostics/reporter";
import { parseApache } from "../../syntax/apache";
import { LIMITS } from "../../syntax/limits";
import { basename, dirname, glob, join, resolve } from "../../syntax/paths";
import type { Directive, Source } from "../../syntax/types";
import { BUILT_IN_MODULES, COMMON_MODULES, moduleName, versionHolds } from "./modules";
import { notNeeded } from "./problems";

/** Debian's start-up script sets these. */
const DEBIAN_VARIABLES: [string, string][] = [
  ["APACHE_LOG_DIR", "/var/log/apache2"],
  ["APACHE_RUN_DIR", "/var/run/apache2"],
  ["APACHE_LOCK_DIR", "/var/lock/apache2"],
  ["APACHE_PID_FILE", "/var/run/apache2/apache2.pid"],
  ["APACHE_RUN_USER", "www-data"],
  ["APACHE_RUN_GROUP", "www-data"],
];
const SITE_FOLDER = /^(?:sites|conf|mods)-(?:enabled|available)$|^(?:conf|vhosts?)\.d$|^conf$/;
const GUARD = /^(?:require\s+(?!all\s+granted)|deny\s|php_(?:admin_)?flag\s+engine\s)/i;
const WITHOUT_STEPS = /^(?:rewrite(?:engine|base)|options|expiresactive)$/i;

/** The comments of a module's settings are the distribution's manual, and say nothing about the site. */
const STOCK_FILE = /\/mods-(?:enabled|available)\//;
const withoutComments = (line: Directive): Directive => ({
  ...line,
  comments: [],
  children: line.children?.map(withoutComments),
});

const holdsGuard = (section: Directive): boolean =>
  (section.children ?? []).some((child) => GUARD.test(child.text) || holdsGuard(child));

export class Preprocessor {
  /** Where relative paths start, as Apache sees it. */
  serverRoot: string;
  /** Where the same folder is on this disk, when the input is a copy. */
  private readonly localRoot: string;
  private readonly variables = new Map(DEBIAN_VARIABLES);
  private readonly defined = new Set<string>();
  private readonly modules = new Set(BUILT_IN_MODULES);
  private readonly macros = new Map<string, Directive>();
  private readonly reading: string[];
  private includes = 0;
  private visited = 0;

  constructor(
    private readonly source: Source,
    private readonly reporter: Reporter,
  ) {
    const folder = dirname(source.path);
    this.localRoot = SITE_FOLDER.test(basename(folder)) ? dirname(folder) : folder;
    this.serverRoot = this.localRoot;
    this.reading = [join(source.path)];
  }

  /** The directives that Apache goes on to use. Includes that cannot be read stay in the list. */
  expand(directives: Directive[], isHtaccess: boolean, output: Directive[] = []): Directive[] {
    for (const written of directives) {
      this.enforce(
        written,
        "The number of directives once includes and macros are read",
        ++this.visited,
        LIMITS.directives,
      );
      const name = written.name.toLowerCase();
      const directive = this.substitute(written);
      const { children } = directive;
      const skipped = children && this.whySkipped(name, directive);
      if (typeof skipped === "string") this.reportSkipped(directive, skipped);
      else if (skipped === false) this.unwrap(directive, isHtaccess, output);
      else if (!isHtaccess && this.runs(name, directive, output)) continue;
      else output.push(children ? { ...directive, children: this.expand(children, isHtaccess) } : directive);
    }
    return output;
  }

  /** Each .htaccess file has the limit on directives to itself. */
  expandAccessFile(directives: Directive[]): Directive[] {
    this.visited = 0;
    return this.expand(directives, true);
  }

  /** A path of the configuration, where this disk has it. */
  locate(path: string): string {
    const inRoot = /^\/(?:etc\/(?:apache2|httpd)|usr\/local\/apache2)\/(.*)/.exec(resolve(this.serverRoot, path))?.[1];
    const copy = resolve(this.localRoot, inRoot ?? path);
    return glob(this.source.files, copy).length > 0 ? copy : resolve(this.serverRoot, path);
  }

  private substitute(directive: Directive): Directive {
    if (!directive.text.includes("${")) return directive;
    let length = 0;
    const fill = (text: string): string =>
      text.replace(/\$\{([^}:${]+)\}/g, (written, name: string) => {
        const value = this.variables.get(name);
        this.enforce(directive, "The length of a line's variables", (length += value?.length ?? 0), LIMITS.lineLength);
        if (
          value === undefined &&
          !this.source.isTemplate &&
          !directive.isTemplate &&
          !/^(?:macro|rewrite)/i.test(directive.name)
        )
          this.reporter.report("undefined-variable", directive, { name });
        return value ?? written;
      });
    return { ...directive, args: directive.args.map(fill), text: fill(directive.text) };
  }

  /** False for a conditional section that applies, and undefined for any other kind of section. */
  private whySkipped(name: string, { args }: Directive): string | false | undefined {
    const isNegated = args[0]?.startsWith("!") ?? false;
    const subject = args.join(" ").replace(/^!\s*/, "");
    const unless = (holds: boolean, state: string): string | false =>
      holds === isNegated && `${subject} is taken to be ${holds ? "" : "not "}${state}`;
    if (name === "ifmodule") return unless(this.isLoaded(moduleName(subject)), "loaded");
    if (name === "ifdefine") return unless(this.defined.has(subject), "defined");
    if (name === "iffile") return unless(glob(this.source.files, this.locate(subject)).length > 0, "there");
    if (name === "ifdirective" || name === "ifsection") return unless(true, "known");
    if (name === "ifversion") return !versionHolds(args) && "the server is taken to be a current Apache 2.4";
    return undefined;
  }

  /** No server runs without authz_core, so a configuration that loads it is the one that loads them all. */
  private get listsModules(): boolean {
    return this.modules.has("authz_core");
  }

  private isLoaded(name: string): boolean {
    return this.modules.has(name) || (!this.listsModules && COMMON_MODULES.includes(name));
  }

  private reportSkipped(section: Directive, reason: string): void {
    // Sections for other versions of Apache or PHP have a twin that applies.
    const hasTwin = /^ifversion|\s!|php|authz/i.test(section.text);
    const code = !hasTwin && !this.listsModules && holdsGuard(section) ? "guard-skipped" : "section-skipped";
    this.reporter.report(code, section, { directive: `<${section.text}>`, reason });
  }

  private unwrap(section: Directive, isHtaccess: boolean, output: Directive[]): void {
    let first = output.length;
    this.expand(section.children ?? [], isHtaccess, output);
    while (first < output.length && WITHOUT_STEPS.test(output[first].name)) first++;
    if (first < output.length && section.comments.length > 0)
      output[first] = { ...output[first], comments: [...section.comments, ...output[first].comments] };
  }

  /** Runs a directive that acts while the configuration is read. */
  private runs(name: string, directive: Directive, output: Directive[]): boolean {
    const [first, second] = directive.args;
    if (first === undefined) return false;
    if (name === "include" || name === "includeoptional") return this.include(directive, name !== "include", output);
    if (name === "use") return this.use(directive, output);
    if (name === "macro") this.macros.set(first.toLowerCase(), directive);
    else if (name === "undefmacro") this.macros.delete(first.toLowerCase());
    else if (name === "serverroot") this.serverRoot = join(first);
    else if (name === "loadmodule") {
      this.modules.add(moduleName(first));
      notNeeded(this.reporter, directive, "Caddy's modules are built in");
    } else if (name === "define") {
      this.defined.add(first);
      if (second !== undefined) this.variables.set(first, second);
    } else if (name === "undefine") {
      this.defined.delete(first);
      this.variables.delete(first);
    } else return false;
    return true;
  }

  private include(directive: Directive, isOptional: boolean, output: Directive[]): boolean {
    const paths = this.filesAt(this.locate(directive.args[0]));
    if (paths.length === 0 && isOptional) notNeeded(this.reporter, directive, "no file here matches it");
    else if (paths.length === 0) return false;
    for (const path of paths) {
      if (this.reading.includes(path))
        throw new ConversionError([diagnose("include-cycle", directive, { file: path })]);
      this.enforce(directive, "The number of included files", ++this.includes, LIMITS.includes);
      const text = this.source.files.read(path);
      if (text === undefined) output.push({ ...directive, args: [path] });
      else {
        const parsed = parseApache(text, path, this.reporter);
        const directives = this.source.sift?.(parsed, path) ?? parsed;
        this.within(directive, path, STOCK_FILE.test(path) ? directives.map(withoutComments) : directives, output);
      }
    }
    return true;
  }

  private filesAt(pattern: string): string[] {
    const { files } = this.source;
    const inside = (path: string): string[] =>
      files.list(path)?.flatMap(({ name }) => inside(join(path, name))) ?? [path];

    return glob(files, pattern).flatMap(inside);
  }

  private use(directive: Directive, output: Directive[]): boolean {
    const [name, ...values] = directive.args;
    const macro = this.macros.get(name.toLowerCase());
    if (!macro || macro.args.length !== directive.args.length) return false;
    const pairs = values.map((value, index) => [macro.args[index + 1], value]).sort(([a], [b]) => b.length - a.length);
    const fill = (text: string): string => pairs.reduce((done, [from, to]) => done.split(from).join(to), text);
    const copy = (line: Directive): Directive => {
      const text = fill(line.text);
      this.enforce(directive, "The length of a line made by a macro", text.length, LIMITS.lineLength);
      return { ...line, args: line.args.map(fill), text, children: line.children?.map(copy) };
    };
    this.within(directive, name, (macro.children ?? []).map(copy), output);
    return true;
  }

  private within(at: Directive, name: string, directives: Directive[], output: Directive[]): void {
    this.enforce(at, "The depth of includes", this.reading.push(name), LIMITS.includeDepth);
    this.expand(directives, false, output);
    this.reading.pop();
  }

  private enforce(at: Directive, what: string, count: number, limit: number): void {
    if (count > limit) throw new ConversionError([diagnose("limit-exceeded", at, { what, limit })]);
  }
}
