// Reads a Dockerfile as far as a migration needs it: its stages, and where they put the source's files.
import { basename, hasWildcard, join, resolve } from "../../syntax/paths";
import type { Instruction, Mount, Stage } from "./types";

function instructionsOf(text: string): Instruction[] {
  const lines = text.split(/\r\n?|\n/);
  const isIdle = (line: string): boolean => /^\s*(?:#|$)/.test(line);
  const instructions: Instruction[] = [];
  for (let index = 0; index < lines.length; index++) {
    if (isIdle(lines[index]!)) continue;
    const first = index;
    while (index + 1 < lines.length && (isIdle(lines[index]!) || /\\\s*$/.test(lines[index]!))) index++;
    const own = lines.slice(first, index + 1).filter((line) => !isIdle(line));
    const [, keyword = "", rest = ""] = /^\s*(\S+)\s*(.*)$/.exec(own.join("\n").replace(/\s*\\\s*\n\s*/g, " ")) ?? [];
    for (const [, end] of rest.matchAll(/<<-?["']?(\w+)/g))
      while (index + 1 < lines.length && lines[index]!.trim() !== end) index++;
    instructions.push({
      keyword: keyword.toUpperCase(),
      rest: rest.trim(),
      text: lines.slice(first, index + 1).join("\n"),
      line: first + 1,
      lastLine: index + 1,
    });
  }
  return instructions;
}

/** Fills in `$NAME`, `${NAME}` and `${NAME:-default}`, where the value is known. */
export const filled = (text: string, variables = new Map<string, string>()): string =>
  text.replace(
    /\$(?:(\w+)|\{(\w+)(?::?-([^}]*))?\})/g,
    (written, bare?: string, braced?: string, fallback?: string) =>
      variables.get(bare ?? braced!) ?? fallback ?? written,
  );

function define({ keyword, rest }: Instruction, variables: Map<string, string>): void {
  if (keyword !== "ARG" && keyword !== "ENV") return;
  for (const [, name, quoted, plain] of rest.replace(/^(\w+)\s+/, "$1=").matchAll(/(\w+)=(?:"([^"]*)"|(\S*))/g))
    variables.set(name!, filled(quoted ?? plain!, variables));
}

export function stagesOf(text: string): Stage[] {
  const stages: Stage[] = [];
  const variables = new Map<string, string>();
  for (const instruction of instructionsOf(text)) {
    if (instruction.keyword === "FROM") {
      const [image = "", , name] = instruction.rest.split(/\s+/).filter((word) => !word.startsWith("--"));
      stages.push({ image: filled(image, variables), name, from: instruction, instructions: [] });
    } else if (stages.length > 0) stages.at(-1)!.instructions.push(instruction);
    else define(instruction, variables);
  }
  return stages;
}

/** The stage, after those that it is built on. */
export function lineageOf(stage: Stage, stages: Stage[]): Stage[] {
  const base = stages.slice(0, stages.indexOf(stage)).find(({ name }) => name === stage.image);
  return base ? [...lineageOf(base, stages), stage] : [stage];
}

export interface Copy {
  instruction: Instruction;
  /** Empty when it copies from another stage. */
  sources: string[];
  /** Absolute. */
  target: string;
  isIntoFolder: boolean;
}

export function copiesOf(instructions: Instruction[], folder: string): Copy[] {
  const variables = new Map<string, string>();
  return instructions.flatMap((instruction) => {
    const { keyword } = instruction;
    define(instruction, variables);
    const rest = filled(instruction.rest, variables);
    if (keyword === "WORKDIR") folder = resolve(folder, rest.replaceAll('"', ""));
    if (keyword !== "COPY" && keyword !== "ADD") return [];
    const words = [...rest.replace(/^(?:--\S+\s+)*/, "").matchAll(/"([^"]*)"|([^\s"[\],]+)/g)].map(
      ([, quoted, plain]) => quoted ?? plain!,
    );
    const target = words.pop() ?? ".";
    const sources = /--from=/.test(rest) ? [] : words;
    return [{ instruction, sources, target: resolve(folder, target), isIntoFolder: /(?:^|\/)\.?$/.test(target) }];
  });
}

export interface LocalFiles {
  isFolder(path: string): boolean;
  matching(pattern: string): string[];
}

/** A server looks into these, so a file that is copied "to" one goes into it. */
const KNOWN_FOLDER = /\/(?:conf\.d|http\.d|templates|(?:sites|conf)-(?:enabled|available)|nginx|html|htdocs|conf)$/;

export function mountsOf(copies: Copy[], context: string, files: LocalFiles): Mount[] {
  return copies.flatMap(({ sources, target, isIntoFolder }) =>
    sources.flatMap((source) =>
      files.matching(join(context, source)).map((local) => {
        const goesInto = (isIntoFolder || hasWildcard(source) || KNOWN_FOLDER.test(target)) && !files.isFolder(local);
        return { local, target: goesInto ? join(target, basename(local)) : target };
      }),
    ),
  );
}
