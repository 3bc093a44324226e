// The lint rule against import cycles: none between folders, and none of more than a few files inside one.
import fs from "node:fs";
import path from "node:path";
import { fileURLToPath } from "node:url";

const SOURCE = fileURLToPath(new URL("../src", import.meta.url));
const MOST_FILES = 4;

/** Imports of types alone leave nothing at run time. */
function importsOf(file) {
  const specifiers = [
    ...fs.readFileSync(file, "utf8").matchAll(/^(?:import|export) (?!type )[^;=]*?from "(\.[^"]*)"/gm),
  ];
  return specifiers.flatMap(([, specifier]) => {
    const base = path.resolve(path.dirname(file), specifier);
    return [`${base}.ts`, path.join(base, "index.ts")].find(fs.existsSync) ?? [];
  });
}

function reachableFrom(start, graph) {
  const seen = new Set(graph.get(start));
  for (const node of seen) for (const next of graph.get(node) ?? []) seen.add(next);
  return seen;
}

/** For each node on a cycle, all the nodes that it shares one with. */
export function cyclesIn(graph) {
  const reach = new Map([...graph.keys()].map((node) => [node, reachableFrom(node, graph)]));
  return new Map(
    [...reach]
      .filter(([node, reached]) => reached.has(node))
      .map(([node, reached]) => [node, [...reached].filter((other) => reach.get(other)?.has(node)).sort()]),
  );
}

/** Each import as one between the two folders, or files, that lie side by side where its two ends part. */
function betweenSiblings(graph) {
  const siblings = new Map();
  for (const [file, targets] of graph) {
    for (const target of targets) {
      const [from, to] = [file, target].map((one) => one.split(path.sep));
      const depth = from.findIndex((name, index) => name !== to[index]) + 1;
      const [source, destination] = [from, to].map((names) => names.slice(0, depth).join(path.sep));
      siblings.set(source, [...(siblings.get(source) ?? []), destination]);
    }
  }
  return siblings;
}

let found;

export function forbiddenCycles() {
  const files = fs.readdirSync(SOURCE, { recursive: true }).filter((name) => /^(?!generated).*\.ts$/.test(name));
  const graph = new Map(files.map((name) => path.join(SOURCE, name)).map((file) => [file, importsOf(file)]));
  const isForbidden = (members) => members.length > MOST_FILES || members.some((one) => !one.endsWith(".ts"));
  return [...cyclesIn(betweenSiblings(graph))].filter(([, members]) => isForbidden(members));
}

export const cycles = {
  meta: { type: "problem", schema: [] },
  create: (context) => ({
    Program(node) {
      found ??= forbiddenCycles();
      const [, members] = found.find(([own]) => `${context.filename}${path.sep}`.startsWith(own + path.sep)) ?? [];
      const names = members?.map((one) => path.relative(SOURCE, one)).join(", ");
      if (names) context.report({ node, message: `These import each other: ${names}.` });
    },
  }),
};
