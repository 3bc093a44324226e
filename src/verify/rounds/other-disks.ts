// Planned requests that are better asked while the stand-in disk holds other files.
import { diskOf, evaluate } from "../../ir/evaluate";
import type { Outcome } from "../../ir/evaluate/types";
import { same } from "../../ir/keys";
import type { Configuration } from "../../ir/site";
import { isRefusedByRule } from "../habits/setting";
import { namesAllowedBy } from "../requests/disks";
import type { Round } from "../trial";
import type { Probe } from "../types";
import { pathOf } from "../urls";
import { locator } from "../served";

/** The refused requests again, with a file there to be served. Without one, a lost refusal would only show as a 404. */
export function withFilesToLeak(configuration: Configuration, { files, probes }: Round): Round[] {
  const [disk, placesOf, isAllowed] = [diskOf(files), locator(configuration), namesAllowedBy(configuration, files)];
  const round: Round = { files: [...files], probes: [] };
  for (const probe of probes.filter(({ guardOnly }) => !guardOnly)) {
    const outcome = evaluate(configuration, probe, disk);
    const missing = placesOf(probe, outcome.site).filter((place) => !disk(place) && isAllowed(place));
    if (missing.length === 0 || !isRefusedByRule(outcome)) continue;
    round.probes.push({ ...probe, guardOnly: true });
    round.files.push(...missing);
  }
  return round.probes.length > 0 ? [round] : [];
}

const rewritesIn = ({ trace }: Outcome): number =>
  trace.filter(
    (event) => event.kind === "step" && event.step.kind === "rewrite" && /^rewrite/i.test(event.origin?.text ?? ""),
  ).length;

/** The starts of a URL's path that end in a name with a dot, and have more behind them. */
const startsLikeFiles = (target: string): string[] =>
  [...pathOf(target).matchAll(/\.[^/]+(?=\/)/g)].map((found) => found.input.slice(0, found.index + found[0].length));

/**
 * A near miss such as /old/x needs a folder /old, which the real site does not have. A request that is meant for a rule
 * about that name is moved to a second round, without that folder.
 */
export function withoutInventedFolders(configuration: Configuration, round: Round, realFiles: string[]): Round[] {
  const [disk, realDisk, placesOf] = [diskOf(round.files), diskOf(realFiles), locator(configuration)];
  const invented = new Set<string>();
  const moved = new Set<Probe>();
  for (const probe of round.probes) {
    const outcome = evaluate(configuration, probe, disk);
    const { site, answer } = outcome;
    const inventedAt = (target: string): string[] =>
      placesOf({ ...probe, target }, site).filter((place) => disk(place) === "folder" && !realDisk(place));
    const withoutFolder = (target: string, folder = target): Outcome => {
      const gone = inventedAt(folder);
      return evaluate(configuration, { ...probe, target }, (path) => (gone.includes(path) ? undefined : disk(path)));
    };
    const to = answer.kind === "redirect" ? pathOf(answer.location) : "";
    const slashed = to.startsWith("/") && to.endsWith("/") ? to.slice(0, -1) : undefined;
    // The slash of a folder at the path, or at one that a rule has made of it, keeps the request from a rewrite.
    const instead = slashed && inventedAt(slashed).length > 0 ? withoutFolder(probe.target, slashed) : undefined;
    const hidesRule = instead !== undefined && rewritesIn(instead) > 0 && !same(instead.answer, answer);
    const isForFolder = slashed === pathOf(probe.target) || /\/(?:\.|%2e)$/.test(probe.target);
    const guarded = (isRefusedByRule(outcome) ? [] : startsLikeFiles(probe.target)).filter(
      (start) => inventedAt(start).length > 0 && isRefusedByRule(withoutFolder(start)),
    );
    const folders = [...(slashed && hidesRule ? [slashed] : isForFolder ? [] : [probe.target]), ...guarded].flatMap(
      inventedAt,
    );
    if (folders.length > 0) moved.add(probe);
    for (const folder of folders) invented.add(`${folder}/`);
  }
  if (moved.size === 0) return [round];
  const isInvented = (file: string): boolean =>
    [...file.matchAll(/\//g)].some(({ index }) => invented.has(file.slice(0, index + 1)));
  return [
    { files: round.files, probes: round.probes.filter((probe) => !moved.has(probe)) },
    { files: round.files.filter((file) => !isInvented(file)), probes: [...moved] },
  ];
}
