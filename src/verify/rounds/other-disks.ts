// Planned requests that are better asked while the stand-in disk holds other files.
import { diskOf, evaluate } from "../../ir/evaluate";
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

/**
 * A near miss such as /old/x needs a folder /old, which the real site does not have. The request for /old is meant for
 * a rule, so it is moved to a second round, without that folder.
 */
export function withoutInventedFolders(configuration: Configuration, round: Round, realFiles: string[]): Round[] {
  const [disk, realDisk, placesOf] = [diskOf(round.files), diskOf(realFiles), locator(configuration)];
  const invented = new Set<string>();
  const moved = new Set<Probe>();
  for (const probe of round.probes) {
    const { site, answer } = evaluate(configuration, probe, disk);
    const folders = placesOf(probe, site).filter((place) => disk(place) === "folder" && !realDisk(place));
    const getsSlash = answer.kind === "redirect" && pathOf(answer.location) === `${pathOf(probe.target)}/`;
    if (getsSlash || /\/(?:\.|%2e)$/.test(probe.target) || folders.length === 0) continue;
    moved.add(probe);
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
