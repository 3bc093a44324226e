import { match, PATH } from "../ir/build";
import type { Branch, ResponseHeader, Step } from "../ir/steps";
import { literal, union } from "../regex";
import type { Directive } from "../syntax/types";
import { approximate, type Context } from "./context";
import { addedType } from "./headers";

const UNKNOWN = "application/octet-stream";
/** A block with more types than this is a general list, like the one that every server has. */
const MOST_OWN_TYPES = 20;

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

interface Types {
  own: Directive[];
  /** The usual types apply too. */
  hasUsual: boolean;
}

function typesOf({ scope }: Context): Types {
  const owner = scope.owner("types");
  const blocks = owner?.own("types") ?? [];
  const isUsual = ({ children }: Directive): boolean => !children || children.length > MOST_OWN_TYPES;
  return {
    own: blocks.filter((block) => !isUsual(block)).flatMap(({ children }) => children!),
    // A file that is included into `http` adds to the types of nginx.conf.
    hasUsual: !owner?.parent || blocks.some(isUsual),
  };
}

function contentType(type: string, on: ResponseHeader["on"], origin?: Directive, isDefault = false): Step {
  return { kind: "header", operation: isDefault ? "default" : "set", name: "Content-Type", value: [type], on, origin };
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

/** Sets the Content-Type of a file where the configuration has a say of its own. */
export function fileType(context: Context): Step[] {
  checkCharset(context);
  const { own, hasUsual } = typesOf(context);
  const branches = own.flatMap((entry): Branch[] => {
    const extensions = entry.args.filter((extension) => !hasUsual || COMMON.get(extension) !== entry.name);
    if (extensions.length === 0) return [];
    const pattern = union(extensions.map((extension) => literal(`.${extension}`, "suffix", true)));
    return [{ when: match([PATH], pattern), steps: [contentType(entry.name, "content")], origin: entry }];
  });
  const fallback = hasUsual ? chosenDefault(context) : context.scope.one("default_type");
  const otherwise = fallback ? [contentType(fallback.args[0], "content", fallback, hasUsual)] : [];
  return branches.length > 0 ? [{ kind: "choose", branches: branches.reverse(), otherwise }] : otherwise;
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
