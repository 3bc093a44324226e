// Caddy's JSON is open to any plugin, so it is read through these instead of a schema.

export type Json = string | number | boolean | null | undefined | Json[] | JsonObject;

export interface JsonObject {
  [key: string]: Json;
}

export const objectOf = (value: Json): JsonObject =>
  typeof value === "object" && value && !Array.isArray(value) ? value : {};
export const listOf = (value: Json): Json[] => (Array.isArray(value) ? value : []);
export const objectsOf = (value: Json): JsonObject[] => listOf(value).map(objectOf);
export const textsOf = (value: Json): string[] => listOf(value).map(String);

export function pick(from: JsonObject, ...keys: string[]): JsonObject {
  return Object.fromEntries(keys.map((key) => [key, from[key]]));
}

export function mapValues(from: JsonObject, change: (value: Json, key: string) => Json): JsonObject {
  return Object.fromEntries(Object.entries(from).map(([key, value]) => [key, change(value, key)]));
}

/** Changes every text, keys too. */
export function mapTexts(value: Json, change: (text: string) => string): Json {
  if (typeof value === "string") return change(value);
  if (Array.isArray(value)) return value.map((item) => mapTexts(item, change));
  if (typeof value !== "object" || !value) return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [change(key), mapTexts(item, change)]));
}
