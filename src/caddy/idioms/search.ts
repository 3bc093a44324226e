// Reads steps that look for a file as the arguments of a `try_files`.
import type { Prover } from "../../analysis/prover";
import type { States } from "../../analysis/states";
import { HANDFUL } from "../../ir/budgets";
import { PATH, endsWithSlash, when } from "../../ir/build";
import { keyOf, same } from "../../ir/keys";
import { indexNameOf, indexNamesIn, isLookup } from "../../ir/lookups";
import type { Step } from "../../ir/steps";
import type { Place } from "../../ir/values";
import { eachCondition, eachStep, isPath, isWholePath } from "../../ir/walk";
import type { Version } from "../versions";
import { tryFiles, type Try } from "./models";

export const AS_IT_IS: Try = { kind: "file", path: [PATH] };

/** What the steps look for, in the order in which they name it. */
export interface Wanted {
  /** Files other than the path itself and a folder's index. */
  files: Try[];
  index: string[];
  fallback?: Try & { kind: "fallback" };
}

/** Undefined when the steps make a rewrite that no `try_files` can. */
export function wantedBy(steps: Step[]): Wanted | undefined {
  const tested = new Set<string>();
  const [files, fallbacks] = [new Map<string, Try>(), new Map<string, Wanted["fallback"]>()];
  let isPlain = true;
  eachStep(steps, (step) => {
    for (const branch of step.kind === "choose" ? step.branches : [])
      eachCondition(branch.when, (one) => one.kind === "exists" && tested.add(keyOf(one.place.path)));
    if (step.kind !== "rewrite" || indexNameOf(step)) return;
    const { path = [], query, method } = step;
    const isFixed =
      typeof path[0] === "string" &&
      (path.length === 1 || (path.length === 2 && isPath(path[1]) && path[0].endsWith(".php")));
    // The last name needs no test, since a miss is 404 either way.
    const isSuffixed = path.length === 2 && isPath(path[0]) && /^[./]/.test(String(path[1]));
    if (!method && !query && (isSuffixed || tested.has(keyOf(path)))) files.set(keyOf(path), { kind: "file", path });
    else if (!method && isFixed) fallbacks.set(keyOf([path, query]), { kind: "fallback", path, query });
    else isPlain = false;
  });
  const [fallback] = fallbacks.values();
  return isPlain && fallbacks.size <= 1 && files.size <= HANDFUL
    ? { files: [...files.values()], index: indexNamesIn(steps), fallback }
    : undefined;
}

/** A `try_files` that stands for the first `count` steps, perhaps only for paths that end in a slash. */
export interface Search {
  count: number;
  tries: Try[];
  isForFolders: boolean;
}

function searchesFor(steps: Step[], isFixture: (path: string) => boolean): Omit<Search, "count">[] {
  const { files = [], index = [], fallback } = wantedBy(steps) ?? {};
  if (index.length > 0)
    return index.length > 1 && files.length === 0 && !fallback
      ? [{ tries: index.map((name) => ({ kind: "index", name })), isForFolders: true }]
      : [];
  // By itself, `try_files` takes its last argument only if that is there.
  if (fallback && !(fallback.path.length === 1 && isFixture(fallback.path[0] as string))) return [];
  const endings: Try[][] = fallback ? [[fallback]] : [[], [{ kind: "404" }]];
  const lists = [files, [AS_IT_IS, ...files], [...files, AS_IT_IS]].flatMap((list) =>
    endings.map((ending) => [...list, ...ending]),
  );
  return lists
    .filter((tries) => tries[0]?.kind === "file" && tries.some((one) => !same(one, AS_IT_IS)))
    .map((tries) => ({ tries, isForFolders: false }));
}

/** The longest run at the start of the steps that one `try_files` does exactly. */
export function asSearch(
  steps: Step[],
  place: Place,
  states: States,
  prover: Prover,
  version: Version,
): Search | undefined {
  const length = steps.slice(0, HANDFUL).findIndex((step) => !isLookup(step));
  for (
    let count = isWholePath(place.path) ? (length < 0 ? Math.min(steps.length, HANDFUL) : length) : 0;
    count > 0;
    count--
  ) {
    const run = steps.slice(0, count);
    const search = searchesFor(run, (path) => states[0].fixtures.has(path)).find(({ tries, isForFolders }) => {
      const model = tryFiles(tries, place, version);
      return prover.allows(run, [isForFolders ? when(endsWithSlash(), [model]) : model], states, {
        steps,
        index: count,
      });
    });
    if (search) return { ...search, count };
  }
  return undefined;
}
