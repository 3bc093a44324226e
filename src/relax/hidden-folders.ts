// `hide *.phtml` is there for PHP source that is not run. It also takes folders of such a name, which Apache serves.
import type { Outcome } from "../analysis/outcomes";
import type { Prover } from "../analysis/prover";
import { constantOf } from "../analysis/terms";
import type { Code } from "../diagnostics/catalogue";
import { PATH } from "../ir/build";
import type { ServeFiles } from "../ir/steps";
import { eachStep } from "../ir/walk";
import { escapeRegex, memoizedWeakly } from "../regex";
import { indexFiles } from "./index-files";
import { addsSlash, hasPath, isByProduct } from "./outcomes";
import type { Shortcut } from "./types";

const hiddenEndings = memoizedWeakly(({ subject }: Prover): string[] => {
  const names = new Set<string>();
  eachStep(subject.site.steps, (step) => step.kind === "files" && step.hide.forEach((name) => names.add(name)));
  return [...names]
    .filter((name) => /^\*\.\w+$/.test(name) && name !== "*.php")
    .map((name) => escapeRegex(name.slice(1)));
});

/** An index file that the site does not have cannot be hidden either. */
function hidesAbsentIndex(outcome: Outcome, prover: Prover): false | Code {
  const { at } = outcome;
  const isHidden = prover.weighs === "index files" && isByProduct(outcome, 404);
  for (let finding = isHidden ? at.findings : undefined; finding; finding = finding.earlier) {
    const root = constantOf(finding.root);
    if (!root || !finding.holds || finding.as !== "file" || !at.isSame(finding.path, at.path)) continue;
    const step: ServeFiles = {
      kind: "files",
      place: { root: [root], path: [PATH] },
      browse: false,
      hide: [],
      precompressed: [],
    };
    return indexFiles.rulesOut!({ ...outcome, step }, prover);
  }
  return false;
}

export const hiddenFolders: Shortcut = {
  name: "hidden-folders",
  rows: [
    {
      topic: "A folder with the ending of PHP source that is not run, such as `old.phtml/`",
      source: "Serves what is in it",
      caddy: "Hides its files, but may add its slash",
    },
  ],
  accepts({ exact, short }, prover) {
    const endings = hiddenEndings(prover);
    if (endings.length === 0) return false;
    const name = `(?:${endings.join("|")}|/\\.ht[^/]*)`;
    if (isByProduct(short, 404)) return exact.step.kind === "files" && hasPath(short.at, `${name}/`);
    if (addsSlash(short)) return isByProduct(exact, 404) && hasPath(exact.at, `${name}(?:/|$)`);
    return short.step.kind === "script" && hidesAbsentIndex(exact, prover);
  },
};
