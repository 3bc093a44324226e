import { tailOf } from "../analysis/terms";
import { withoutStockRefusal } from "./access-files";
import { hasHiddenScript, surveyOf } from "./on-disk";
import {
  addsSlash,
  hasPath,
  isByProduct,
  isFallback,
  isMiss,
  isPlainRefusal,
  isRefusal,
  sendsSource,
} from "./outcomes";
import type { Shortcut } from "./types";

export const hiddenFiles: Shortcut = {
  name: "hidden-files",
  rows: [
    { topic: "A path with a `.ht*` name", source: "403", caddy: "Any refusal, a redirect or the fallback" },
    {
      topic: "PHP source that the source server sends",
      source: "The file",
      caddy: "May be withheld, and is never run",
    },
  ],
  beforePasses: (site, { surveys }) => withoutStockRefusal(site, surveys),
  accepts({ exact, short }, prover) {
    if (sendsSource(exact)) {
      const isRun = short.step.kind === "script" && short.at.isSame(short.at.path, exact.at.path);
      return !isRun && (isMiss(short, prover) || isPlainRefusal(short, prover, 403));
    }
    if (addsSlash(exact) && hasPath(exact.at, "/\\.ht")) return isRefusal(short, 403, 404);
    if (!isRefusal(exact, 403, 404) || !hasPath(exact.at, "/\\.ht")) return false;
    if (isRefusal(short, 401, 403, 404, 410)) return true;
    // `/folder/.html`, which a rule has made of `/folder/`, was not asked for.
    if (/^\.ht/.test(tailOf(exact.at.path))) return false;
    if (short.step.kind === "redirect" || isFallback(short, prover)) return true;
    // The name is still the last, so it is hidden after all.
    const isSameName = isByProduct(exact, 403) && short.at.keepsLastSegment && hasPath(exact.at, "/\\.ht[^/]*$");
    if (isSameName && short.step.kind === "files") return !short.step.browse;
    // No script is named .ht*, unless the disk shows one.
    if (
      short.step.kind !== "script" ||
      !(isSameName || hasPath(short.at, "/\\.ht")) ||
      (exact.step.kind === "refuse" && !exact.step.isByProduct)
    )
      return false;
    const survey = surveyOf(short.step.place, prover);
    return !survey || !hasHiddenScript(survey);
  },
};
