// Where an included file may lie, and which of its lines a page shows.
import { dirname, join } from "../../syntax/paths";
import type { Inclusion } from "./block";

type Selection = Inclusion["select"];

export const besidePage = (page: string, target: string): string[] => [
  target.startsWith("/") ? target : join(dirname(page), target),
];

/** For a path from the root of the documentation, which is some folder above the page. */
export function belowSomeRoot(page: string, target: string): string[] {
  const folders = [dirname(page)];
  for (let folder = folders[0]; dirname(folder) !== folder && !folder.endsWith("..");)
    folders.push((folder = dirname(folder)));
  return folders.map((folder) => join(folder, `./${target}`));
}

export const EVERY_LINE: Selection = (lines) => lines.map(() => true);

/** Each range is a first and a last line number, either of which may be empty for no limit. */
export function byNumber(ranges: string[][]): Selection {
  const has = (number: number, [first, last = first]: string[]): boolean =>
    number >= Number(first) && (last === "" || Number(last) < 0 || number <= Number(last));
  return (lines) => lines.map((_, index) => ranges.some((range) => has(index + 1, range)));
}

/** The lines between each line that opens a part and the next that closes it. */
export function between(opens: (line: string) => boolean, closes: (line: string) => boolean): Selection {
  return (lines) => {
    let isInside = false;
    return lines.map((line) => {
      const wasInside = isInside;
      isInside = isInside ? !closes(line) : opens(line);
      return wasInside && isInside;
    });
  };
}
