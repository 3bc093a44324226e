import type { Check, Leaf } from "../ir/evaluate";
import type { RequestField, Template } from "../ir/values";
import { fixedEnds } from "../regex";

const FIELD_NAMES: Partial<Record<RequestField, string>> = {
  query: "query",
  method: "method",
  originalPath: "original path",
  originalQuery: "original query",
  originalUri: "original URL",
  scheme: "scheme",
  host: "host",
  hostPort: "host",
  port: "port",
  protocol: "protocol",
  clientAddress: "client",
  user: "user",
  errorStatus: "status",
};
const MOST_RANGES = 4;
/** A longer one is likely a lookaround that was spelled out, which the source line says better. */
const LONGEST_PATTERN = 60;

function nameOf(subject: Template): string | undefined {
  const [value] = subject;
  if (subject.length !== 1 || typeof value === "string") return undefined;
  switch (value.kind) {
    case "path":
      return "path";
    case "request":
      return FIELD_NAMES[value.field];
    case "header":
    case "cookie":
    case "parameter":
    case "variable":
      return `${value.kind} ${value.name}`;
    case "lookup":
      return `map ${value.table.name}`;
    default:
      return undefined;
  }
}

const named = (subject: Template, text: string): string => [nameOf(subject), `"${text}"`].filter(Boolean).join(" ");

function matchReason({ subject, pattern }: Leaf & { kind: "match" }, check: Check): string {
  const tested = named(subject, check.subject);
  const { prefix, exact } = fixedEnds(pattern);
  const name = nameOf(subject);
  if (exact && check.holds && name) return `${name} is "${check.subject}"`;
  if (exact) return `${tested} is ${check.holds ? "" : "not "}"${prefix}"`;
  return `${tested} ${check.holds ? "matches" : "does not match"} ${pattern.source.length > LONGEST_PATTERN ? "the pattern" : pattern.source}`;
}

/** One test and how it came out, as a clause. */
function reasonOf(check: Check): string {
  const { condition, holds, subject } = check;
  const is = holds ? "is" : "is not";
  switch (condition.kind) {
    case "match":
      return matchReason(condition, check);
    case "compare": {
      const relation = { "==": "equal to", "<": "less than", "<=": "at most" }[condition.operator];
      return `${named(condition.left, subject)} ${is} ${relation} ${named(condition.right, check.other ?? "")}`;
    }
    case "exists":
      return `${subject} ${is} a ${condition.as === "folder" || condition.as === "parent" ? "folder" : "file"}`;
    case "client": {
      const more = condition.ranges.length - MOST_RANGES;
      const ranges = condition.ranges.slice(0, MOST_RANGES).join(", ");
      return `client ${subject} ${is} in ${ranges}${more > 0 ? ` or ${more} more` : ""}`;
    }
  }
}

const isAnyPath = ({ condition }: Check): boolean =>
  condition.kind === "match" && condition.pattern.source === "^/" && nameOf(condition.subject) === "path";

/** Why a branch was taken, or the tests that stood in its way. */
export function reasonsOf(checks: Check[], taken: boolean): string[] {
  const deciding = checks.filter((check) => (check.holds !== check.negated) === taken && !isAnyPath(check));
  // Of several forms of one pattern, which all fail on the same text, the first says enough.
  const isRepeat = (check: Check, at: number): boolean =>
    !taken &&
    check.condition.kind === "match" &&
    deciding[at - 1]?.condition.kind === "match" &&
    deciding[at - 1].subject === check.subject;
  return deciding.filter((check, at) => !isRepeat(check, at)).map(reasonOf);
}
