// A diff is read as the file that it leaves.
import { dropped, inDoubt, isBlank, onlyPart, type Layer } from "./layer";
import { findMargin } from "./margins";

const HUNK = /^@@ -\d+(?:,\d+)? \+(\d+)(?:,\d+)? @@/;
const FILE_HEADING = /^(?:diff -|index [\da-f]+\.\.|new file mode |(?:---|\+\+\+) \S)/;
/** `diff -u` shows this many lines after the last change, unless the file ends sooner. */
const CONTEXT_LINES = 3;

const APPLY = "Apply the diff, and convert the file that it changes.";
const SIGNS = "A diff's signs, headings and removed lines";

export const unifiedDiff: Layer = (lines) => {
  const start = lines.findIndex((line) => HUNK.test(line));
  if (start === -1) return undefined;
  const second = lines.findIndex((line, index) => index > start && HUNK.test(line));
  if (second !== -1) return onlyPart(second, "a diff of several places", APPLY);
  const firstLine = Number(HUNK.exec(lines[start])![1]);
  if (firstLine !== 1) return onlyPart(start, "a diff that leaves out the start of its file", APPLY);
  const before = lines
    .slice(0, start)
    .findIndex((line) => !isBlank(line) && !FILE_HEADING.test(line) && !/^\S*[$#] /.test(line));
  if (before !== -1) return onlyPart(start, "a diff with other text before it", APPLY);

  const inner = lines.map((line, index) => (index <= start || /^[-\\]/.test(line) ? "" : line.replace(/^[+ ]/, "")));
  const lastChange = lines.findLastIndex((line) => /^[-+]/.test(line));
  const end = lines.findLastIndex((line) => line !== "" && !line.startsWith("\\"));
  const cut = inDoubt(end, "The diff ends here, and the file that it changes may go on");
  return { lines: inner, findings: [dropped(start, SIGNS), ...(end - lastChange >= CONTEXT_LINES ? [cut] : [])] };
};

/** Lines of a diff without its headings, as a review page shows them. Removals alone could as well be a list. */
export const diffSigns: Layer = (lines, server) => {
  const first = findMargin(lines, server, /^\s*\+/);
  if (first === -1) return undefined;
  // In a line that goes on, as after `Options \`, a sign is the author's unless the first line has one too.
  let isAuthors = false;
  let removal = -1;
  const indent = lines[first].indexOf("+");
  const inner = lines.map((line, index) => {
    const sign = isAuthors || !isBlank(line.slice(0, indent)) ? undefined : /^[-+]/.exec(line.slice(indent))?.[0];
    isAuthors = !sign && line.endsWith("\\");
    if (FILE_HEADING.test(line)) return "";
    if (sign === "-" && removal === -1) removal = index;
    return sign === "-" ? "" : sign === "+" ? line.slice(indent + 1) : line;
  });
  const removed = removal === -1 ? [] : [inDoubt(removal, "Lines that start with `-` are read as removed by a diff")];
  return { lines: inner, findings: [dropped(first, "A diff's `+` signs"), ...removed] };
};
