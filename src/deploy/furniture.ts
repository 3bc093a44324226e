// What a distribution's module files set up for Apache itself, and not for a site. Lines that an administrator has
// added to those files are none of these kinds, and stay.
import type { Reporter } from "../diagnostics/reporter";
import type { Span } from "../diagnostics/types";
import { rootsOf } from "../ir/evaluate/sites";
import type { Configuration, Site } from "../ir/site";
import type { Step } from "../ir/steps";
import { isPath, mapLeaves } from "../ir/walk";
import type { Directive, Files } from "../syntax/types";
import { changeSteps, stepsOf } from "./sites";

const MODULE_FILE =
  /(?:^|\/)(?:mods-(?:enabled|available)\/[^/]+|conf\.modules\.d\/[^/]+|conf\.d\/(?:autoindex|info|languages|manual)\.conf|extra\/httpd-(?:autoindex|info|languages|manual)\.conf)$/;
const OWN_FOLDER = /^\/usr\/(?:share|local)\/(?:apache2|httpd)\/(?:icons|manual)\/?$/;
/** Caddy's own table knows these, or no browser minds. */
const STOCK_TYPES = new Map([
  ["application/x-compress", ["z"]],
  ["application/x-gzip", ["gz", "tgz"]],
  ["application/x-bzip2", ["bz2"]],
  ["text/html", ["shtml"]],
]);
const STOCK_UNLISTED = [".??*", "*~", "*#", "RCS", "CVS", "*,v", "*,t", "HEADER*", "README*"];

export const isModuleFile = (path: string): boolean => MODULE_FILE.test(path);

const placeOf = ({ file, line }: Span): string => `${file}:${line}`;
const denies = ({ children = [] }: Directive): boolean =>
  children.some(({ text }) => /^(?:require\s+all\s+denied|deny\s+from\s+all)$/i.test(text));

/** What the line is for, in the words of the note. Undefined for a line that stays. */
function purposeOf({ name, args }: Directive, section?: Directive): string | undefined {
  const [first = "", ...rest] = args;
  switch (name.toLowerCase()) {
    case "alias":
      return OWN_FOLDER.test(rest[0] ?? "") ? first : undefined;
    case "sethandler":
      if (/php-source$/i.test(first)) return section && denies(section) ? "the display of PHP source" : undefined;
      return /^server-(?:status|info)$/i.test(first) && section?.name.toLowerCase() === "location"
        ? section.args[0]
        : undefined;
    case "addhandler":
      return first.toLowerCase() === "type-map" ? "type maps" : undefined;
    case "addtype": {
      const isStock = (word: string): boolean =>
        STOCK_TYPES.get(first.toLowerCase())?.includes(word.replace(/^\./, "").toLowerCase()) ?? false;
      return rest.length > 0 && rest.every(isStock) ? "content types of archives and .shtml" : undefined;
    }
    case "indexignore":
      return args.every((word) => STOCK_UNLISTED.includes(word))
        ? "the hiding of dotfiles and backups from listings"
        : undefined;
    default:
      return undefined;
  }
}

/** For one conversion: `sift` goes to the reader, and `finish` gets what it has read. */
export class Furniture {
  /** Each purpose, with the first line that had it. */
  private readonly dropped = new Map<string, Span>();
  /** The lines that guard a status page, with that page's path. */
  private readonly guards = new Map<string, string>();

  constructor(private readonly files: Files) {}

  readonly sift = (directives: Directive[], path: string): Directive[] =>
    isModuleFile(path) ? this.without(directives) : directives;

  finish(configuration: Configuration, reporter: Reporter): Configuration {
    const [first] = this.dropped.values();
    if (!first) return configuration;
    reporter.report("stock-setup", first, { what: [...this.dropped.keys()].join(", ") });
    return { ...configuration, sites: configuration.sites.map((site) => this.withoutIdleGuards(site)) };
  }

  private without(directives: Directive[], section?: Directive): Directive[] {
    return directives.flatMap((directive): Directive[] => {
      const purpose = purposeOf(directive, section);
      if (purpose === undefined) {
        const children = directive.children && this.without(directive.children, directive);
        return [{ ...directive, comments: [], children }];
      }
      if (!this.dropped.has(purpose)) this.dropped.set(purpose, directive);
      if (section?.args[0] === purpose)
        for (const line of [section, ...section.children!]) this.guards.set(placeOf(line), purpose);
      return [];
    });
  }

  /** The refusal of a status page stays wherever something else could now answer at its path. */
  private withoutIdleGuards(site: Site): Site {
    const mayAnswer = (step: Step): boolean =>
      step.kind === "proxy" ||
      (step.kind === "script" && step.isApplication === true) ||
      (step.kind === "rewrite" && step.path !== undefined && !isPath(step.path[0]));
    if (this.guards.size === 0 || stepsOf({ ...site, errorSteps: [] }).some(mayAnswer)) return site;
    const names = new Set(rootsOf(site).flatMap((root) => (this.files.list(root) ?? []).map(({ name }) => name)));
    const isIdle = ({ kind, origin }: Step): boolean => {
      const page = kind === "refuse" && origin ? this.guards.get(placeOf(origin)) : undefined;
      return page !== undefined && !names.has(page.split("/")[1]);
    };
    return changeSteps(site, (steps) => mapLeaves(steps, (step) => (isIdle(step) ? [] : [step])));
  }
}
