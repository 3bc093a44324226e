import { template } from "../../ir/build";
import type { Query } from "../../ir/steps";
import type { Template } from "../../ir/values";

const percent = (character: string): string =>
  [...new TextEncoder().encode(character)]
    .map((byte) => `%${byte.toString(16).toUpperCase().padStart(2, "0")}`)
    .join("");

/** As Apache escapes a path. */
export const escapePath = (text: string): string => text.replace(/[^\w$\-.+!*'(),:;@&=/~]/gu, percent);

/** The same, but what is escaped already stays as it is. */
export const escapeQuery = (text: string): string =>
  text.replace(/%(?![\da-f]{2})|[^\w$\-.+!*'(),:;@&=/~%]/giu, percent);

export function unescapePath(text: string): string {
  return text.replace(/(?:%[\da-f]{2})+/gi, (escapes) =>
    new TextDecoder().decode(Uint8Array.from(escapes.slice(1).split("%"), (hex) => parseInt(hex, 16))),
  );
}

export const mapText = (parts: Template, change: (text: string) => string): Template =>
  template(parts.map((part) => (typeof part === "string" ? change(part) : part)));

/** Cuts a template at the first, or the last, `mark` in its text. */
export function cutAt(parts: Template, mark: string, isLast = false): [before: Template, after?: Template] {
  const has = (part: Template[number]): boolean => typeof part === "string" && part.includes(mark);
  const index = isLast ? parts.findLastIndex(has) : parts.findIndex(has);
  if (index === -1) return [parts];
  const text = parts[index] as string;
  const at = isLast ? text.lastIndexOf(mark) : text.indexOf(mark);
  return [
    template(parts.slice(0, index), text.slice(0, at)),
    template(text.slice(at + mark.length), parts.slice(index + 1)),
  ];
}

export function queryOf(parts: Template): Query {
  const items: Template[] = [[]];
  for (const part of parts) {
    const [first, ...others] = typeof part === "string" ? part.split("&") : [part];
    items[items.length - 1].push(first);
    for (const other of others) items.push([other]);
  }
  return items.map((item) => template(item)).filter((item) => item.length > 0);
}

/** The text that a template starts with. */
export const headOf = ([first]: Template): string => (typeof first === "string" ? first : "");

/** Escapes a URL's text from its path on. */
export function escapeUrl(parts: Template): Template {
  const origin = /^[a-z][a-z\d+.-]*:\/\/[^/]*/i.exec(headOf(parts))?.[0] ?? "";
  const rest = origin ? template(headOf(parts).slice(origin.length), parts.slice(1)) : parts;
  return template(origin, mapText(rest, escapePath));
}
