// A rule that adds an extension comes ahead of the file that was asked for, which matters only where both are there.
import { implies } from "../analysis/conditions";
import { tailOf } from "../analysis/terms";
import { exists } from "../ir/build";
import { surveyOf } from "./on-disk";
import type { Shortcut } from "./types";

export const twinFiles: Shortcut = {
  name: "twin-files",
  rows: [
    {
      topic: "`page` is made later beside `page.php`, where a rule adds that extension",
      source: "`page.php`",
      caddy: "`page`, if the document root has no such pair today. The note `twins-assumed` says so",
    },
  ],
  accepts({ exact: { step, at } }, prover) {
    const extension = /^\.\w+$/.exec(tailOf(at.path))?.[0];
    if (prover.weighs !== "index files" || !extension || !("place" in step) || at.path.length < 2) return false;
    if (!implies(at.with({ path: at.path.slice(0, -1) }), exists("file", step.place))) return false;
    const files = surveyOf(step.place, prover)?.files ?? new Set();
    const longer = [...files].filter((file) => file.endsWith(extension));
    return longer.length > 0 && !longer.some((file) => files.has(file.slice(0, -extension.length))) && "twins-assumed";
  },
};
