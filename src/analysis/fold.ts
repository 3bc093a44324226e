import { exec, framing, re2 } from "../regex";
import { PATH, QUERY, request, template } from "../ir/build";
import { escapeAs } from "../ir/escape";
import { withFields } from "../ir/sharing";
import { REPLACED_MATCH } from "../ir/steps";
import { TABLE_MATCH, type Template, type Value } from "../ir/values";
import { isField, isWholePath } from "../ir/walk";
import type { AbstractState } from "./abstract-state";

type Of<Kind> = Extract<Value, { kind: Kind }>;

function escaping(parts: Template, escape: Value["escape"]): Template {
  return escape
    ? parts.map((part) => (typeof part === "string" ? escapeAs(part, escape) : withFields(part, { escape })))
    : parts;
}

function foldVariable(value: Of<"variable">, known: AbstractState): Template | undefined {
  const binding = known.variables.get(value.name);
  if (!binding) return [];
  const text = known.textOf([{ kind: "variable", name: value.name }]);
  const isItself = (part: string | Value): boolean =>
    typeof part === "object" && part.kind === "variable" && part.name === value.name;
  const { source } = binding;
  if (source && !source.some(isItself)) {
    const asOriginal = source.map((part) =>
      typeof part === "string"
        ? part
        : isWholePath([part])
          ? { ...part, ...request("originalPath") }
          : isField(part, "query")
            ? { ...part, ...request("originalQuery") }
            : part,
    );
    const valid = [source, asOriginal].find((candidate) => known.isSame(known.termOf(candidate), binding.term));
    if (valid) return valid;
  }
  return text === undefined ? undefined : [text];
}

function foldLookup(value: Of<"lookup">, known: AbstractState): Template | undefined {
  const key = known.textOf(value.key);
  if (key === undefined) return value.table.entries.length === 0 ? value.table.fallback : undefined;
  for (const { pattern, result } of value.table.entries) {
    const groups = exec(pattern, key);
    if (groups)
      return result.map((part) =>
        typeof part === "object" && part.kind === "capture" && part.id === TABLE_MATCH
          ? (groups[part.group] ?? "")
          : part,
      );
  }
  return value.table.fallback;
}

/** A capture that is all of its subject but for fixed ends is said better without the pattern. */
function unframe(
  value: Of<"capture">,
  previous: string,
  next: string,
  known: AbstractState,
  isPath: boolean,
): { parts: Template; used: number } | undefined {
  const captured = known.captures.get(value.id);
  const frame = captured?.pattern && framing(captured.pattern, value.group);
  if (!frame || (frame.ignoreCase && /[a-z]/i.test(frame.before + frame.after)) || !next.startsWith(frame.after))
    return undefined;
  const keepsEscapes = isPath && known.decide(known.plainTermOf(value), re2("[^\\w./-]")) !== false;
  if (!keepsEscapes && !previous.endsWith(frame.before)) return undefined;
  const used = frame.after.length;
  if (known.isSame(captured.subject, known.path))
    return { parts: [{ kind: "path", after: frame.before || undefined }], used };
  const isWhole = !frame.before && known.isSame(known.termOf(captured.source), captured.subject);
  return isWhole ? { parts: captured.source, used } : undefined;
}

/** `/new/` and the path after `/old/` is `/new` and the path after `/old`; `/old/` and that is the path itself. */
function rejoinPaths(parts: Template): Template {
  let joined: Template | undefined;
  for (let index = 1; index < parts.length; index++) {
    const part = parts[index];
    const text = parts[index - 1];
    if (typeof part !== "object" || part.kind !== "path" || !part.after || typeof text !== "string") continue;
    const moved = text.endsWith(part.after)
      ? part.after.length
      : Number(text.endsWith("/") && part.after.endsWith("/"));
    if (moved === 0 || /^[a-z]+:\/?\/$/i.test(text)) continue;
    joined ??= parts.slice();
    joined[index - 1] = text.slice(0, -moved);
    joined[index] = { kind: "path", after: part.after.slice(0, -moved) || undefined, escape: part.escape };
  }
  return joined ? template(joined) : parts;
}

export interface Folding {
  /** A path or query that is known is written out. */
  fixesPath?: boolean;
  /** The template is itself a path, so a capture that may need escapes is better taken as a part of the current one. */
  isPath?: boolean;
}

function asConstant(value: Value, known: AbstractState): Template | undefined {
  const text = known.plainTextOf(value);
  return text === undefined ? undefined : [text];
}

function foldValue(value: Value, known: AbstractState, how: Folding): Template | undefined {
  switch (value.kind) {
    case "variable":
      return foldVariable(value, known);
    case "lookup":
      return foldLookup(value, known);
    case "capture":
      return value.id === REPLACED_MATCH ? undefined : asConstant(value, known);
    case "path":
      return how.fixesPath && known.plainTextOf(PATH) !== undefined ? asConstant(value, known) : undefined;
    case "request": {
      const { field } = value;
      if (field === "originalPath" && known.hasOriginalPath) return [PATH];
      if (field === "originalQuery" && known.hasOriginalQuery) return [QUERY];
      return field === "port" || (how.fixesPath && URL_FIELDS.has(field)) ? asConstant(value, known) : undefined;
    }
    default:
      return undefined;
  }
}

const URL_FIELDS = new Set(["query", "queryMark", "originalPath", "originalQuery"]);
const DEEPEST_VARIABLE = 20;

function expand(parts: Template, known: AbstractState, how: Folding, depth: number): Template {
  let expanded: Template | undefined;
  for (let index = 0; index < parts.length; index++) {
    const part = parts[index];
    let replacement: Template | undefined;
    if (typeof part !== "string") {
      const folded = foldValue(part, known, how);
      if (folded) replacement = escaping(fold(folded, known, how, depth + 1), part.escape);
      else if (part.kind === "lookup") replacement = [withFields(part, { key: fold(part.key, known, {}, depth + 1) })];
    }
    if (replacement) (expanded ??= parts.slice(0, index)).push(...replacement);
    else expanded?.push(part);
  }
  return expanded ? template(expanded) : parts;
}

function unframeAll(given: Template, known: AbstractState, how: Folding): Template {
  let captures = 0;
  for (const part of given) if (typeof part === "object" && part.kind === "capture") captures++;
  if (captures === 0) return given;
  // Only one part of a path can be carried over as its rest.
  const isPath = how.isPath === true && (captures === 1 || !how.fixesPath);
  const parts = given.slice();
  const result: Template = [];
  const textOf = (part: string | Value | undefined): string => (typeof part === "string" ? part : "");
  for (const [index, part] of parts.entries()) {
    const next = textOf(parts[index + 1]);
    const plain =
      typeof part === "object" && part.kind === "capture" && unframe(part, textOf(result.at(-1)), next, known, isPath);
    if (plain && plain.used) parts[index + 1] = next.slice(plain.used);
    result.push(...(plain ? escaping(plain.parts, part.escape) : [part]));
  }
  return template(result);
}

/** The template with variables, captures and lookups replaced by what they are known to be. */
export function fold(parts: Template, known: AbstractState, how: Folding = {}, depth = 0): Template {
  return depth > DEEPEST_VARIABLE ? parts : rejoinPaths(unframeAll(expand(parts, known, how, depth), known, how));
}
