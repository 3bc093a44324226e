// Generated patterns, on every short text, against JavaScript's RegExp and against re2js, a port of Go's regexp.
import fc from "fast-check";
import { RE2JS } from "re2js";
import { test } from "uvu";
import * as assert from "uvu/assert";
import * as regex from "../../src/regex";
import { TEXTS, check, matches, passes, patternsIn, sources } from "./helpers";

const { exec, languages, re2 } = regex;
const anyPattern = fc.tuple(fc.constantFrom("", "", "(?i)"), sources({ loops: true })).map((parts) => parts.join(""));
const flatPattern = fc.tuple(fc.constantFrom("", "", "(?i)"), sources()).map((parts) => parts.join(""));
const looking = (loops) => sources({ looks: true, loops }).filter((source) => /\(\?<?[=!]/.test(source));

/** Read again from its source, so that printing is tested too. */
const reread = (pattern) => re2(pattern.source);
/** The servers make no difference between an empty group and one that took no part. */
const groupsOf = (match, count) => match && Array.from({ length: count }, (_, i) => match[i + 1] ?? "");

function same(actual, expected, ...about) {
  if (actual !== expected) assert.equal(actual, expected, about.join("  "));
}

test("exec finds what re2js finds", () => {
  check(anyPattern, (source) => {
    const pattern = re2(source);
    const oracle = RE2JS.compile(pattern.source);
    for (const text of TEXTS) {
      const matcher = oracle.matcher(text);
      const groups = Array.from({ length: regex.groupCount(pattern) + 1 }, (_, i) => i);
      same(exec(pattern, text), matcher.find() ? groups.map((i) => matcher.group(i) ?? undefined) : undefined, text);
    }
  });
});

test("the short cut reads a pattern as the grammar does", () => {
  check(anyPattern, (source) => assert.equal(re2(source), re2(`${source}(?#)`)));
});

test("lookarounds keep their outcome", () => {
  check(looking(true), fc.boolean(), (source, ignoreCase) => {
    const result = regex.translatePcre(source, { ignoreCase });
    const alone = regex.translatePcreAlone(source, { ignoreCase, needs: "outcome" });
    fc.pre("test" in result);
    const oracle = new RegExp(source, ignoreCase ? "i" : "");
    for (const text of TEXTS) {
      same(passes(result.test, text), oracle.test(text), text);
      if ("pattern" in alone) same(matches(reread(alone.pattern), text), oracle.test(text), "alone", text);
    }
  });
});

test("lookarounds keep the captures that they claim to", () => {
  check(looking(false), (source) => {
    const result = regex.translatePcre(source);
    fc.pre("test" in result);
    const alone = regex.translatePcreAlone(source);
    const claims = patternsIn(result.test).filter(({ captures }) => captures);
    for (const text of TEXTS) {
      const expected = new RegExp(source).exec(text);
      if (!expected) continue;
      for (const { pattern } of "pattern" in alone ? [...claims, alone] : claims) {
        same(groupsOf(exec(reread(pattern), text), result.groups), groupsOf(expected, result.groups), text);
      }
      if ("pattern" in alone) same(exec(alone.pattern, text)[0], expected[0], "extent", text);
    }
  });
});

const RESTS = TEXTS.filter((text) => !text.startsWith("/"));

test("below matches a path when the pattern matches its rest", () => {
  check(anyPattern, fc.constantFrom("/", "/a/"), (source, prefix) => {
    const moved = reread(regex.below(re2(source), prefix));
    for (const rest of RESTS) same(matches(moved, prefix + rest), matches(re2(source), rest), moved.source, rest);
    if (prefix !== "/") assert.not(matches(moved, "/b/ab"));
  });
});

test("below keeps the groups, and the whole match when asked to", () => {
  check(flatPattern, fc.constantFrom("/", "/a/"), fc.boolean(), (source, prefix, whole) => {
    const pattern = whole ? regex.withWholeMatch(re2(source)).pattern : re2(source);
    fc.pre(regex.keepsGroupsBelow(pattern));
    const moved = reread(regex.below(pattern, prefix));
    const count = regex.groupCount(pattern);
    for (const rest of RESTS) {
      const original = exec(re2(source), rest);
      const expected = groupsOf(whole && original ? ["", ...original] : original, count);
      same(groupsOf(exec(moved, prefix + rest), count), expected, moved.source, rest);
    }
  });
});

test("lastSegment matches a path by the name of a segment", () => {
  check(anyPattern, fc.constantFrom("$", "/", "(/|$)"), (source, end) => {
    const moved = reread(regex.lastSegment(re2(source), end));
    for (const text of TEXTS) {
      const segments = text.split("/");
      const names = { $: segments.slice(-1), "/": segments.slice(0, -1), "(/|$)": segments }[end];
      const expected = names.some((name) => matches(re2(source), name));
      same(matches(moved, `/${text}`), expected, moved.source, text);
    }
  });
});

test("spanning consumes everything and keeps the groups", () => {
  check(flatPattern, (source) => {
    const spanning = reread(regex.spanning(re2(source)));
    for (const text of TEXTS) same(exec(spanning, text), exec(re2(source), text)?.with(0, text), spanning.source, text);
  });
});

test("simplified and union match the same texts", () => {
  check(fc.array(anyPattern, { minLength: 1, maxLength: 3 }), (list) => {
    const patterns = list.map((source) => re2(source));
    const [simplified, union] = [regex.simplified(patterns[0]), regex.union(patterns)].map(reread);
    for (const text of TEXTS) {
      const outcomes = patterns.map((pattern) => matches(pattern, text));
      same(matches(simplified, text), outcomes[0], simplified.source, text);
      same(matches(union, text), outcomes.includes(true), union.source, text);
    }
  });
});

test("shapes match the same texts", () => {
  check(anyPattern, (source) => {
    const found = regex.shapesOf(re2(source));
    fc.pre(found !== undefined);
    const wildcards = found.shapes.map(
      ({ before, open, within = "", after }) => new RegExp(`^${before}${open ? `.*${within}.*` : ""}${after}$`),
    );
    for (const text of TEXTS) {
      const fits = wildcards.some((wildcard) => wildcard.test(found.ignoreCase ? text.toLowerCase() : text));
      same(fits, matches(re2(source), text), JSON.stringify(found), text);
    }
  });
});

test("fixed ends and framings hold for every match", () => {
  check(anyPattern, (source) => {
    const pattern = re2(source);
    const ends = regex.fixedEnds(pattern);
    const framings = [0, 1, 2].map((group) => regex.framing(pattern, group));
    for (const text of TEXTS) {
      const match = exec(pattern, text);
      const seen = ends.ignoreCase ? text.toLowerCase() : text;
      if (ends.exact) same(match !== undefined, seen === ends.prefix, "exact", text);
      if (!match) continue;
      assert.ok(seen.startsWith(ends.prefix) && seen.endsWith(ends.suffix), text);
      framings.forEach((frame, group) => {
        if (!frame) return;
        const cased = (part) => (frame.ignoreCase ? part.toLowerCase() : part);
        same(cased(frame.before + match[group] + frame.after), cased(text), `group ${group}`, text);
      });
    }
  });
});

test("a language holds the texts that its pattern matches, and a group's all that it captures", () => {
  check(anyPattern, (source) => {
    const pattern = re2(source);
    for (const text of TEXTS) {
      const match = exec(pattern, text);
      same(languages.contains(languages.ofPattern(pattern), text), match !== undefined, text);
      match?.forEach((part, group) => assert.ok(languages.contains(languages.ofGroup(pattern, group), part ?? "")));
    }
  });
});

test("emptiness, examples and prefixes agree with trying every text", () => {
  check(anyPattern, anyPattern, anyPattern, (...list) => {
    const [a, b, c] = list.map((source) => re2(source));
    const { complement, concat, intersect, ofPattern, ofText } = languages;
    const language = intersect(concat(ofText("/"), intersect(ofPattern(a), complement(ofPattern(b)))), ofPattern(c));
    const isIn = (text) =>
      text[0] === "/" && matches(a, text.slice(1)) && !matches(b, text.slice(1)) && matches(c, text);
    const members = TEXTS.filter(isIn);
    const example = languages.example(language);
    assert.is(languages.isEmpty(language), example === undefined);
    assert.ok(example === undefined || isIn(example));
    for (const text of members) {
      assert.ok(example.length <= text.length && text.startsWith(languages.commonPrefix(language)), text);
    }
  });
});

test.run();
