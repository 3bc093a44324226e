// Fills in a rule's texts.
import { template } from "../../ir/build";
import type { Table, Template } from "../../ir/values";
import { Untranslatable } from "../../reader/problems";
import { literal } from "../../regex";
import type { Piece } from "../config/rewrite-syntax";
import type { Setting } from "../config/scope";
import type { Captures } from "./conditions";
import type { Facts } from "./context";
import { joinScheme } from "./scheme";
import { applyFunction, marked, serverVariable, unmarked } from "./server-variables";

export interface Groups {
  rule: Captures;
  condition: Captures;
}

function mapEntries({ value, origin }: Setting<string>, { build }: Facts): Table["entries"] {
  const key = `map ${value}`;
  const known = build.tables.get(key);
  if (known) return known.entries;
  const path = value.replace(/^txt:/i, "");
  const text = build.source.files.read(build.locate(path));
  if (text === undefined)
    throw new Untranslatable(`its map ${path} cannot be read`, "Convert again where the file can be read.");
  const results = new Map<string, string>();
  for (const [, name, result] of text.matchAll(/^([^#\s]\S*)[ \t]+(\S+)/gm))
    if (!results.has(name)) results.set(name, result);
  const entries = [...results].map(([name, result]) => ({ pattern: literal(name, "exact"), result: [result] }));
  build.tables.set(key, { name: key, entries, fallback: [], origin });
  return entries;
}

function lookUp(piece: Extract<Piece, { kind: "map" }>, groups: Groups, facts: Facts): Template {
  const map = facts.build.host.maps.get(piece.name);
  const [key, fallback] = [expand(piece.key, groups, facts), expand(piece.fallback, groups, facts)];
  if (!map)
    throw new Untranslatable(`no RewriteMap here defines ${piece.name}`, "Convert the virtual host that defines it.");
  const [, type = "txt", name] = /^(?:([\w=]+):)?(.*)$/s.exec(map.value.toLowerCase()) ?? ["", "", ""];
  if (type === "int") return applyFunction(name, key);
  if (type !== "txt")
    throw new Untranslatable(`Caddy has no ${type}: maps`, "Write the map's entries to a txt: file and convert again.");
  const tableKey = `map ${piece.name} ${JSON.stringify(fallback)}`;
  const { tables } = facts.build;
  const table = tables.get(tableKey) ?? {
    name: piece.name,
    entries: mapEntries(map, facts),
    fallback: unmarked(fallback),
    origin: map.origin,
  };
  tables.set(tableKey, table);
  return [{ kind: "lookup", table, key: unmarked(key) }];
}

/** Decoded values come marked for escaping. With `escapesGroups`, groups are escaped as [B] does it. */
export function expand(pieces: Piece[], groups: Groups, facts: Facts, escapesGroups = false): Template {
  const parts = pieces.map((piece): Template | string => {
    if (typeof piece === "string") return piece;
    if (piece.kind === "variable") return serverVariable(piece.name, facts);
    if (piece.kind === "map") return lookUp(piece, groups, facts);
    const group = groups[piece.kind].group(piece.group);
    return escapesGroups ? marked(group, "query") : group;
  });
  return joinScheme(template(...parts));
}

const SAMPLE_DEPTH = 4;

/** How the text typically starts: enough to tell a URL from a path. */
export function sampleOf(pieces: Piece[], groups: Groups | undefined, facts: Facts, depth = 0): string {
  let sample = "";
  for (const piece of pieces) {
    if (/^\/|:\/\/|^[^:]+\/|\?/.test(sample)) break;
    sample += typeof piece === "string" ? piece : sampleOfPiece(piece, groups, facts, depth);
  }
  return sample;
}

function sampleOfPiece(piece: Exclude<Piece, string>, groups: Groups | undefined, facts: Facts, depth: number): string {
  const { host } = facts.build;
  if (piece.kind === "map") {
    const map = host.maps.get(piece.name);
    if (!map || /^int:/i.test(map.value)) return sampleOf(piece.key, groups, facts, depth);
    return String(mapEntries(map, facts)[0]?.result[0] ?? "x");
  }
  if (piece.kind !== "variable") return groups?.[piece.kind].sample(piece.group) ?? "";
  const name = piece.name.toUpperCase();
  if (/^(?:REQUEST_URI|(?:REQUEST|SCRIPT)_FILENAME|(?:CONTEXT_)?DOCUMENT_ROOT|ENV:SCRIPT_URL)$/.test(name)) return "/";
  if (!name.startsWith("ENV:")) return /SCHEME|PROTO/.test(name) ? "http" : "x";
  const everywhere = host.assigned.get(name.replace(/^ENV:(?:REDIRECT_)*/, "")) ?? [];
  const nearby = everywhere.filter(({ origin }) => origin.file === facts.origin.file);
  const value = (nearby.length > 0 ? nearby : everywhere).find((assignment) => assignment.value.length > 0)?.value;
  return value && depth < SAMPLE_DEPTH ? sampleOf(value, undefined, facts, depth + 1) : "";
}
