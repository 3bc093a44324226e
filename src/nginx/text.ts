// nginx's strings with variables, and its units.

export interface Reference {
  /** As written, without the `$`. A digit for a capture. */
  name: string;
  hasBraces: boolean;
}

export type Part = string | Reference;

const REFERENCE = /\$(?:([1-9])|\{(\w+)\}|(\w+))/g;

export function parseText(text: string): Part[] {
  if (!text.includes("$")) return text === "" ? [] : [text];
  const parts: Part[] = [];
  let end = 0;
  for (let found = REFERENCE.exec(text); found; found = REFERENCE.exec(text)) {
    if (found.index > end) parts.push(text.slice(end, found.index));
    parts.push({ name: found[1] ?? found[2] ?? found[3], hasBraces: found[2] !== undefined });
    end = found.index + found[0].length;
  }
  if (end < text.length) parts.push(text.slice(end));
  return parts;
}

export const referencesIn = (parts: Part[]): Reference[] => parts.filter((part) => typeof part !== "string");

export const isReference = (part: Part | undefined, ...names: string[]): boolean =>
  typeof part === "object" && names.includes(part.name.toLowerCase());

export const isCapture = ({ name }: Reference): boolean => /^\d$/.test(name);

/** One spelling for comparing: no braces, and names in lower case. */
export const spell = (parts: Part[]): string =>
  parts.map((part) => (typeof part === "string" ? part : `$${part.name.toLowerCase()}`)).join("");

/** The name in `$name`, as nginx compares it. */
export const variableName = (word: string): string => word.replace(/^\$\{?|\}$/g, "").toLowerCase();

/** For the places where Caddy takes an environment variable as text: addresses and file names. */
export const withEnvironment = (text: string): string =>
  !text.includes("$") ? text : text.replace(/\$\{(\w+)\}|\$([A-Z][A-Z\d_]*)\b/g, "{$$$1$2}");

/** Whether a template has left `${NAME}` in a place where Caddy cannot take it from the environment. */
export const hasPlaceholder = (text: string): boolean => /\$\{[A-Z_][A-Z\d_]*\}/.test(text);

export const FILL_IN = "Fill that value in, and convert again.";

export function parseBytes(text: string): number | undefined {
  const [, digits, unit] = /^(\d+)([kmg]?)$/i.exec(text) ?? [];
  return digits ? Number(digits) * 1024 ** ["", "k", "m", "g"].indexOf(unit.toLowerCase()) : undefined;
}

const DAY = 86_400;
const SECONDS: Record<string, number> = {
  ms: 0.001,
  s: 1,
  m: 60,
  h: 3600,
  d: DAY,
  w: 7 * DAY,
  M: 30 * DAY,
  y: 365 * DAY,
};

export function parseSeconds(text: string): number | undefined {
  if (!/^(?:\d+(?:ms|[smhdwMy]) *)*\d*$/.test(text) || text === "") return undefined;
  const terms = [...text.matchAll(/(\d+)(ms|[smhdwMy])?/g)];
  return terms.reduce((sum, [, digits, unit]) => sum + Number(digits) * SECONDS[unit ?? "s"], 0);
}
