// Configuration as an install guide writes it to a file, or as a terminal showed it.
import { startsDirective } from "../signs";
import { dropped, inDoubt, isBlank, onlyPart, type Finding, type Layer } from "./layer";

const PROMPT = /^(?:\$|(?:\[[\w.-]+@[^\]]+\]|[\w.-]+@[\w.-]+:\S*) ?[$#])(?: |$)/;
const OPENER = /(?<!<)<<(-?) ?(\\|["']?)([A-Za-z_]\w*)/;
const WRITES_FILE = /^(?!\s*#).*\b(?:cat|tee|dd|COPY)\b/;
const CHANGES_FILE = />>|\btee\s+-a|\bsed\b.*\s-i/;
const EXPANSION = /\\([$`\\])|\$\{([A-Za-z_]\w*)[^{}]*\}|\$([A-Za-z_]\w*|\d)|\$\(([\w -]+)\)/g;

/** The command that printed the file, and the prompt after it. */
export const prompts: Layer = (lines) => {
  const first = lines.findIndex((line) => !isBlank(line));
  if (first === -1 || !PROMPT.test(lines[first])) return undefined;
  return {
    lines: lines.map((line) => (PROMPT.test(line) ? "" : line)),
    findings: [dropped(first, "A shell's prompts and commands")],
  };
};

interface Heredoc {
  /** The lines of the command and of the closing word. `end` is -1 when that is missing. */
  start: number;
  end: number;
  isExpanded: boolean;
}

function findHeredocs(lines: string[]): Heredoc[] {
  const found: Heredoc[] = [];
  for (let start = 0; start < lines.length; start++) {
    const opener = lines[start].includes("<<") && !startsDirective(lines[start]) && OPENER.exec(lines[start]);
    if (!opener || !WRITES_FILE.test(lines[start])) continue;
    const closer = new RegExp(String.raw`^[\s>]*${opener[3]}["']?\s*$`);
    let end = start + 1;
    while (end < lines.length && !closer.test(lines[end])) end++;
    found.push({ start, end: end < lines.length ? end : -1, isExpanded: opener[2] === "" });
    start = end;
  }
  return found;
}

export const heredoc: Layer = (lines) => {
  const holdsDirectives = ({ start, end }: Heredoc): boolean =>
    lines.slice(start + 1, end === -1 ? undefined : end).some((line) => startsDirective(line.replace(/^> /, "")));
  const [only, second] = findHeredocs(lines).filter(holdsDirectives);
  if (!only) return undefined;
  const { start, end, isExpanded } = only;
  if (second)
    return onlyPart(second.start, "a shell script with several heredocs", "Convert each file that it writes.");
  if (end === -1) return onlyPart(start, "a shell heredoc that never ends", "Copy it with its closing word.");

  const isInside = (index: number): boolean => index > start && index < end;
  const body = lines.map((line, index) => (isInside(index) ? line : ""));
  const findings = [dropped(start, "The shell commands around a heredoc")];
  const other = lines.findIndex(
    (line, index) => (index < start || index > end) && (CHANGES_FILE.test(line) || startsDirective(line)),
  );
  if (other !== -1) findings.push(inDoubt(other, "This line is outside the heredoc, so it is not read"));
  return isExpanded ? expanded(body, lines.join("\n"), findings) : { lines: body, findings };
};

/** Without quotes around its closing word, the shell takes the backslashes off and fills in its variables. */
function expanded(body: string[], script: string, findings: Finding[]): ReturnType<Layer> {
  const escapesDollars = body.some((line) => line.includes("\\$"));
  const assigned = new Set(script.match(/(?<=^\s*(?:export |local )?)\w+(?==)/gm));
  let [hasVariables, kept] = [false, -1];
  const lines = body.map((line, index) =>
    line.replace(EXPANSION, (written, escaped?: string, braced?: string, plain?: string, command?: string) => {
      if (escaped) return escaped;
      const name = braced ?? plain ?? command!;
      if (line.trimStart().startsWith("#")) return written;
      if (escapesDollars || command || assigned.has(name) || /^[A-Z_][A-Z\d_]*$/.test(name)) {
        hasVariables = true;
        return `{{ ${name.replace(/^\d/, "argument_$&")} }}`;
      }
      if (kept === -1) kept = index;
      return written;
    }),
  );
  const doubt = "The shell would empty the `$` variables of this heredoc. They are read as the server's own";
  return { lines, findings: kept === -1 ? findings : [...findings, inDoubt(kept, doubt)], hasVariables };
}
