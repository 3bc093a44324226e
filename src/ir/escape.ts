import { escapePath, escapeQuery } from "./evaluate/url";
import type { Value } from "./values";

export { escapePath, unescape } from "./evaluate/url";

export const escapeAs = (text: string, escape: Value["escape"]): string =>
  escape === "path" ? escapePath(text) : escape === "query" ? escapeQuery(text) : text;
