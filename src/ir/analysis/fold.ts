import { exec, framing, re2 } from "../../regex";
import { PATH, QUERY, request, template } from "../build";
import { escapeAs } from "../escape";
import { REPLACED_MATCH } from "../steps";
import { TABLE_MATCH, type Template, type Value } from "../values";
import { isField, isWholePath } from "../walk";
import type { Knowledge } from "./knowledge";

type Of<Kind> = Extract<Value, { kind: Kind }>;

function escaping(parts: Template, escape: Value["escape"]): Template {
  return escape
    ? parts.map((part) => (typeof part === "string" ? escapeAs(part, escape) : { ...part, escape }))
    : parts;
}

function foldVariable(value: Of<"variable">, known: Knowledge): Template | undefined {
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

function foldLookup(value: Of<"lookup">, known: Knowledge): Template | undefined {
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
  known: Knowledge,
  { isPath }: Folding,
): { parts: Template; used: number } | undefined {
  const captured = known.captures.get(value.id);
  const frame = captured?.pattern && framing(captured.pattern, value.group);
  if (!frame || (frame.ignoreCase && /[a-z]/i.test(frame.before + frame.after)) || !next.startsWith(frame.after))
    return undefined;
  const keepsEscapes =
    isPath && known.decide(known.termOf([{ ...value, escape: undefined }]), re2("[^\\w./-]")) !== false;
  if (!keepsEscapes && !previous.endsWith(frame.before)) return undefined;
  const used = frame.after.length;
  if (known.isSame(captured.subject, known.path))
    return { parts: [{ kind: "path", after: frame.before || undefined }], used };
  const isWhole = !frame.before && known.isSame(known.termOf(captured.source), captured.subject);
  return isWhole ? { parts: captured.source, used } : undefined;
}

/** `/new/` and the path after `/old/` is `/new` and the path after `/old`; `/old/` and that is the path itself. */
function rejoinPaths(parts: Template): Template {
  const joined = [...parts];
  joined.forEach((part, index) => {
    const text = joined[index - 1];
    if (typeof part !== "object" || part.kind !== "path" || !part.after || typeof text !== "string") return;
    const isOrigin = /^[a-z]+:\/?\/$/i.test(text);
    const moved = isOrigin
      ? 0
      : text.endsWith(part.after)
        ? part.after.length
        : text.endsWith("/") && part.after.endsWith("/")
          ? 1
          : 0;
    if (moved === 0) return;
    joined[index - 1] = text.slice(0, -moved);
    joined[index] = { ...part, after: part.after.slice(0, -moved) || undefined };
  });
  return template(joined);
}

export interface Folding {
  /** A path or query that is known is written out. */
  fixesPath?: boolean;
  /** The template is itself a path, so a capture that may need escapes is better taken as a part of the current one. */
  isPath?: boolean;
}

function foldValue(value: Value, known: Knowledge, { fixesPath }: Folding): Template | undefined {
  const constant = (): Template | undefined => {
    const text = known.textOf([{ ...value, escape: undefined }]);
    return text === undefined ? undefined : [text];
  };
  switch (value.kind) {
    case "variable":
      return foldVariable(value, known);
    case "lookup":
      return foldLookup(value, known);
    case "capture":
      return value.id === REPLACED_MATCH ? undefined : constant();
    case "path":
      return fixesPath ? constant() : undefined;
    case "request":
      if (value.field === "originalPath" && known.hasOriginalPath) return [PATH];
      if (value.field === "originalQuery" && known.hasOriginalQuery) return [QUERY];
      return value.field === "port" || (fixesPath && /path|query/i.test(value.field)) ? constant() : undefined;
    default:
      return undefined;
  }
}

const DEEPEST_VARIABLE = 20;

/** The template with variables, captures and lookups replaced by what they are known to be. */
export function fold(parts: Template, known: Knowledge, how: Folding = {}, depth = 0): Template {
  if (depth > DEEPEST_VARIABLE || parts.every((part) => typeof part === "string")) return parts;
  const expanded = template(
    parts.flatMap((part): Template => {
      if (typeof part === "string") return [part];
      const folded = foldValue(part, known, how);
      if (folded) return escaping(fold(folded, known, how, depth + 1), part.escape);
      return [part.kind === "lookup" ? { ...part, key: fold(part.key, known, {}, depth + 1) } : part];
    }),
  );
  // Only one part of a path can be carried over as its rest.
  const isOnlyCapture = expanded.filter((part) => typeof part === "object" && part.kind === "capture").length === 1;
  const framed = isOnlyCapture || !how.fixesPath ? how : { ...how, isPath: false };
  const result: Template = [];
  for (const [index, part] of expanded.entries()) {
    const [previous, next] = [result.at(-1), expanded[index + 1]].map((text) => (typeof text === "string" ? text : ""));
    const plain = typeof part === "object" && part.kind === "capture" && unframe(part, previous, next, known, framed);
    if (plain && plain.used) expanded[index + 1] = next.slice(plain.used);
    result.push(...(plain ? escaping(plain.parts, part.escape) : [part]));
  }
  return rejoinPaths(template(result));
}
