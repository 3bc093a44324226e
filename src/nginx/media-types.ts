import { match, PATH, template } from "../ir/build";
import type { Branch, ResponseHeader, Step } from "../ir/steps";
import { literal, union } from "../regex";
import type { Pattern } from "../regex/types";
import type { Directive } from "../syntax/types";
import { approximate, type Context } from "./context";
import { addedType } from "./headers";
import type { Scope } from "./scope";

const UNKNOWN = "application/octet-stream";
/** A block with more types than this is a general list, like the one that every server has. */
const MOST_OWN_TYPES = 20;
/** A general list that adds more than this to nginx's is a copy of the system's own table. */
const MOST_ADDED_TYPES = 60;

/** Types that any web server knows, on any system. */
const COMMON = new Map([
  ["html", "text/html"],
  ["htm", "text/html"],
  ["css", "text/css"],
  ["js", "text/javascript"],
  ["mjs", "text/javascript"],
  ["json", "application/json"],
  ["xml", "text/xml"],
  ["txt", "text/plain"],
  ["svg", "image/svg+xml"],
  ["png", "image/png"],
  ["jpg", "image/jpeg"],
  ["jpeg", "image/jpeg"],
  ["gif", "image/gif"],
  ["webp", "image/webp"],
  ["avif", "image/avif"],
  ["pdf", "application/pdf"],
  ["wasm", "application/wasm"],
]);

/** nginx's usual types for the files to which Caddy, or the system's table, gives another. */
const DISPUTED = new Map([
  ["js", "application/javascript"],
  ["ico", "image/x-icon"],
  ["m3u8", "application/vnd.apple.mpegurl"],
  ["ts", "video/mp2t"],
]);

/** The other extensions of the mime.types that comes with nginx. They are left to the system's table. */
const STOCK = new Set(
  `3gp 3gpp 7z ai asf asx atom avi bin bmp cco crt deb der dll dmg doc docx ear eot eps exe flv hqx htc img iso jad jar
  jardiff jng jnlp kar kml kmz m4a m4v mid midi mml mng mov mp3 mp4 mpeg mpg msi msm msp odg odp ods odt ogg pdb pem pl
  pm ppt pptx prc ps ra rar rpm rss rtf run sea shtml sit svgz swf tcl tif tiff tk war wbmp webm wml wmlc wmv woff woff2
  xhtml xls xlsx xpi xspf zip`.split(/\s+/),
);

const isStock = (extension: string): boolean =>
  STOCK.has(extension) || COMMON.has(extension) || DISPUTED.has(extension);

interface Types {
  own: Directive[];
  /** The entries of general lists. */
  general: Directive[];
  /** The usual types apply too. */
  hasUsual: boolean;
}

function typesOf({ scope }: Context): Types {
  const owner = scope.owner("types");
  const blocks = owner?.own("types") ?? [];
  const isUsual = ({ children }: Directive): boolean => !children || children.length > MOST_OWN_TYPES;
  return {
    own: blocks.filter((block) => !isUsual(block)).flatMap(({ children }) => children!),
    general: blocks.filter(isUsual).flatMap(({ children = [] }) => children),
    // A file that is included into `http` adds to the types of nginx.conf.
    hasUsual: !owner?.parent || blocks.some(isUsual),
  };
}

function contentType(type: string, on: ResponseHeader["on"], origin?: Directive): Step {
  return { kind: "header", operation: "set", name: "Content-Type", value: [type], on, origin };
}

function checkCharset(context: Context): void {
  const charset = context.scope.one("charset");
  if (!charset) return;
  if (/^(?:utf-?8|off)$/i.test(charset.args[0]))
    context.reading.ledger.notNeeded(charset, "Caddy declares text as UTF-8");
  else
    approximate(
      context,
      charset,
      "Caddy declares text as UTF-8",
      "Convert the files, or set Content-Type with `header`.",
    );
}

/** `default_type`, unless it is only nginx.conf's way to say "unknown". */
function chosenDefault({ scope }: Context): Directive | undefined {
  const directive = scope.one("default_type");
  return directive?.args[0] === UNKNOWN && scope.owner("default_type")?.kind !== "location" ? undefined : directive;
}

export const readsOrSetsType = (scope: Scope): boolean =>
  scope.peek("add_header").some(({ args }) => args[0].toLowerCase() === "content-type") ||
  scope.peek("map").some(({ args }) => args[0].includes("sent_http_content_type"));

const endingIn = (extensions: string[]): Pattern =>
  union(extensions.map((extension) => literal(`.${extension}`, "suffix", true)));

function typeBranch(type: string, extensions: string[], origin?: Directive): Branch[] {
  if (extensions.length === 0) return [];
  return [{ when: match([PATH], endingIn(extensions)), steps: [contentType(type, "content")], origin }];
}

/** Where types count to the letter, those on which the two servers disagree are written out. */
function disputedTypes({ own, general }: Types): Branch[] {
  return [...DISPUTED].flatMap(([extension, usual]) => {
    const lists = ({ args }: Directive): boolean => args.includes(extension);
    const type = general.findLast(lists)?.name ?? usual;
    return own.some(lists) || type === COMMON.get(extension) ? [] : typeBranch(type, [extension]);
  });
}

/** The type of a file that Caddy has none for: what a general list adds to nginx's own, or else the default. */
function lastResort(context: Context, { general }: Types): Step[] {
  const origin = context.server.mindsTypes ? context.scope.one("default_type") : chosenDefault(context);
  const fallback = template(origin?.args[0] ?? (context.server.mindsTypes ? UNKNOWN : ""));
  const added = general.filter(({ name, args }) => name !== UNKNOWN && !args.every(isStock));
  let value = fallback;
  if (added.length > MOST_ADDED_TYPES)
    context.reading.ledger.notNeeded(context.scope.one("types")!, "Caddy takes types from the system's table");
  else if (added.length > 0) {
    const entries = added.map(({ name, args }) => ({
      pattern: endingIn(args.filter((extension) => !isStock(extension))),
      result: [name],
    }));
    const table = {
      name: "type",
      entries,
      fallback: origin ? fallback : [UNKNOWN],
      origin: context.scope.one("types")!,
    };
    value = [{ kind: "lookup", table, key: [PATH] }];
  }
  return value.length > 0
    ? [{ kind: "header", operation: "default", name: "Content-Type", value, on: "content", origin }]
    : [];
}

/** Sets the Content-Type of a file where the configuration has a say of its own. */
export function fileType(context: Context): Step[] {
  checkCharset(context);
  const types = typesOf(context);
  const { own, hasUsual } = types;
  const branches = own.toReversed().flatMap((entry) => {
    const extensions = entry.args.filter((extension) => !hasUsual || COMMON.get(extension) !== entry.name);
    return typeBranch(entry.name, extensions, entry);
  });
  const choose = (otherwise: Step[]): Step[] =>
    branches.length > 0 ? [{ kind: "choose", branches, otherwise }] : otherwise;
  if (!hasUsual) {
    const fallback = context.scope.one("default_type");
    return choose(fallback ? [contentType(fallback.args[0], "content", fallback)] : []);
  }
  if (addedType(context)) return choose([]);
  if (context.server.mindsTypes) branches.push(...disputedTypes(types));
  return [...choose([]), ...lastResort(context, types)];
}

/** The Content-Type of `return`'s text. nginx goes by the path's extension there too. */
export function bodyType(context: Context): Step[] {
  const { own, hasUsual } = typesOf(context);
  const heading = context.scope.location;
  const extension = (heading?.kind !== "regex" && /\.(\w+)$/.exec(heading?.text ?? "")?.[1]) || "";
  const byExtension =
    own.findLast(({ args }) => args.includes(extension))?.name ?? (hasUsual ? COMMON.get(extension) : undefined);
  const added = addedType(context);
  if (added) {
    const type = byExtension ?? context.scope.value("default_type") ?? UNKNOWN;
    if (type === "" || type === added.args[1]) return [];
    context.reading.reporter.report("two-content-types", added, { type });
    return [contentType(type, "always")];
  }
  if (byExtension) return byExtension === "text/plain" ? [] : [contentType(byExtension, "always")];
  const fallback = chosenDefault(context);
  return fallback?.args[0] ? [contentType(fallback.args[0], "always", fallback)] : [];
}
