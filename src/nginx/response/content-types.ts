import { match, PATH } from "../../ir/build";
import type { Branch, ResponseHeader, Step } from "../../ir/steps";
import type { Template } from "../../ir/values";
import { firstOf } from "../../reader/steps";
import { literal, re2, union } from "../../regex";
import type { Pattern } from "../../regex/types";
import type { Directive } from "../../syntax/types";
import { approximate, type Context } from "../values/context";
import { addedType } from "./headers";

const UNKNOWN = "application/octet-stream";
/** A block with more types than this is a general list, like the one that every server has. */
const MOST_OWN_TYPES = 20;
/** A general list that adds more than this to nginx's is a copy of the system's own table. */
const MOST_ADDED_TYPES = 60;
/** More types than this are shorter as a table. */
const MOST_BRANCHES = 6;

/** Types that any web server knows, on any system. */
const COMMON = new Map(
  `html:text/html htm:text/html css:text/css js:text/javascript mjs:text/javascript json:application/json xml:text/xml
  txt:text/plain svg:image/svg+xml png:image/png jpg:image/jpeg jpeg:image/jpeg gif:image/gif webp:image/webp
  avif:image/avif pdf:application/pdf wasm:application/wasm`
    .split(/\s+/)
    .map((pair) => pair.split(":") as [string, string]),
);

/** nginx's usual types for the files to which Caddy, or the system's table, gives another. */
const DISPUTED = new Map([
  ["js", { type: "application/javascript", caddys: "^text/javascript" }],
  ["ico", { type: "image/x-icon", caddys: "microsoft.icon" }],
  ["m3u8", { type: "application/vnd.apple.mpegurl", caddys: "mpegurl" }],
  ["ts", { type: "video/mp2t", caddys: "linguist" }],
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

function contentType(value: Template, on: ResponseHeader["on"], origin?: Directive): ResponseHeader & Step {
  return { kind: "header", operation: "set", name: "Content-Type", value, on, origin };
}

function checkCharset(context: Context): void {
  const charset = context.scope.one("charset");
  if (!charset) return;
  if (/^(?:utf-?8|off)$/i.test(charset.args[0]))
    context.reading.ledger.notNeeded(charset, "Caddy declares text as UTF-8");
  else {
    const difference = "Caddy declares text as UTF-8";
    approximate(context, charset, difference, "Convert the files, or set Content-Type with `header`.");
  }
}

/** `default_type`, unless it is only nginx.conf's way to say "unknown". */
function chosenDefault({ scope }: Context): Directive | undefined {
  const directive = scope.one("default_type");
  return directive?.args[0] === UNKNOWN && scope.owner("default_type")?.kind !== "location" ? undefined : directive;
}

/** Turns the type that Caddy has given a file into nginx's, in one step that needs no look at the path. */
function asInNginx({ server }: Context, fallback: string): Step {
  const sent: Template = [{ kind: "responseHeader", name: "Content-Type" }];
  const entries = [
    { pattern: re2("^$"), result: [fallback] },
    ...[...DISPUTED.values()].map(({ type, caddys }) => ({ pattern: re2(caddys), result: [type] })),
  ];
  const table = { name: "file_type", entries, fallback: sent, origin: { ...server.scope.block, comments: [] } };
  return contentType([{ kind: "lookup", table, key: sent }], "content");
}

const endingIn = (extensions: string[]): Pattern =>
  union(extensions.map((extension) => literal(`.${extension}`, "suffix", true)));

interface Pin {
  type: string;
  extensions: string[];
  origin?: Directive;
}

/** What a general list adds to the one that comes with nginx. */
function addedTypes({ scope, reading }: Context, { general }: Types): Pin[] {
  const added = general
    .filter(({ name, args }) => name !== UNKNOWN && !args.every(isStock))
    .map(({ name, args }) => ({ type: name, extensions: args.filter((extension) => !isStock(extension)) }));
  if (added.length <= MOST_ADDED_TYPES) return added;
  reading.ledger.notNeeded(scope.one("types")!, "Caddy takes types from the system's table");
  return [];
}

function disputedTypes({ general }: Types): Pin[] {
  return [...DISPUTED].flatMap(([extension, usual]) => {
    const type = general.findLast(({ args }) => args.includes(extension))?.name ?? usual.type;
    return type === COMMON.get(extension) ? [] : [{ type, extensions: [extension] }];
  });
}

function branchesOf({ scope }: Context, pins: Pin[]): Branch[] {
  if (pins.length <= MOST_BRANCHES) {
    return pins.map(({ type, extensions, origin }) => ({
      when: match([PATH], endingIn(extensions)),
      steps: [contentType([type], "content")],
      origin,
    }));
  }
  const entries = pins.map(({ type, extensions }) => ({ pattern: endingIn(extensions), result: [type] }));
  const table = { name: "type", entries, fallback: [], origin: scope.one("types")! };
  const when = match([PATH], endingIn(pins.flatMap(({ extensions }) => extensions)));
  return [{ when, steps: [contentType([{ kind: "lookup", table, key: [PATH] }], "content")] }];
}

/** Sets the Content-Type of a file where the configuration has a say of its own. */
export function fileType(context: Context): Step[] {
  checkCharset(context);
  const { scope, server } = context;
  const types = typesOf(context);
  const { own, hasUsual } = types;
  const isLeftToUsual = hasUsual && !addedType(context);
  const pins: Pin[] = [
    ...own.toReversed().map((origin) => ({
      type: origin.name,
      extensions: origin.args.filter((extension) => !hasUsual || COMMON.get(extension) !== origin.name),
      origin,
    })),
    ...(isLeftToUsual ? addedTypes(context, types) : []),
    ...(isLeftToUsual && server.typeInterest === "reads" ? disputedTypes(types) : []),
  ].filter(({ extensions }) => extensions.length > 0);
  const branches = branchesOf(context, pins);
  const choose = (otherwise: Step[]): Step[] => firstOf(branches, otherwise);

  const origin = hasUsual && !server.typeInterest ? chosenDefault(context) : scope.one("default_type");
  if (!hasUsual) return choose(origin ? [contentType([origin.args[0]], "content", origin)] : []);
  if (!isLeftToUsual || !(origin || server.typeInterest)) return choose([]);
  const fallback = origin?.args[0] ?? UNKNOWN;
  // It would undo a type that the configuration has chosen.
  const isUsual = !pins.some(({ type }) => [...DISPUTED.values()].some(({ caddys }) => type.match(caddys)));
  if (server.typeInterest === "sets" && isUsual) return [...choose([]), asInNginx(context, fallback)];
  return [...choose([]), { ...contentType([fallback], "content", origin), operation: "default" }];
}

/** The Content-Type of `return`'s text. nginx goes by the path's extension there too. */
export function bodyType(context: Context): Step[] {
  const { own, hasUsual } = typesOf(context);
  const heading = context.scope.location;
  const extension = (heading?.kind !== "regex" && /\.(\w+)$/.exec(heading?.text ?? "")?.[1]) || "";
  const byExtension =
    own.findLast(({ args }) => args.includes(extension))?.name ??
    (hasUsual ? (DISPUTED.get(extension)?.type ?? COMMON.get(extension)) : undefined);
  const added = addedType(context);
  if (added) {
    const type = byExtension ?? context.scope.value("default_type") ?? UNKNOWN;
    if (type === "" || type === added.args[1]) return [];
    context.reading.reporter.report("two-content-types", added, { type });
    return [contentType([type], "always")];
  }
  if (byExtension) return byExtension === "text/plain" ? [] : [contentType([byExtension], "always")];
  const fallback = chosenDefault(context);
  return fallback?.args[0] ? [contentType([fallback.args[0]], "always", fallback)] : [];
}
