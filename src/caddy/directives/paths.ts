import type { AbstractState } from "../../analysis/abstract-state";
import { template } from "../../ir/build";
import { escapePath } from "../../ir/escape";
import type { Template, Value } from "../../ir/values";
import { isPath, isWholePath } from "../../ir/walk";
import { escapeRegex, framing, re2, spanning } from "../../regex";
import type { SiteScope } from "../scope";
import { directive, type Directive } from "../tree";
import { placeholder, spell } from "../values";
import { PLACEHOLDERS, regex, regexOf, text, type Text } from "../words";
import { forSentPath, withRepeatedSlashes } from "./sent-pattern";

/** `rewrite` would decode a `%` once more, and end the path at `?` or `#`. */
const UNSAFE_IN_REWRITE = "[%?#]";

export const mayContain = (value: Value, characters: string, known: AbstractState): boolean =>
  known.decide(known.plainTermOf(value), re2(characters)) !== false;

/** A part of the current path, which Caddy knows only decoded. */
export function isOfPath(part: string | Value, known: AbstractState): boolean {
  if (typeof part === "string") return false;
  if (part.kind !== "capture") return part.kind === "path";
  const captured = known.captures.get(part.id);
  return captured?.pattern !== undefined && isWholePath(captured.source) && known.isSame(captured.subject, known.path);
}

/** Puts `replacement` for the first match of `pattern` in the path as it was sent, which keeps every escape. */
function replaceInPath(
  pattern: string,
  replacement: Template,
  scope: SiteScope,
  groupOf?: (value: Value) => number | undefined,
): Directive {
  const parts = replacement.map((part) =>
    typeof part === "string" ? escapePath(part) : (groupOf?.(part) ?? placeholder(part, scope)),
  );
  return directive("uri", "path_regexp", regex(pattern), { kind: "replacement", of: "uri", parts });
}

/** The argument of a `rewrite` to this path. */
export function rewriteTarget(path: Template, scope: SiteScope): Text {
  const isDecoded = scope.has("rewriteDecodes");
  return spell(
    path.map((part) => (typeof part === "string" && isDecoded ? part.replace(/[%?#]/g, encodeURIComponent) : part)),
    scope,
  );
}

/** The new path is the current one with other ends. */
interface Reframing {
  cut: { before: string; after: string };
  lead: Template;
  trail: Template;
  kept: Value;
}

function reframing(path: Template, known: AbstractState): Reframing | undefined {
  const positions = path.flatMap((part, index) =>
    typeof part === "object" && isOfPath(part, known) && (part.kind === "path" || mayContain(part, "[^\\w./-]", known))
      ? [index]
      : [],
  );
  if (positions.length !== 1) return undefined;
  const kept = path[positions[0]] as Value;
  const pattern = kept.kind === "capture" ? known.captures.get(kept.id)?.pattern : undefined;
  const frame =
    kept.kind === "capture"
      ? pattern && framing(pattern, kept.group)
      : { before: (kept.kind === "path" && kept.after) || "", after: "" };
  if (!frame) return undefined;
  let [lead, before] = [path.slice(0, positions[0]), frame.before];
  const last = lead.at(-1);
  const shared =
    typeof last !== "string"
      ? 0
      : last.endsWith(before)
        ? before.length
        : Number(last.endsWith("/") && before.endsWith("/"));
  if (shared > 0)
    [lead, before] = [template(lead.slice(0, -1), (last as string).slice(0, -shared)), before.slice(0, -shared)];
  return { cut: { before, after: frame.after }, lead, trail: path.slice(positions[0] + 1), kept };
}

/** How the path goes on after a prefix that it has. */
function followsPrefix(prefix: string, known: AbstractState): "slash" | "slash or end" | "anything" {
  if (known.prefixOf(known.path).startsWith(`${prefix}/`)) return "slash";
  const start = `(?i)^${escapeRegex(prefix)}`;
  if (known.decide(known.path, re2(`${start}/`))) return "slash";
  return known.decide(known.path, re2(`${start}(/|$)`)) ? "slash or end" : "anything";
}

/** `strip_prefix` and `strip_suffix` compare byte by byte, so they find other letters only as escapes. */
const asSent = (affix: string): string => affix.replace(/[^ -~]+|%/g, escapePath);

export const stripPrefix = (prefix: string): Directive => directive("uri", "strip_prefix", asSent(prefix));

function addPrefix(lead: Template, scope: SiteScope): Directive {
  return scope.has("rewriteDecodes")
    ? directive("rewrite", text(rewriteTarget(lead, scope), PLACEHOLDERS.path))
    : replaceInPath("^", lead, scope);
}

function reframe({ cut, lead, trail }: Reframing, known: AbstractState, scope: SiteScope): Directive[] {
  const nodes = cut.after ? [directive("uri", "strip_suffix", asSent(cut.after).replaceAll(" ", "%20"))] : [];
  const next = cut.before ? followsPrefix(cut.before, known) : "slash";
  if (!cut.before) nodes.push(...(lead.length > 0 ? [addPrefix(lead, scope)] : []));
  else if (next === "slash" || (next === "slash or end" && lead.length + trail.length === 0)) {
    nodes.push(
      stripPrefix(cut.before),
      ...(lead.length > 0 ? [{ ...replaceInPath("^", lead, scope), plainer: addPrefix(lead, scope) }] : []),
    );
  } else if (next === "slash or end") {
    // Counting segments sees through `//` and escapes, and unlike strip_prefix it adds no slash when nothing is left.
    const segments = cut.before.split("/").length - 1;
    nodes.push(replaceInPath(segments === 1 ? "^/+[^/]+" : `^(/+[^/]+){${segments}}`, lead, scope));
  } else nodes.push(replaceInPath(`^${escapeRegex(escapePath(cut.before)).replaceAll("/", "/+")}`, lead, scope));
  return trail.length > 0 ? [...nodes, replaceInPath("$", trail, scope)] : nodes;
}

function replaceByGroups(path: Template, known: AbstractState, scope: SiteScope): Directive | undefined {
  const values = path.filter((part): part is Value => isOfPath(part, known));
  const ids = new Set(values.flatMap((value) => (value.kind === "capture" ? [value.id] : [])));
  if (values.length > 0 && values.every(isPath))
    return replaceInPath("^(.*)$", path, scope, (value) => (isPath(value) ? 1 : undefined));
  const [id] = ids;
  const pattern = ids.size === 1 ? known.captures.get(id)?.pattern : undefined;
  if (
    !pattern ||
    values.some((value) => (value.kind === "path" && value.after) || (value.kind === "capture" && value.group === 0))
  )
    return undefined;
  return replaceInPath(withRepeatedSlashes(forSentPath(spanning(pattern))).source, path, scope, (value) =>
    isPath(value) ? 0 : value.kind === "capture" && value.id === id ? value.group : undefined,
  );
}

/** It may hold some of the path, by a way that is not followed any more. */
function isFromUrl(value: Value, known: AbstractState): boolean {
  const source = value.kind === "capture" ? (known.captures.get(value.id)?.source ?? []) : [value];
  return source.some(
    (part) =>
      typeof part === "object" &&
      (part.kind === "variable" ||
        part.kind === "path" ||
        (part.kind === "request" && part.field.startsWith("original"))),
  );
}

/** A `..` could lead the new path out of the folder that is written before the visitor's part. */
export function mayWalkOut(path: Template, known: AbstractState): boolean {
  return path.some((part, index) => {
    if (typeof part === "string" || index === 0 || (index === 1 && path[0] === "/")) return false;
    if (isPath(part)) return true;
    if (!isOfPath(part, known)) return isFromUrl(part, known) && mayContain(part, "\\.\\.", known);
    const before = path[index - 1];
    return (
      typeof before === "string" &&
      before.endsWith("/") &&
      mayContain(part, "^\\.\\.(/|$)", known) &&
      !startsAtSegment(part, known)
    );
  });
}

/** The capture is known to begin right after a slash of the cleaned path, so it cannot be `..`. */
function startsAtSegment(value: Value, known: AbstractState): boolean {
  if (value.kind !== "capture") return value.kind === "path" && !!value.after?.endsWith("/");
  const pattern = known.captures.get(value.id)?.pattern;
  const before = pattern?.source.replace(/\\.|\[(?:\\.|[^\]])*\]/g, "x").split(/\((?!\?)/)[value.group - 1];
  return before?.endsWith("/") ?? false;
}

/** One `rewrite`, or the `uri` lines that have to do it because a `rewrite` would lose escapes. */
export function lowerPath(path: Template, known: AbstractState, scope: SiteScope): Directive[] {
  const isDecoded = scope.has("rewriteDecodes");
  const isUnsafe = (part: string | Value): boolean => {
    if (typeof part === "string") return !isDecoded && /[?#]/.test(part);
    if (!isOfPath(part, known)) return part.kind === "request" && part.field === "originalPath" && isDecoded;
    if (part.kind === "path") return part.after !== undefined || (!isDecoded && mayContain(part, "\\?", known));
    return mayContain(part, isDecoded ? UNSAFE_IN_REWRITE : "\\?", known);
  };
  if (
    path.some(
      (part) =>
        typeof part === "object" &&
        !isOfPath(part, known) &&
        isFromUrl(part, known) &&
        isDecoded &&
        mayContain(part, "%", known),
    )
  )
    scope.needsEscapeGuard = true;
  if (!path.some(isUnsafe)) return [directive("rewrite", rewriteTarget(path, scope))];
  if (path.every((part) => typeof part === "string")) return [replaceInPath("^.*$", path, scope)];
  const frame = reframing(path, known);
  if (frame) return reframe(frame, known, scope);
  const replaced = replaceByGroups(path, known, scope);
  // A group before a final slash would take the slashes that its matcher saw merged.
  if (replaced)
    return /\/[+*]\$$/.test(regexOf(replaced.args[1]) ?? "")
      ? [directive("uri", "path_regexp", regex("//+"), "/"), replaced]
      : [replaced];
  scope.report("capture-unescaped");
  scope.needsEscapeGuard = true;
  return [directive("rewrite", rewriteTarget(path, scope))];
}
