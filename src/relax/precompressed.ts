// Rules that pick a file's .gz or .br copy, and label it, do what `precompressed` does.
import { choice } from "../analysis/specialise";
import type { Site } from "../ir/site";
import type { Branch, ServeFiles, Step } from "../ir/steps";
import type { Condition, Template } from "../ir/values";
import { conjunctsOf, isWholePath, mapLeaves, someStep } from "../ir/walk";
import { mapLists } from "../passes/loops";
import { languages, re2 } from "../regex";
import type { Shortcut } from "./types";

type Encoding = ServeFiles["precompressed"][number];

const ENDINGS: Record<Encoding, string> = { br: ".br", gzip: ".gz" };

const endsIn = (parts: Template | undefined, ending: string): boolean => String(parts?.at(-1)).endsWith(ending);

const someIn = (site: Site, test: (step: Step) => boolean): boolean =>
  [site.steps, ...site.routines.values()].some((steps) => someStep(steps, test));

/** The branch asks only for a name, the encoding and the copy beside the file, and then rewrites to that copy. */
function picksCopy({ when, steps }: Branch, encoding: Encoding): boolean {
  const ending = ENDINGS[encoding];
  const isAccepted = (test: Condition): boolean =>
    test.kind === "match" &&
    test.subject.some(
      (part) => typeof part === "object" && part.kind === "header" && /^accept-encoding$/i.test(part.name),
    );
  const tests = conjunctsOf(when).filter((test) => test.kind !== "match" || !isWholePath(test.subject));
  const copy = tests.find((test) => test.kind === "exists");
  if (tests.length !== 2 || !tests.some(isAccepted) || copy?.kind !== "exists" || !endsIn(copy.place.path, ending))
    return false;
  const isBeside = copy.place.path.length === 2 && copy.place.path[1] === ending;
  return isBeside && steps.some((step) => step.kind === "rewrite" && endsIn(step.path, ending) && !step.query);
}

/** The branch is only for paths with one of the endings, and only labels them. */
function labelsCopy({ when, steps }: Branch, endings: string[]): boolean {
  if (steps.length === 0 || someStep(steps, ({ kind }) => kind !== "header" && kind !== "set")) return false;
  const others = languages.complement(languages.ofPattern(re2(`(?i)(?:\\${endings.join("|\\")})$`)));
  return conjunctsOf(when).some(
    (test) =>
      test.kind === "match" &&
      /gz|br/i.test(test.pattern.source) &&
      languages.areDisjoint(languages.ofPattern(test.pattern), others),
  );
}

export const precompressed: Shortcut = {
  name: "precompressed",
  rows: [
    {
      topic: "Rules that pick a `.gz` or `.br` copy",
      source: "Label the copy, also when it is asked for by its own name",
      caddy: "`precompressed`, for any file that has such a copy. By its own name the copy is a plain file",
    },
  ],
  beforePasses(site) {
    const encodings = (["br", "gzip"] as const).filter(
      (encoding) =>
        someIn(
          site,
          (step) => step.kind === "header" && /^content-encoding$/i.test(step.name) && step.value[0] === encoding,
        ) &&
        someIn(site, (step) => step.kind === "choose" && step.branches.some((branch) => picksCopy(branch, encoding))),
    );
    if (encodings.length === 0) return site;
    const endings = encodings.map((encoding) => ENDINGS[encoding]);
    const isReplaced = (branch: Branch): boolean =>
      encodings.some((one) => picksCopy(branch, one)) || labelsCopy(branch, endings);
    const without = (steps: Step[]): Step[] =>
      steps.flatMap((step) => {
        if (step.kind !== "choose") return [step];
        const kept = step.branches.filter((branch) => !isReplaced(branch));
        return choice(
          kept.map((branch) => ({ ...branch, steps: without(branch.steps) })),
          without(step.otherwise),
        );
      });
    return mapLists(site, (steps) =>
      mapLeaves(without(steps), (step) => [step.kind === "files" ? { ...step, precompressed: encodings } : step]),
    );
  },
};
