import { table } from "../../docs/markdown";

const MOST_NAMED = 3;

/** Empty when there is nothing to put under the heading. */
export function headed(title: string, ...parts: string[]): string {
  const body = parts.filter((part) => part !== "");
  return body.length === 0 ? "" : [`## ${title}`, ...body].join("\n\n");
}

export const rowsOf = (columns: string[], rows: string[][]): string => (rows.length === 0 ? "" : table(columns, rows));

export const section = (title: string, columns: string[], rows: string[][]): string =>
  headed(title, rowsOf(columns, rows));

export function named(names: string[]): string {
  const more = names.length - MOST_NAMED;
  return more > 1 ? `${names.slice(0, MOST_NAMED).join(", ")} and ${more} more` : names.join(", ");
}
