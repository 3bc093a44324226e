// nginx's words: variables, sizes, times and addresses.
import type { Part, Reference } from "./arguments";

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
const SECONDS = { ms: 0.001, s: 1, m: 60, h: 3600, d: DAY, w: 7 * DAY, M: 30 * DAY, y: 365 * DAY };

export function parseSeconds(text: string): number | undefined {
  if (!/^(?:\d+(?:ms|[smhdwMy]) *)*\d*$/.test(text) || text === "") return undefined;
  const terms = [...text.matchAll(/(\d+)(ms|[smhdwMy])?/g)];
  return terms.reduce((sum, [, digits, unit]) => sum + Number(digits) * SECONDS[(unit ?? "s") as "s"], 0);
}

export const IPV4 = /^(?:(?:25[0-5]|2[0-4]\d|1?\d?\d)\.){3}(?:25[0-5]|2[0-4]\d|1?\d?\d)$/;

const IPV6 = /^(?=.*:.*:)[\da-f:.]{2,45}$/i;

export const bitsOf = (address: string): number => (address.includes(":") ? 128 : 32);

/** An address or a CIDR range. */
export function isRange(text: string): boolean {
  const [, address = "", length = 0] = /^([^/]+)(?:\/(\d+))?$/.exec(text) ?? [];
  return (IPV4.test(address) || IPV6.test(address)) && Number(length) <= bitsOf(address);
}

export const ANYONE = ["0.0.0.0/0", "::/0"];
