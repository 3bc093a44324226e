// Where the document root is at hand, it may show that no request takes a way.
import type { AbstractState } from "../analysis/abstract-state";
import type { Prover } from "../analysis/prover";
import { constantOf, joinTerms, leadOf, termKey, type Term, type Unknown } from "../analysis/terms";
import { permits } from "../analysis/constraint";
import { textOf } from "../ir/build";
import type { Survey } from "../ir/site";
import type { Place } from "../ir/values";
import { memoizedWeakly } from "../regex";

export const surveyOf = ({ root }: Pick<Place, "root">, { subject }: Prover): Survey | undefined =>
  subject.surveys?.get(textOf(root) ?? "\0");

export const hasHiddenScript = memoizedWeakly(({ files }: Survey) =>
  [...files].some((file) => /\/\.ht.*\.php$/.test(file)),
);

/** Whether one of these paths can be the term, given all that is known of it and of the files beside it. */
export function canBeAmong(paths: string[], given: Term, known: AbstractState, prover: Prover): boolean {
  const term = known.settle(given);
  const unknowns = term.filter((part): part is Unknown => typeof part !== "string");
  if (unknowns.length !== 1) return unknowns.length > 1 || paths.includes(leadOf(term));
  const [unknown] = unknowns;
  const [before, after] = [leadOf(term), term.at(-1) === unknown ? "" : (term.at(-1) as string)];
  return paths.some((path) => {
    if (!path.startsWith(before) || !path.endsWith(after)) return false;
    const text = path.slice(before.length, path.length - after.length);
    const filled = (other: Term): string | undefined =>
      constantOf(
        joinTerms([other.map((part) => (typeof part !== "string" && part.key === unknown.key ? text : part))]),
      );
    const isPermitted = (other: Term, value: string): boolean => {
      const constraint = known.constraints.get(termKey(other));
      return !constraint || permits(constraint, value);
    };
    for (let finding = known.findings; finding; finding = finding.earlier) {
      const [survey, name] = [surveyOf({ root: [constantOf(finding.root) ?? "\0"] }, prover), filled(finding.path)];
      if (!survey || name === undefined || finding.as === "parent" || finding.as === "fileOnWay") continue;
      const isThere =
        finding.as === "folder"
          ? survey.folders.includes(name.replace(/\/$/, ""))
          : survey.files.has(finding.as === "script" ? name.replace(/(?<=\.php)\/.*/s, "") : name);
      if (isThere !== finding.holds) return false;
    }
    return isPermitted([unknown], text) && isPermitted(term, path);
  });
}
