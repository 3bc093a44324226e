// A question about a text that is made from another, as one about that other. All that is found out then stays in one place.
import { fixedEnds, literal, looksAtEnd, memoizedPerConversion, type Pattern } from "../regex";
import { before, behind, mayEndIn } from "../regex/quotient";
import { leadOf, tailOf, trim, type Term } from "./terms";

const LONGEST_ADDITION = 24;

const derived = memoizedPerConversion((_: Pattern) => new Map<string, Pattern | undefined>());

function remembered(pattern: Pattern, key: string, derive: () => Pattern | undefined): Pattern | undefined {
  const known = derived(pattern);
  if (!known.has(key)) known.set(key, derive());
  return known.get(key);
}

export function restated(term: Term, pattern: Pattern): { term: Term; pattern: Pattern } | undefined {
  const [lead, added] = [leadOf(term), tailOf(term)];
  if (term.length > 1 && added !== "" && added.length <= LONGEST_ADDITION) {
    const isUntouched = (): boolean => !looksAtEnd(pattern) && !Array.from(added).some((one) => mayEndIn(pattern, one));
    const own = remembered(pattern, `$${added}`, () => (isUntouched() ? pattern : before(pattern, added)));
    return own && { term: term.slice(0, -1), pattern: own };
  }
  const { exact, ignoreCase, prefix, suffix } = fixedEnds(pattern);
  if (term.length > 1 && lead !== "" && exact && !ignoreCase && prefix.startsWith(lead))
    return { term: trim(term, lead, "") as Term, pattern: literal(prefix.slice(lead.length), "exact") };
  const whole = term.length === 1 && typeof term[0] === "object" ? term[0].restOf : undefined;
  // An ending that the prefix has no part in is the whole text's too.
  const isSameEnd =
    whole && pattern === literal(suffix, "suffix") && suffix.length === 1 && !whole.prefix.endsWith(suffix);
  const own =
    whole && (isSameEnd ? pattern : remembered(pattern, `^${whole.prefix}`, () => behind(pattern, whole.prefix)));
  return own && { term: whole.term, pattern: own };
}
