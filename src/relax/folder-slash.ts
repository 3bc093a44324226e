import { implies } from "../analysis/conditions";
import { applyEffect } from "../analysis/effects";
import type { Outcome } from "../analysis/outcomes";
import type { Prover } from "../analysis/prover";
import { termKey } from "../analysis/terms";
import { PATH, exists, request } from "../ir/build";
import { same } from "../ir/keys";
import type { Place } from "../ir/values";
import { isField, isPath } from "../ir/walk";
import { canBeAmong, surveyOf } from "./on-disk";
import { addsSlash, isFallback, isMiss, isRefusal, placesIn, sendsSource } from "./outcomes";
import type { Shortcut } from "./types";

/** The place at which the outcome's path is known to be a folder. */
export const placeOfFolder = ({ at }: Outcome, prover: Prover): Place | undefined =>
  placesIn(prover).find((place) => implies(at, exists("folder", place)));

/** The slash is one that `file_server` adds, or that a line adds in its place. */
export function isCaddysSlash(outcome: Outcome, prover: Prover): boolean {
  const { step, at } = outcome;
  if (step.kind !== "redirect" || !addsSlash(outcome)) return false;
  const isOwnPath = at.keepsLastSegment && step.to.some((part) => isPath(part) || isField(part, "originalPath"));
  // A header that is meant for every answer stays, since the line may yet be written with 301.
  const hasOwnHeader = outcome.settings.some(({ step }) => step.kind === "header" && step.on === "always");
  return step.status === 308 || (isOwnPath && !hasOwnHeader && placeOfFolder(outcome, prover) !== undefined);
}

/** With its slash, the folder would be refused or go to the fallback, unless it is named like a rule's URL and is not on the disk. */
function leadsNowhere(folder: Outcome, prover: Prover): boolean {
  const { site, start } = prover.subject;
  const place = placeOfFolder(folder, prover);
  if (!place) return false;
  const [survey, name] = [surveyOf(place, prover), folder.at.termOf(place.path)];
  const path = [folder.at.keepsLastSegment ? request("originalPath") : PATH, "/"];
  const known = applyEffect({ kind: "rewrite", path }, folder.at.with({ variables: start.variables }));
  return prover.alwaysAnswers(site.steps, known, (outcome) => {
    const { step, at } = outcome;
    if (step.kind === "refuse" || isFallback(outcome, prover) || sendsSource(outcome) || prover.isRuledOut(outcome))
      return true;
    const isItsOwn =
      "place" in step &&
      same(step.place.root, place.root) &&
      termKey(at.termOf(step.place.path)).startsWith(termKey(name));
    return !isItsOwn && !(survey && canBeAmong(survey.folders, name, at, prover));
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
      const isModel = short.step.kind === "redirect" && short.step.status === 308;
      const isSameFolder =
        (isModel || short.at.hasOriginalPath) && exact.at.keepsLastSegment && short.at.keepsLastSegment;
      return addsSlash(exact)
        ? isSameFolder && isCaddysSlash(short, prover) && (isModel || isCaddysSlash(exact, prover))
        : isRefusal(exact, 403) && isSameFolder && placeOfFolder(short, prover) !== undefined;
    }
    return addsSlash(exact) && (isMiss(short, prover) || isRefusal(short, 403)) && leadsNowhere(exact, prover);
  },
};
