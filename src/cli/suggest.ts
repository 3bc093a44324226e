import fs from "node:fs";
import type { Command } from "commander";
import { UsageError } from "./output";

/** `convert` is the default command, so commander would take a mistyped command for the name of its input. */
export function refuseMistypedCommand(program: Command, word: string | undefined): void {
  const names = [...program.commands.map((command) => command.name()), "help"];
  if (word === undefined || names.includes(word) || !/^[a-z]{3,12}$/i.test(word) || fs.existsSync(word)) return;
  const typed = word.toLowerCase();
  const [nearest] = names.toSorted((a, b) => distance(typed, a) - distance(typed, b));
  const meant = distance(typed, nearest) <= 2 ? nearest : names.find((name) => name.startsWith(typed));
  if (meant) throw new UsageError(`There is no command or file '${word}'. Did you mean ${meant}?`);
}

/** How many letters must be added, removed or replaced to turn one word into the other. */
function distance(from: string, to: string): number {
  let row = Array.from({ length: to.length + 1 }, (_, index) => index);
  for (const letter of from) {
    const next = [row[0] + 1];
    for (let index = 0; index < to.length; index++) {
      next.push(Math.min(next[index] + 1, row[index + 1] + 1, row[index] + Number(letter !== to[index])));
    }
    row = next;
  }
  return row[to.length];
}
