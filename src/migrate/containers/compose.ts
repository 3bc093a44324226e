// Reads compose files, and writes them again with some services replaced.
import { Document, parseDocument, Scalar, visit } from "yaml";
import { filled } from "./dockerfile";
import type { Service } from "./types";

export const recordOf = (value: unknown): Record<string, unknown> =>
  typeof value === "object" && value !== null && !Array.isArray(value) ? (value as Record<string, unknown>) : {};

export const listOf = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);

/** With the defaults of its variables filled in. Undefined for anything but text. */
export const textIn = (value: unknown): string | undefined => (typeof value === "string" ? filled(value) : undefined);

/** Undefined when it is not valid YAML. */
export function servicesIn(text: string): Map<string, Service> | undefined {
  const document = parseDocument(text, { merge: true, logLevel: "silent" });
  try {
    const services = Object.entries(recordOf(recordOf(document.toJS()).services));
    return document.errors.length > 0 ? undefined : new Map(services.map(([name, one]) => [name, recordOf(one)]));
  } catch {
    return undefined;
  }
}

/** `source` is a path or the name of a volume. */
export function volumeOf(volume: unknown): { source?: string; target: string } {
  const parts = textIn(volume)?.split(":");
  if (parts) return parts.length === 1 ? { target: parts[0]! } : { source: parts[0], target: parts[1]! };
  const { source, target } = recordOf(volume);
  return { source: textIn(source), target: textIn(target) ?? "" };
}

/** Older compose programs read these as a number in base 60, or as a truth value. */
const NEEDS_QUOTES = /^(?:[\d.]+(?::\d+)+(?:\/\w+)?|y|n|yes|no|on|off)$/i;

function printed(document: Document): string {
  visit(document, {
    Scalar(key, node) {
      if (key !== "key" && !node.type && NEEDS_QUOTES.test(String(node.value)) && typeof node.value === "string")
        node.type = Scalar.QUOTE_DOUBLE;
    },
  });
  return document.toString({ lineWidth: 0, nullStr: "", flowCollectionPadding: false });
}

/** The whole file, with these services set and these volumes declared. */
export function withServices(text: string, services: Map<string, Service>, volumes: string[]): string {
  const change = (document: Document): string => {
    const set = (section: string, name: string, value: unknown): void => {
      if (!document.get(section)) document.set(section, document.createNode({}));
      document.setIn([section, name], document.createNode(value, { aliasDuplicateObjects: false }));
    };
    for (const [name, service] of services) set("services", name, service);
    for (const name of volumes) if (!document.hasIn(["volumes", name])) set("volumes", name, null);
    return printed(document);
  };
  const read = (): Document => parseDocument(text, { merge: true, logLevel: "silent" });
  try {
    return change(read());
  } catch {
    // A replaced service held an anchor that others use, so all are spelled out.
    return change(new Document(read().toJS(), { aliasDuplicateObjects: false }));
  }
}
