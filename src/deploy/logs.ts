import type { Site } from "../ir/site";
import { basename, dirname, join } from "../syntax/paths";

export const isLogFile = (log: string | undefined): log is string =>
  log !== undefined && log !== "stdout" && log !== "stderr";

/** Where each log goes in `folder`. Logs keep their names, with as many folders' names before as tell them apart. */
export function logsIn(folder: string, sites: Site[]): Map<string, string> {
  const logs = [...new Set(sites.map(({ accessLog }) => accessLog).filter(isLogFile))];
  const names = new Map(logs.map((log) => [log, { name: basename(log), above: dirname(log) }]));
  for (let isSettled = false; !isSettled;) {
    const counts = new Map<string, number>();
    for (const { name } of names.values()) counts.set(name, (counts.get(name) ?? 0) + 1);
    isSettled = true;
    for (const [log, { name, above }] of names) {
      if (counts.get(name) === 1 || above === dirname(above)) continue;
      names.set(log, { name: `${basename(above)}-${name}`, above: dirname(above) });
      isSettled = false;
    }
  }
  return new Map([...names].map(([log, { name }]) => [log, join(folder, name)]));
}
