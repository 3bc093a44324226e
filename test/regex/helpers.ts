import fc from "fast-check";
import { exec, translatePcre } from "../../src/regex";

export const raw = String.raw;

/** Rows of a table whose cells are set apart by two spaces or more. */
export function rows(table) {
  return table
    .trim()
    .split("\n")
    .map((line) => line.trim().split(/ {2,}/));
}

/** A pattern whose groups are those of the original is marked with `$n:`. */
export function show(test) {
  if (test.kind === "pattern") return (test.captures ? "$n:" : "") + test.pattern.source;
  return test.kind === "not" ? `not ${show(test.test)}` : `${test.kind}[ ${test.tests.map(show).join(" , ")} ]`;
}

export function translated(source, options?) {
  const result = translatePcre(source, options);
  return "problem" in result ? result.problem : show(result.test);
}

export function matches(pattern, text) {
  return exec(pattern, text) !== undefined;
}

export function passes(test, text) {
  if (test.kind === "pattern") return matches(test.pattern, text);
  if (test.kind === "not") return !passes(test.test, text);
  return test.tests[test.kind === "all" ? "every" : "some"]((part) => passes(part, text));
}

export function patternsIn(test) {
  if (test.kind === "pattern") return [test];
  return test.kind === "not" ? patternsIn(test.test) : test.tests.flatMap(patternsIn);
}

export function allTexts(alphabet, longest) {
  const texts = [""];
  for (const text of texts) if (text.length < longest) for (const letter of alphabet) texts.push(text + letter);
  return texts;
}

export const TEXTS = allTexts("abA/", 4);

/** Patterns that PCRE and JavaScript read alike. Only single characters repeat unless `loops` is set. */
export function sources({ looks = false, loops = false } = {}) {
  const character = fc.constantFrom("a", "a", "b", "b", "/", "/", "A", ".", "[^/]", "[ab]", "\\w");
  const quantifier = fc.constantFrom("*", "+", "?", "*?", "+?", "{2}", "{1,2}");
  const joined = (parts, separator, minLength, maxLength) =>
    fc.array(parts, { minLength, maxLength }).map((list) => list.join(separator));
  const glued = (...parts) => fc.tuple(...parts).map((list) => list.join(""));
  const oneOf = fc.constantFrom;
  const level = (depth) => {
    const pieces = [
      { weight: 8, arbitrary: character },
      { weight: 3, arbitrary: glued(character, quantifier) },
      { weight: 1, arbitrary: oneOf(".*", ".*", "^", "$", "\\b", "\\B", "(^|/)", "(/|$)") },
    ];
    if (depth > 0) {
      const inner = level(depth - 1);
      const brackets = glued(oneOf("(", "(", "(?:"), inner, oneOf(")"));
      pieces.push({ weight: 3, arbitrary: brackets });
      if (loops) pieces.push({ weight: 2, arbitrary: glued(brackets, quantifier) });
      if (looks) {
        pieces.push({ weight: 2, arbitrary: glued(oneOf("(?!", "(?!", "(?="), inner, oneOf(")")) });
        pieces.push({ weight: 1, arbitrary: glued(oneOf("(?<!", "(?<="), joined(character, "", 1, 2), oneOf(")")) });
      }
    }
    const branch = joined(fc.oneof(...pieces), "", 0, 3);
    return fc.oneof(branch, branch, joined(branch, "|", 2, 2));
  };
  return glued(oneOf("", "^"), level(2), oneOf("", "$"));
}

export function check(...parts) {
  fc.assert(fc.property(...parts), { seed: Number(process.env.SEED ?? 1), numRuns: Number(process.env.RUNS ?? 100) });
}
