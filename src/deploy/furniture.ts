// What a distribution's module files set up for Apache itself, and not for a site. Lines that an administrator has
// added to those files are none of these kinds, and stay.
import type { Reporter } from "../diagnostics/reporter";
import type { Span } from "../diagnostics/types";
import type { Directive } from "../syntax/types";

const MODULE_FILE =
  /(?:^|\/)(?:mods-(?:enabled|available)\/[^/]+|conf\.modules\.d\/[^/]+|conf\.d\/(?:autoindex|info|languages|manual)\.conf|extra\/httpd-(?:autoindex|info|languages|manual)\.conf)$/;
/** Their comments are the distribution's manual, and say nothing about a site. */
const STOCK_FILE =
  /(?:^|\/)conf-(?:enabled|available)\/(?:security|charset|localized-error-pages|other-vhosts-access-log|serve-cgi-bin)\.conf$/;
const OWN_FOLDER = /^\/usr\/(?:share|local)\/(?:apache2|httpd)\/(?:icons|manual)\/?$/;
/** Caddy's own table knows these, or no browser minds. */
const STOCK_TYPES = new Map([
  ["application/x-compress", ["z"]],
  ["application/x-gzip", ["gz", "tgz"]],
  ["application/x-bzip2", ["bz2"]],
  ["text/html", ["shtml"]],
]);
const STOCK_UNLISTED = [".??*", "*~", "*#", "RCS", "CVS", "*,v", "*,t", "HEADER*", "README*"];

export const isStockFile = (path: string): boolean => MODULE_FILE.test(path) || STOCK_FILE.test(path);
export const isModuleFile = (path: string): boolean => MODULE_FILE.test(path);

const withoutComments = (line: Directive): Directive => ({
  ...line,
  comments: [],
  children: line.children?.map(withoutComments),
});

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

const onlyRefusesNames = (section: Directive | undefined): section is Directive =>
  section?.name.toLowerCase() === "filesmatch" &&
  section.children?.length === 1 &&
  denies(section) &&
  !/\\\d|\(\?[^:]/.test(section.args[0]);

/** Neighbours that only refuse become one, which the Caddyfile can say in one rule. */
function withRefusalsJoined(directives: Directive[]): Directive[] {
  const joined: Directive[] = [];
  for (const directive of directives) {
    const last = joined.at(-1);
    if (onlyRefusesNames(last) && onlyRefusesNames(directive) && last.children![0].text === directive.children![0].text)
      joined[joined.length - 1] = { ...last, args: [`${last.args[0]}|${directive.args[0]}`] };
    else joined.push(directive);
  }
  return joined;
}

/** For one conversion: `sift` goes to the reader, and `report` follows it. */
export class Furniture {
  /** Each purpose, with the first line that had it. */
  private readonly dropped = new Map<string, Span>();
  /** An upstream may have a status page at the same path, and would take Caddy for a local visitor. */
  private mayProxy = false;

  readonly sift = (directives: Directive[], path: string): Directive[] => {
    if (isModuleFile(path)) return withRefusalsJoined(this.without(directives));
    return STOCK_FILE.test(path) ? directives.map(withoutComments) : directives;
  };

  report(reporter: Reporter): void {
    const [first] = this.dropped.values();
    if (first) reporter.report("stock-setup", first, { what: [...this.dropped.keys()].join(", ") });
  }

  private without(directives: Directive[], section?: Directive): Directive[] {
    return directives.flatMap((directive): Directive[] => {
      this.mayProxy ||= /^LoadModule\s+proxy_(?!fcgi|balancer|module)/i.test(directive.text);
      const purpose = purposeOf(directive, section);
      if (purpose !== undefined) {
        if (!this.dropped.has(purpose)) this.dropped.set(purpose, directive);
        return [];
      }
      const children = directive.children && this.without(directive.children, directive);
      const isStatusPage = directive.children?.some((child) => purposeOf(child, directive) === directive.args[0]);
      return isStatusPage && !this.mayProxy ? [] : [{ ...directive, comments: [], children }];
    });
  }
}
