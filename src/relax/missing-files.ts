import { implies, split } from "../analysis/conditions";
import { specialise } from "../analysis/specialise";
import { afterRefusal } from "../analysis/start";
import { equals, exists, not, request } from "../ir/build";
import {
  asksFor,
  hasPath,
  isByProduct,
  isFallback,
  isMiss,
  isPageFallback,
  isPlainRefusal,
  isRefusal,
  placesIn,
} from "./outcomes";
import type { Shortcut } from "./types";

export const missingFiles: Shortcut = {
  name: "missing-files",
  rows: [
    { topic: "A folder with no index file", source: "403", caddy: "404, or the fallback" },
    { topic: "A missing `.php` file, or a path below a file", source: "404", caddy: "404, or the fallback" },
    {
      topic: "A missing file, where the page for 404 is the front controller",
      source: "That page, with 404",
      caddy: "The front controller",
    },
    { topic: "A refused path at which there is no file", source: "403 or 404", caddy: "Either" },
  ],
  afterPasses(site, prover) {
    const { start } = prover.subject;
    const isIdle =
      site.errorSteps.length > 0 &&
      isPageFallback(prover) &&
      prover.alwaysAnswers(
        site.steps,
        start,
        (outcome) => !isRefusal(outcome, 404) && !("intercept" in outcome.step && outcome.step.intercept.includes(404)),
      );
    const others = isIdle && split(equals([request("errorStatus")], "404"), afterRefusal(site, start)).no;
    return others ? { ...site, errorSteps: specialise(site.errorSteps, others).steps } : site;
  },
  accepts({ exact, short }, prover) {
    const { at } = exact;
    const lacks = (as: "file" | "script"): boolean =>
      placesIn(prover).some((place) => implies(at, not(exists(as, place))));
    if (isByProduct(exact, 403) && hasPath(at, "/$"))
      return isPlainRefusal(exact, prover, 403) && isMiss(short, prover);
    if (isByProduct(exact, 404) && isMiss(short, prover))
      return (
        (hasPath(at, "\\.php$") && asksFor(at, "\\.php$") && lacks("file")) || (isPageFallback(prover) && lacks("file"))
      );
    // Only PHP's own search for a script takes `/a.php/b.php` to a.php.
    if (exact.step.kind === "script" && hasPath(at, "\\.php/.*\\.php$"))
      return isFallback(short, prover) && hasPath(short.at, "\\.php$");
    return (
      isPlainRefusal(exact, prover, 403, 404) &&
      isPlainRefusal(short, prover, 403, 404) &&
      (at.hasOriginalPath || isByProduct(exact, 403)) &&
      lacks("file") &&
      (lacks("script") || isByProduct(exact, 404))
    );
  },
};
