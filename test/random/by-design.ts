import type { Outcome } from "../../src/ir/evaluate";
import type { Row } from "../../src/verify/trial";
import type { Mismatch } from "../../src/verify/types";

type Answer = Row["caddies"][number];

/** An error page was tried and failed too. */
function hasSecondError({ trace, answer }: Outcome): boolean {
  const error = trace.findIndex(({ kind }) => kind === "error");
  const last = trace.at(-1);
  return error >= 0 && error < trace.length - 1 && last.kind === "step" && answer.kind === "nothing";
}

/** The rules go round because the one file that they fall back to is not there. */
function lacksFallback({ trace }: Outcome): boolean {
  const isLoop = trace.some((event) => event.kind === "error" && event.reason.kind === "loop");
  const rewrite = trace.findLast((event) => event.kind === "step" && event.step.kind === "rewrite");
  return isLoop && rewrite?.origin?.text.startsWith("try_files");
}

/** Caddy sends what the source does, and further values of the same header. */
const hasMoreValues = ({ aspect, source, caddy }: Mismatch): boolean =>
  /^header (?!cache-control$)/.test(aspect) && source?.split(", ").every((value) => caddy?.split(", ").includes(value));

/** Names the difference when it is one that docs/differences.md lists. These are counted apart, and not hidden. */
export function byDesign(
  { probe, source }: Row,
  { observation, judgement }: Answer,
  outcome: Outcome,
): string | undefined {
  const path = probe.target.split("?")[0];
  const aspects = judgement.mismatches.map(({ aspect }) => aspect).join();
  if (hasSecondError(outcome) && source.status >= 400 && observation.status === outcome.status) {
    return "a second error keeps the first status";
  }
  if (source.status === 301 && /\/(?:\?|$)/.test(source.location) && aspects === "header cache-control") {
    const last = outcome.trace.at(-1);
    if (last.kind === "step" && last.step.kind === "files") return "Cache-Control on the redirect that adds a slash";
  }
  if (source.status === 500 && observation.status === 404 && lacksFallback(outcome))
    return "a fixed fallback is missing";
  if (source.status >= 300 && judgement.mismatches.every(hasMoreValues))
    return "a header for success is sent with errors too";
  const script = /^.*?\.php(?=\/)/.exec(path)?.[0];
  const isRouted = source.status === 200 && source.content.kind === "script" && !source.content.variables.PATH_INFO;
  const runsNamedScript = observation.content.kind === "script" && observation.content.path.endsWith(script);
  if (script && isRouted && runsNamedScript && outcome.site.origin.file.endsWith(".conf")) {
    return "php_fastcgi runs /script.php/more, which nginx gives to the front controller";
  }
  return undefined;
}
