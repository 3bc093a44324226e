// Names for a matcher, from what it tests and what becomes of its requests.
import { isOneOf, type Crowd } from "../../analysis/crowd";
import type { Step } from "../../ir/steps";
import type { Condition, Match, Template } from "../../ir/values";
import { conjunctsOf, isField, isWholePath } from "../../ir/walk";
import { exec, fixedEnds } from "../../regex";

const IMAGE = /^(?:png|jpe?g?|gif|ico|svgz?|webp|avif|bmp)$/;
const FONT = /^(?:woff2?|ttf|ttc|otf|eot)$/;
const CODE = /^(?:css|m?js|map)$/;
const BACKUP = /^(?:bak|backup|old|orig|save|swp|sql)$/;

/** Words that tell nothing apart. */
const FILLER = /^(?:text|application|image|ld|https?|com|org|net)$/;

/** Names that say only what form a path has, and yield to any other. */
const VAGUE = /^(?:not_)?(?:slash|page|extension)$/;

const ERRORS: Record<string, string> = { 401: "unauthorized", 403: "forbidden", 404: "not_found", 410: "gone" };

/** The words that a pattern or a text spells out. */
const wordsOf = (source: string): string[] =>
  source
    .replace(/\(\?\w+|\[(?:\\.|[^\]])*\]|\\x..|\\[a-zA-Z]|\{[\d,]*\}/g, " ")
    .toLowerCase()
    .match(/[a-z][a-z\d]+(?:[-_][a-z\d]+){0,2}/g) ?? [];

function kindOfFiles(words: string[]): string | undefined {
  const count = (kind: RegExp): number => words.filter((word) => kind.test(word)).length;
  const [images, fonts, code] = [count(IMAGE), count(FONT), count(CODE)];
  if (count(BACKUP) >= 2) return "backups";
  if (images + fonts + code < 2) return undefined;
  return images === words.length ? "images" : fonts >= words.length - 1 && fonts > 1 ? "fonts" : "static";
}

function namesOfPath({ pattern }: Match): string[] {
  const { source } = pattern;
  const { prefix, exact, suffix } = fixedEnds(pattern);
  if (/^(?:\(\?i\))?(?:\^|\((?:\?:)?\^\|\/\))?\/\\\.(?![a-z])/.test(source)) return ["dotfiles"];
  if (/^(?:\(\?i\))?\^?\/\\\.ht/.test(source)) return ["ht_files"];
  if (exact && prefix === "/") return ["home"];
  const segments = prefix.split("/").flatMap(
    (name) =>
      wordsOf(name.replace(/(?<=\w)\.\w+$/, ""))
        .slice(0, 3)
        .join("_") || [],
  );
  const others = wordsOf(source).filter((word) => !prefix.toLowerCase().includes(word));
  const outside = wordsOf(source.replace(/\([^()]*\|[^()]*\)/g, " ")).filter((word) => others.includes(word));
  const rest = [kindOfFiles(others) ?? [], outside.slice(0, 2), others.slice(0, 2), wordsOf(prefix).slice(-1)].flat();
  const form = exact
    ? "exactly"
    : suffix === "/"
      ? "slash"
      : /\\d|0-9/.test(source)
        ? "numbered"
        : source.includes("\\.")
          ? "extension"
          : "page";
  return [...segments.slice(-1), ...rest, ...segments.slice(0, -1).reverse(), form];
}

function namesOfSubject({ subject: [value], pattern }: Match, isNegated: boolean): string[] {
  if (isField(value, "errorStatus")) return [ERRORS[fixedEnds(pattern).prefix] ?? "failed"];
  const field =
    typeof value !== "object"
      ? ""
      : value.kind === "lookup"
        ? value.table.name
        : "name" in value
          ? value.name
          : "field" in value
            ? value.field
            : "";
  const subject = field
    .replace(/^x-/i, "")
    .replace(/Address$/, "")
    .replace(/(?<=[a-z])(?=[A-Z])/g, "_");
  if (isNegated && exec(pattern, "") && wordsOf(pattern.source).length === 0) return [`has_${subject}`];
  const words = wordsOf(pattern.source)
    .filter((word) => !FILLER.test(word) || subject === "scheme")
    .slice(0, 2);
  const leadsWithWord = /^(?:host|host_Port|method|scheme|query|accept(?:-encoding)?)$/i.test(subject);
  return (leadsWithWord ? [...words, subject] : [subject, ...words])
    .filter(Boolean)
    .map((name) => (isNegated ? `not_${name}` : name));
}

/** What the condition is about, most telling first. */
function namesOf(condition: Condition, isNegated = false): string[] {
  switch (condition.kind) {
    case "not":
      return namesOf(condition.condition, !isNegated);
    case "all":
    case "any":
      return condition.conditions.slice(0, 3).flatMap((one) => namesOf(one, isNegated));
    case "exists": {
      const words = textWords(condition.place.path).slice(-2);
      if (condition.as === "parent") return [];
      if (isNegated) return ["missing", ...words];
      return condition.as === "folder"
        ? ["folder", ...words]
        : words[0] === "index"
          ? words
          : [`has_${words.at(-1) ?? "file"}`];
    }
    case "client":
      return [isNegated ? "outsiders" : "insiders"];
    case "match":
      if (!isWholePath(condition.subject)) return namesOfSubject(condition, isNegated);
      return namesOfPath(condition).map((name) => (isNegated ? `not_${name}` : name));
    default:
      return [];
  }
}

const textWords = (parts: Template): string[] =>
  parts.flatMap((part) => (typeof part === "string" ? wordsOf(part.replace(/^\w+:\/\/[^/]*/, "")) : []));

/** What becomes of the requests, most telling first. */
function namesOfOutcome(steps: Step[]): string[] {
  const last = steps.at(-1);
  const toward = (parts: Template = []): string[] =>
    textWords(parts)
      .slice(-2)
      .reverse()
      .map((word) => `to_${word}`);
  switch (last?.kind) {
    case "abort":
      return ["blocked"];
    case "authenticate":
    case "authorize":
      return ["protected"];
    case "refuse":
      return [
        last.status === 410 ? "gone" : last.status === 503 ? "unavailable" : last.status === 404 ? "hidden" : "denied",
      ];
    case "redirect":
      return ["moved", ...toward(last.to)];
    case "rewrite":
      return [...toward(last.path), "rewritten"];
    case "header":
      return [/^cache-control$/i.test(last.name) ? "cached" : last.name];
    default:
      return last ? [{ script: "php", proxy: "proxied", files: "files" }[last.kind as string] ?? "matched"] : [];
  }
}

/** A refusal that has a name of its own. */
function commonName(parts: Condition[]): string[] {
  const asks = (header: string): boolean =>
    parts.some((part) => {
      const one = part.kind === "not" ? part.condition : part;
      const [value] = one.kind === "match" ? one.subject : [];
      return typeof value === "object" && value.kind === "header" && value.name.toLowerCase() === header;
    });
  return asks("referer") && parts.some(({ kind }) => kind === "not")
    ? ["hotlinked"]
    : asks("user-agent")
      ? ["bad_agents"]
      : [];
}

/** One of a long list is known by the words and numbers of its pattern, in which it differs from the others. */
export function nameInCrowd(condition: Condition, crowd: Crowd): string[] | undefined {
  for (const part of conjunctsOf(condition)) {
    const test = part.kind === "not" ? part.condition : part;
    if (test.kind !== "match" || !isOneOf(crowd, test.pattern)) continue;
    const [value] = test.subject;
    const own = typeof value === "object" && value.kind === "parameter" ? value.name : test.pattern.source;
    const words = own.replace(/\(\?\w+|\[(?:\\.|[^\]])*\]|\\[a-zA-Z]|\{[\d,]*\}/g, " ").match(/[a-z\d]+/gi);
    if (words)
      return [
        words
          .slice(-4)
          .join("_")
          .toLowerCase()
          .replace(/^(?=\d)/, "path_"),
      ];
  }
  return undefined;
}

/** Names for the matcher of a branch, from the plainest to the most particular. */
export function nameMatcher(condition: Condition, steps: Step[]): string[] {
  const parts = conjunctsOf(condition);
  const isMissing = (one: Condition): boolean => one.kind === "not" && one.condition.kind === "exists";
  const lists = parts
    .toSorted((a, b) => Number(a.kind === "not" && !isMissing(a)) - Number(b.kind === "not" && !isMissing(b)))
    .map((one) => namesOf(one));
  const words = [...new Set([...lists.flatMap((list) => list.slice(0, 1)), ...lists.flat()])];
  if (words.join() === "slash") return ["trailing_slash"];
  const outcomes = namesOfOutcome(steps);
  const [lead = outcomes[0] ?? words[0] ?? "request", ...others] = words.filter((word) => !VAGUE.test(word));
  const details = [
    ...others.slice(0, 2),
    ...outcomes,
    ...others.slice(2, 5),
    ...words.filter((word) => VAGUE.test(word)),
  ].filter((word) => !lead.includes(word));

  const isRefusal = /^(?:blocked|protected|gone|denied)$/.test(outcomes[0] ?? "");
  const isTelling = /^(?:dotfiles|ht_files|backups|outsiders)$/.test(lead) || lead === outcomes[0];
  const stem = isRefusal && !isTelling ? `${outcomes[0]}_${lead}` : lead;
  const more = details.filter((word) => !stem.includes(word.replace(/^not_/, "")));
  const pairs = more
    .slice(0, 3)
    .flatMap((word, index) => more.slice(index + 1).map((other) => `${stem}_${word}_${other}`));
  // A final digit would read as a count.
  return [...(isRefusal ? commonName(parts) : []), stem, ...more.map((word) => `${stem}_${word}`), ...pairs].map(
    (name) => name.replace(/\d$/, "$&_path"),
  );
}
