import type { Step } from "../../ir/steps";
import type { Condition, Match } from "../../ir/values";
import { conjunctsOf, isField, isWholePath } from "../../ir/walk";
import { exec, fixedEnds } from "../../regex";

const ASSET = /^(?:css|m?js|png|jpe?g?|gif|ico|svg|webp|avif|woff2?|ttf|otf|eot|bmp)$/i;

/** The words that a pattern spells out. */
const wordsOf = (source: string): string[] =>
  source.replace(/\(\?i\)|\[(?:\\.|[^\]])*\]|\\x..|\\[a-zA-Z]|\{[\d,]*\}/g, " ").match(/[a-zA-Z][a-zA-Z\d]+/g) ?? [];

function nameOfPath({ pattern }: Match): string | undefined {
  const words = wordsOf(pattern.source);
  const { prefix, exact, suffix } = fixedEnds(pattern);
  if (/^(?:\(\?i\))?(?:\^|\(\^\|\/\))?\/\\\.(?!well|ht|git|env)/.test(pattern.source)) return "hidden";
  if (exact && prefix === "/") return "home";
  if (prefix.length <= 1 && words.filter((word) => ASSET.test(word)).length >= 2) return "static";
  const segment = prefix
    .replace(/(?<=\w)\.\w+$/, "")
    .split("/")
    .findLast((name) => /[a-z]/i.test(name));
  if (segment) return (segment.match(/[a-z][a-z\d]*/gi) as string[]).slice(0, 3).join("_");
  return (
    words[0] ??
    (suffix === "/"
      ? "slash"
      : pattern.source.includes("\\.")
        ? "extension"
        : pattern.source.includes("\\d")
          ? "number"
          : "page")
  );
}

function nameOf(condition: Condition, isNegated = false): string | undefined {
  const sign = (name: string | undefined): string | undefined => name && (isNegated ? `not_${name}` : name);
  switch (condition.kind) {
    case "not":
      return nameOf(condition.condition, !isNegated);
    case "all":
    case "any":
      return condition.conditions.map((one) => nameOf(one, isNegated)).find(Boolean);
    case "exists":
      if (!isNegated && /^index\b/.test(String(condition.place.path.at(-1)))) return "index";
      return condition.as === "parent"
        ? undefined
        : isNegated
          ? "missing"
          : condition.as === "folder"
            ? "folder"
            : "found";
    case "client":
      return isNegated ? "outsider" : "insider";
    case "match": {
      const [subject] = condition.subject;
      if (isWholePath(condition.subject)) return sign(nameOfPath(condition));
      if (isField(subject, "errorStatus")) return fixedEnds(condition.pattern).prefix || "failed";
      const named =
        typeof subject === "object" && subject.kind === "lookup"
          ? subject.table.name
          : typeof subject === "object" && "name" in subject
            ? subject.name
            : undefined;
      const [first] = wordsOf(condition.pattern.source);
      if (isNegated && exec(condition.pattern, ""))
        return named ?? (isField(subject, "query") ? "has_query" : undefined);
      return sign(
        named ?? first ?? (typeof subject === "object" && subject.kind === "request" ? subject.field : undefined),
      );
    }
    default:
      return undefined;
  }
}

function nameOfOutcome(steps: Step[]): string | undefined {
  const last = steps.at(-1);
  if (last?.kind === "abort") return "blocked";
  if (last?.kind === "authenticate") return "protected";
  if (last?.kind !== "refuse") return undefined;
  return last.status === 410 ? "gone" : last.status === 403 || last.status === 401 ? "denied" : undefined;
}

/** A name for the matcher of a branch: what it tests, or for a refusal what becomes of it. */
export function nameMatcher(condition: Condition, steps: Step[]): { hint: string; detail?: string } {
  const parts = conjunctsOf(condition);
  const isMissing = parts.some((one) => one.kind === "not" && one.condition.kind === "exists");
  const positive = parts
    .filter((one) => one.kind !== "not")
    .map((one) => nameOf(one))
    .find((name, _, names) => name && (!/^(?:slash|page)$/.test(name) || names.length === 1));
  const tested = positive ?? (isMissing ? "missing" : nameOf(condition));
  const name =
    tested === "hidden"
      ? tested
      : (nameOfOutcome(steps) ?? tested ?? (steps.at(-1)?.kind === "redirect" ? "moved" : "request"));
  const other = name === tested ? parts.map(detailOf).find((one) => one && one !== name) : tested;
  return { hint: asName(name), detail: other && asName(other) };
}

const asName = (text: string): string => text.toLowerCase().replace(/\W+/g, "_").slice(0, 32);

/** A header is told apart by what it is tested for, such as the last word of a media type. */
function detailOf(condition: Condition): string | undefined {
  const [subject] = condition.kind === "match" ? condition.subject : [];
  if (condition.kind === "any") return detailOf(condition.conditions[0]);
  if (condition.kind === "not") return undefined;
  const isHeader = condition.kind === "match" && typeof subject === "object" && subject.kind === "header";
  return (
    (isHeader && wordsOf(condition.pattern.source).find((word) => !/^(?:text|application|image|ld)$/.test(word))) ||
    nameOf(condition)
  );
}
