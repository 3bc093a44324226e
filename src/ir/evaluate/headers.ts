import { exec } from "../../regex";
import type { Pattern } from "../../regex/types";
import { REPLACED_MATCH, type HeaderChange } from "../steps";
import { expand } from "./expand";
import { headerValue, withCaptures, type State } from "./state";
import type { Header } from "./types";

function replaced(text: string, pattern: Pattern, change: HeaderChange, state: State): string {
  const groups = exec(pattern, text);
  if (!groups) return text;
  const found = groups[0] ?? "";
  const start = pattern.source.endsWith("$") ? text.lastIndexOf(found) : text.indexOf(found);
  const replacement = expand(change.value, withCaptures(state, REPLACED_MATCH, groups));
  return text.slice(0, start) + replacement + text.slice(start + found.length);
}

/** The headers after one change. */
export function changed(headers: Header[], change: HeaderChange, state: State): Header[] {
  const name = change.name.toLowerCase();
  const others = headers.filter((header) => header.name !== name);
  const isPresent = others.length < headers.length;
  const { operation, pattern } = change;
  if (operation === "remove")
    return name.endsWith("*") ? headers.filter((header) => !header.name.startsWith(name.slice(0, -1))) : others;
  if (operation === "replace") {
    return headers.map((header) =>
      header.name === name && pattern ? { name, value: replaced(header.value, pattern, change, state) } : header,
    );
  }
  const value = expand(change.value, state);
  if (operation === "set" || !isPresent) return [...others, { name, value }];
  if (operation === "add") return [...headers, { name, value }];
  return operation === "append" ? [...others, { name, value: `${headerValue(headers, name)}, ${value}` }] : headers;
}

/** Enough of the usual table for rules that choose a header by the type of the response. */
export const CONTENT_TYPES: ReadonlyMap<string, string> = new Map([
  ["html", "text/html"],
  ["htm", "text/html"],
  ["css", "text/css"],
  ["js", "text/javascript"],
  ["txt", "text/plain"],
  ["xml", "application/xml"],
  ["json", "application/json"],
  ["pdf", "application/pdf"],
  ["png", "image/png"],
  ["jpg", "image/jpeg"],
  ["jpeg", "image/jpeg"],
  ["gif", "image/gif"],
  ["webp", "image/webp"],
  ["svg", "image/svg+xml"],
  ["ico", "image/x-icon"],
  ["woff", "font/woff"],
  ["woff2", "font/woff2"],
  ["mp4", "video/mp4"],
]);
