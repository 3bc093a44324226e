import { split } from "../analysis/conditions";
import { applyEffect } from "../analysis/effects";
import type { Outcome } from "../analysis/outcomes";
import type { Prover } from "../analysis/prover";
import { termKey } from "../analysis/terms";
import { PATH, exists } from "../ir/build";
import { same } from "../ir/keys";
import type { Template } from "../ir/values";
import { canBeAmong, surveyOf } from "./on-disk";
import { addsSlash, isFallback, isMiss, isRefusal, rootsIn, sendsSource } from "./outcomes";
import type { Shortcut } from "./types";

/** The root in which the outcome's path is known to be a folder. */
export const rootOfFolder = ({ at }: Outcome, prover: Prover): Template | undefined =>
  rootsIn(prover).find((root) => !split(exists("folder", { root, path: [PATH] }), at).no);

/** With its slash, the folder would be refused or go to the fallback, unless it is named like a rule's URL and is not on the disk. */
function leadsNowhere(folder: Outcome, prover: Prover): boolean {
  const { site, start } = prover.subject;
  const root = rootOfFolder(folder, prover);
  if (!root) return false;
  const survey = surveyOf({ root }, prover);
  const known = applyEffect({ kind: "rewrite", path: [PATH, "/"] }, folder.at.with({ variables: start.variables }));
  return prover.alwaysAnswers(site.steps, known, (outcome) => {
    const { step, at } = outcome;
    if (
      isRefusal(outcome, 403, 404) ||
      isFallback(outcome, prover) ||
      sendsSource(outcome) ||
      prover.isRuledOut(outcome)
    )
      return true;
    const isItsOwn =
      "place" in step && same(step.place.root, root) && termKey(at.path).startsWith(termKey(folder.at.path));
    return !isItsOwn && !(survey && canBeAmong(survey.folders, folder.at.path, at, prover));
  });
}

export const folderSlash: Shortcut = {
  name: "folder-slash",
  rows: [
    {
      topic: "Adding a folder's slash",
      source: "301, to the rewritten path",
      caddy:
        "308, to the path that was asked for, with any header that is meant for files. Before 2.9 the query is dropped. It may come before the folder is refused",
    },
    { topic: "A folder that is refused, or goes to the fallback", source: "Gets its slash first", caddy: "May not" },
  ],
  accepts({ exact, short }, prover) {
    if (addsSlash(short)) {
      const isAsAsked = short.step.kind === "redirect" && (short.step.status === 308 || short.at.hasOriginalPath);
      const isSameFolder = isAsAsked && exact.at.keepsLastSegment && short.at.keepsLastSegment;
      return addsSlash(exact)
        ? isSameFolder
        : isRefusal(exact, 403) && isSameFolder && rootOfFolder(short, prover) !== undefined;
    }
    return addsSlash(exact) && (isMiss(short, prover) || isRefusal(short, 403)) && leadsNowhere(exact, prover);
  },
};
