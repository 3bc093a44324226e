import { excludes, implies } from "../analysis/conditions";
import { applyEffect } from "../analysis/effects";
import { addsOwnSlash, type Outcome } from "../analysis/outcomes";
import type { Prover } from "../analysis/prover";
import { tailOf, termKey, type Term } from "../analysis/terms";
import { PATH, exists, request, template, textOf } from "../ir/build";
import { same } from "../ir/keys";
import { indexNameOf, indexNamesIn } from "../ir/lookups";
import type { Site } from "../ir/site";
import type { Step } from "../ir/steps";
import type { Place } from "../ir/values";
import { conjunctsOf, eachStep, isAnswer, isField, isPath, someStep, valuesOf } from "../ir/walk";
import { Visitor } from "../passes/loops/visit";
import { fixedEnds, isOnlyPrefix, literal, looksAtEnd, memoizedWeakly } from "../regex";
import { canBeAmong, surveyOf } from "./on-disk";
import { addsSlash, isFallback, isMiss, isRefusal, placesIn, sendsSource } from "./outcomes";
import type { Shortcut } from "./types";

/** The place at which the outcome's path is known to be a folder. */
export const placeOfFolder = ({ at }: Outcome, prover: Prover): Place | undefined =>
  placesIn(prover).find((place) => implies(at, exists("folder", place)));

/** The slash is one that `file_server` adds, or that a line adds in its place. */
export const isCaddysSlash = ({ step, at }: Outcome): boolean => step.kind === "redirect" && addsOwnSlash(step, at);

/** Wherever the site adds a slash, it is known to be that of the path which was asked for, and so is added with 308. */
export const addsSlashesAsCaddy = memoizedWeakly(({ subject: { site, start } }: Prover): boolean => {
  if (site.addsOwnSlashes) return true;
  let holds = true;
  new Visitor().visit(site.steps, start, (step, known) => {
    if (step.kind === "files") holds &&= known.keepsLastSegment || excludes(known, exists("folder", step.place));
    if (step.kind === "redirect" && step.isByProduct) holds &&= addsOwnSlash(step, known);
  });
  return holds;
});

const queryOf = ({ step, at }: Outcome): Term => at.queryTermOf(("query" in step && step.query) || []);

const indexNamesOf = memoizedWeakly(({ subject: { site } }: Prover): string[] => indexNamesIn(site.steps));

/** The starts of the folders' URLs for which a rule has an answer of its own. */
const foldersWithRules = memoizedWeakly(({ subject: { site } }: Prover): string[] => {
  const answers = (step: Step): boolean =>
    step.kind === "rewrite" ? !indexNameOf(step) : isAnswer(step) && step.kind !== "refuse";
  const starts: string[] = [];
  eachStep(site.steps, (step) => {
    for (const { when, steps } of step.kind === "choose" ? step.branches : [])
      for (const test of steps.length > 0 && answers(steps[0]) ? conjunctsOf(when) : [])
        if (test.kind === "match" && test.pattern.source.endsWith("/$")) starts.push(fixedEnds(test.pattern).prefix);
  });
  return starts;
});

/** The root's folders whose URL an alias or an upstream takes once it has its slash. */
const shadowedFolders = memoizedWeakly((prover: Prover): Map<string, string[]> => {
  const byRoot = new Map<string, string[]>();
  for (const [root, { folders }] of prover.subject.surveys ?? []) {
    const isElsewhere = (step: Step): boolean =>
      step.kind === "proxy" || ("place" in step && !same(step.place, { root: [root], path: [PATH] }));
    const [own, taken] = [new Set(folders), new Set<string>()];
    eachStep(prover.subject.site.steps, (step) => {
      for (const { when, steps } of step.kind === "choose" ? step.branches : [])
        for (const test of conjunctsOf(when)) {
          const prefix = test.kind === "match" && isOnlyPrefix(test.pattern) ? fixedEnds(test.pattern).prefix : "";
          if (/.\/$/.test(prefix) && own.has(prefix.slice(0, -1)) && someStep(steps, isElsewhere))
            taken.add(prefix.slice(0, -1));
        }
    });
    byRoot.set(root, [...taken]);
  }
  return byRoot;
});

/** The folder has no index file, is not listed, and no rule answers for it. */
function lacksIndex({ at }: Outcome, place: Place, prover: Prover): boolean {
  const { steps } = prover.subject.site;
  const names = indexNamesOf(prover);
  const lacks = (name: string): boolean =>
    excludes(at, exists("file", { ...place, path: template(place.path, `/${name}`) }));
  if (names.length === 0 || !names.every(lacks)) return false;
  // Another location may take the path once it has its slash.
  const tests = at.constraints.get(termKey(at.path))?.inside ?? [];
  if (tests.some((pattern) => looksAtEnd(pattern) && !at.decide([...at.path, "/"], pattern))) return false;
  const shadowed = shadowedFolders(prover).get(textOf(place.root) ?? "\0") ?? [];
  if (shadowed.some((url) => at.decide(at.path, literal(url, "exact")) !== false)) return false;
  const asked = at.prefixOf(at.termOf([request("originalPath")]));
  const lists = (step: Step): boolean => step.kind === "files" && step.browse && same(step.place.root, place.root);
  return (
    !foldersWithRules(prover).some((start) => asked.startsWith(start) || start.startsWith(asked)) &&
    !someStep(steps, lists)
  );
}

/** `files` adds the slash as well, and the header that the reader's own step keeps off it may stray. */
function withoutEarlySlash(site: Site): Site {
  const isEarly = (step: Step, name: string): boolean =>
    name.endsWith(": folder") &&
    step.kind === "choose" &&
    step.branches.length === 1 &&
    step.otherwise.length === 0 &&
    step.branches[0].steps.some((one) => one.kind === "redirect" && one.isByProduct && isPath(one.to[0]));
  const routines = [...site.routines].map(([name, steps]): [string, Step[]] => [
    name,
    steps.length > 0 && isEarly(steps[0], name) ? steps.slice(1) : steps,
  ]);
  return { ...site, routines: new Map(routines) };
}

/** With its slash, the folder would be refused or go to the fallback, unless it is named like a rule's URL and is not on the disk. */
function leadsNowhere(folder: Outcome, short: Outcome, prover: Prover): boolean {
  const { site, start } = prover.subject;
  const place = placeOfFolder(folder, prover);
  if (!place) return false;
  if (lacksIndex(folder, place, prover)) return true;
  const [survey, name] = [surveyOf(place, prover), folder.at.termOf(place.path)];
  const path = [folder.at.keepsLastSegment ? request("originalPath") : PATH, "/"];
  const known = applyEffect({ kind: "rewrite", path }, folder.at.with({ variables: start.variables }));
  return prover.alwaysAnswers(site.steps, known, (outcome) => {
    const { step, at } = outcome;
    if (step.kind === "refuse" || sendsSource(outcome) || prover.isRuledOut(outcome)) return true;
    if (isFallback(outcome, prover)) return isFallback(short, prover);
    const isItsOwn =
      "place" in step &&
      same(step.place.root, place.root) &&
      (termKey(at.termOf(step.place.path)).startsWith(termKey(name)) ||
        indexNamesOf(prover).some((index) => tailOf(at.path).endsWith(index)));
    return !isItsOwn && !(survey && canBeAmong(survey.folders, name, at, prover));
  });
}

/** Only a slash that is sure to be added with 308 may have other headers. */
const keepsHeaders = (exact: Outcome, short: Outcome, prover: Prover): boolean =>
  ("status" in short.step && short.step.status === 308) ||
  addsSlashesAsCaddy(prover) ||
  prover.haveSameHeaders(exact, short);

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
  beforePasses: withoutEarlySlash,
  // Shorter steps may no longer show it, and the headers that were let stray count on it.
  afterPasses: (site, prover) => (addsSlashesAsCaddy(prover) ? { ...site, addsOwnSlashes: true } : site),
  accepts({ exact, short }, prover) {
    if (addsSlash(short)) {
      // A line that names the current path may be written as it stands, so it has to be right as it stands.
      const isAsked =
        short.at.hasOriginalPath || valuesOf([short.step]).some((value) => isField(value, "originalPath"));
      const isSameFolder = isAsked && short.at.keepsLastSegment && exact.at.keepsLastSegment;
      return addsSlash(exact)
        ? isSameFolder && short.at.isSame(queryOf(exact), queryOf(short)) && keepsHeaders(exact, short, prover)
        : isRefusal(exact, 403) && isSameFolder && placeOfFolder(short, prover) !== undefined;
    }
    return addsSlash(exact) && (isMiss(short, prover) || isRefusal(short, 403)) && leadsNowhere(exact, short, prover);
  },
};
