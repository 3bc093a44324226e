import type { Outcome } from "../analysis/outcomes";
import { surveyOf } from "./on-disk";
import { hasPath, isFallback } from "./outcomes";
import type { Shortcut } from "./types";

const scriptOf = ({ at }: Outcome): string | undefined => /^.*?\.php(?=\/|$)/.exec(at.prefixOf(at.path))?.[0];

export const pathInfo: Shortcut = {
  name: "path-info",
  rows: [
    {
      topic: "`SCRIPT_NAME` and `PATH_INFO`",
      source: "nginx may leave them whole or raw",
      caddy: "Are split and decoded. Before 2.11 a final slash of `PATH_INFO` is dropped",
    },
    {
      topic: "`/script.php/more`, for a script that is added later",
      source: "nginx gives it to the front controller",
      caddy: "Runs that script, if the document root had no other script. The note `path-info` says so",
    },
  ],
  accepts({ exact, short }, prover) {
    if (short.step.kind !== "script" || !hasPath(short.at, "\\.php/") || !hasPath(exact.at, "\\.php$")) return false;
    if (!isFallback(exact, prover) || !short.at.isSame(exact.at.query, short.at.query)) return false;
    if (scriptOf(short) === scriptOf(exact)) return true;
    const files = prover.weighs === "index files" ? surveyOf(short.step.place, prover)?.files : undefined;
    return (
      files !== undefined &&
      [...files].every((file) => !file.endsWith(".php") || file === scriptOf(exact)) &&
      "path-info"
    );
  },
};
