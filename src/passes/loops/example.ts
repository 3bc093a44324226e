import { PATH } from "../../ir/build";
import { languages } from "../../regex";
import type { Action, Loop } from "./body";
import type { Pathfinder } from "./reach";

/** The path with the part that a move takes out of it put in once more. */
function withCutTwice(path: string, shorter = path): string {
  const start = Math.max(
    [...path].findIndex((sign, at) => sign !== shorter[at]),
    0,
  );
  return path.slice(0, start + Math.max(path.length - shorter.length, 0)) + path.slice(start);
}

/** A path that one of the moves changes twice in a row. */
export function exampleOfRepeat(
  moves: Action[],
  finder: Pathfinder,
  { anyPass }: Loop,
): { move: Action; path: string } | undefined {
  for (const move of moves) {
    const changed = (path: string): string | undefined => {
      const states = finder.reachOf([anyPass.with({ path: [path] })]).actions.get(move) ?? [];
      return finder
        .afterMove(move, states)
        .map((known) => known.textOf([PATH]))
        .find((next) => next !== path);
    };
    const once = languages.example(move.known.languageOf(move.known.path))?.replace(/\/\./, "/a.");
    const longer = once
      ? [...["/a", "/a/b", "/1/2"].map((lead) => lead + once), withCutTwice(once, changed(once))]
      : [];
    const path = longer.find((one) => changed(changed(one) ?? "/"));
    if (path) return { move, path };
  }
  return undefined;
}
