import type { Outcome } from "../analysis/outcomes";
import type { Prover } from "../analysis/prover";
import { tailOf } from "../analysis/terms";
import { indexNameOf } from "../ir/lookups";
import { someStep } from "../ir/walk";
import { canBeAmong, surveyOf } from "./on-disk";
import type { Shortcut } from "./types";

/** The outcome is an index file other than a script, of a folder that the site does not have. */
function isAbsentIndex({ step, at }: Outcome, prover: Prover): "static-index" | false {
  const name =
    step.kind === "files" && !step.browse && at.path.length > 1 ? /[^/]*$/.exec(tailOf(at.path))?.[0] : undefined;
  if (!name || step.kind !== "files" || prover.weighs !== "index files") return false;
  if (prover.subject.site.prefersStaticIndex) return false;
  const survey = surveyOf(step.place, prover);
  const isWritten = (): boolean =>
    someStep(
      prover.subject.site.steps,
      (one) =>
        one.kind === "choose" &&
        one.branches.some(
          ({ steps: [first], origin }) =>
            origin !== undefined && first?.kind === "rewrite" && indexNameOf(first) === name,
        ),
    );
  const isAbsent = survey
    ? !canBeAmong(
        [...survey.files].filter((file) => file.endsWith(`/${name}`)),
        at.termOf(step.place.path),
        at,
        prover,
      )
    : !isWritten();
  return isAbsent && "static-index";
}

export const indexFiles: Shortcut = {
  name: "index-files",
  rows: [
    {
      topic: "A folder that relies on `index.html`, on a site with PHP",
      source: "That file",
      caddy:
        "`index.php` or the fallback, if the document root has no such folder, or is not at hand and no line names `index.html`. The note `static-index` says so",
    },
  ],
  accepts: ({ exact, short }, prover) => short.step.kind !== "redirect" && isAbsentIndex(exact, prover),
  rulesOut: isAbsentIndex,
};
