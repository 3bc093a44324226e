import { FACTS } from "../ir/budgets";
import {
  edgesAgree,
  endsAgree,
  endsInGroup,
  exec,
  fixedEnds,
  framing,
  languages,
  literal,
  looksAtEnd,
  matches,
  memoized,
  memoizedPerConversion,
  withoutFinalSlash,
  type Language,
} from "../regex";
import { matchesNothing } from "../regex/quotient";
import type { Pattern } from "../regex/types";
import { escapeAs } from "../ir/escape";
import { keyOf } from "../ir/keys";
import type { Query } from "../ir/steps";
import type { Condition, Exists, RequestField, Template, Value } from "../ir/values";
import { Captures } from "./captures";
import { noConstraint, narrowed, narrowedInCrowd, permits, type Constraint } from "./constraint";
import { restated } from "./restate";
import { isOneOf, NO_CROWD, type Crowd } from "./crowd";
import { answer, answerByEnds, MOST_ANSWERS } from "./decide";
import {
  constantOf,
  everyPath,
  isTail,
  joinTerms,
  leadOf,
  tailOf,
  termKey,
  trim,
  unknown,
  type Term,
  type Unknown,
} from "./terms";

export interface Binding {
  term: Term;
  /** What was assigned. It can stand for the variable for as long as it has the same term. */
  source?: Template;
}

export interface Finding {
  as: Exists["as"];
  root: Term;
  path: Term;
  holds: boolean;
  earlier?: Finding;
}

export interface Captured {
  subject: Term;
  source: Template;
  /** Absent when one of several matches may have been the last. */
  pattern?: Pattern;
  /** One step asks for the same group many times. */
  last?: { constraints: AbstractState["constraints"]; group: number; term: Term };
}

const anything = (): Language => languages.EVERYTHING;
const mindsCase = (pattern: Pattern): boolean => !fixedEnds(pattern).ignoreCase;
const startsWithSlash = (text: string): boolean => text.startsWith("/");
const ORIGINAL_PATH: Term = [{ key: "<path>", language: everyPath, isPath: true, isTail: true }];
const ORIGINAL_QUERY: Term = [unknown("query", anything)];
const ORIGINAL_METHOD: Term = [unknown("method", anything)];
const NONE: ReadonlyMap<string, never> = new Map<string, never>();
const NO_FILES: ReadonlySet<string> = new Set();
const FIELD_LANGUAGES: Partial<Record<RequestField, () => Language>> = {
  scheme: () => languages.unite(languages.ofText("http"), languages.ofText("https")),
  originalUri: everyPath,
};

/** Several times faster than `new Map(map)`, which makes an array of every entry. */
function copyOf<T>(map: ReadonlyMap<string, T>): Map<string, T> {
  const copy = new Map<string, T>();
  map.forEach((value, key) => copy.set(key, value));
  return copy;
}

const answersFor = memoizedPerConversion((_: AbstractState["constraints"]) => new Map<string, boolean | undefined>());
const headerTerm = memoized((name): Term => [unknown(`header ${name.toLowerCase()}`, anything)]);
const fixedFieldTerm = memoized((field): Term => [unknown(field, FIELD_LANGUAGES[field as RequestField] ?? anything)]);

/** What is certain about every request that reaches a step. It never changes: each finding gives a new one. */
export class AbstractState {
  path = ORIGINAL_PATH;
  query = ORIGINAL_QUERY;
  method = ORIGINAL_METHOD;
  variables: ReadonlyMap<string, Binding> = NONE;
  captures = Captures.NONE;
  constraints: ReadonlyMap<string, Constraint> = NONE;
  truths: ReadonlyMap<string, boolean> = NONE;
  /** The latest conjunction that has failed, which no single fact records. Its state leads to the one before. */
  misses?: { condition: Condition; at: AbstractState } = undefined;
  /** The latest test for a file, which leads to the earlier ones. */
  findings?: Finding = undefined;
  /** The files that rules name in full, which are taken to exist. */
  fixtures: ReadonlySet<string> = NO_FILES;
  crowd: Crowd = NO_CROWD;

  with(change: Partial<AbstractState>): AbstractState {
    const next = new AbstractState();
    next.path = change.path ?? this.path;
    next.query = change.query ?? this.query;
    next.method = change.method ?? this.method;
    next.variables = change.variables ?? this.variables;
    next.captures = change.captures ?? this.captures;
    next.constraints = change.constraints ?? this.constraints;
    next.truths = change.truths ?? this.truths;
    next.misses = change.misses ?? this.misses;
    next.findings = change.findings ?? this.findings;
    next.fixtures = change.fixtures ?? this.fixtures;
    next.crowd = change.crowd ?? this.crowd;
    return next;
  }

  get hasOriginalPath(): boolean {
    return this.isSame(this.path, ORIGINAL_PATH);
  }

  /** The path ends as the one that was asked for does. */
  get keepsLastSegment(): boolean {
    return isTail(trim(this.path, "", "/") ?? this.path);
  }

  get hasOriginalQuery(): boolean {
    return this.isSame(this.query, ORIGINAL_QUERY);
  }

  isSame(a: Term, b: Term): boolean {
    return a === b || termKey(this.settle(a)) === termKey(this.settle(b));
  }

  private constraintOf(term: Term): Constraint {
    return this.constraints.get(termKey(term)) ?? noConstraint();
  }

  /** Puts in the texts that conditions have pinned down. */
  settle(term: Term): Term {
    if (this.constraints.size === 0 || constantOf(term) !== undefined) return term;
    const whole = this.constraints.get(termKey(term))?.constant;
    if (whole !== undefined) return joinTerms([[whole]]);
    const isPinned = (part: Term[number]): boolean =>
      typeof part !== "string" && this.constraints.get(part.key)?.constant !== undefined;
    if (term.length === 1 || !term.some(isPinned)) return term;
    return joinTerms([
      term.map((part) => (typeof part === "string" ? part : (this.constraints.get(termKey([part]))?.constant ?? part))),
    ]);
  }

  termOf(parts: Template): Term {
    if (parts.length === 1 && typeof parts[0] === "object" && !parts[0].escape) return this.plainTermOf(parts[0]);
    return joinTerms(parts.map((part) => (typeof part === "string" ? [part] : this.escaped(part))));
  }

  queryTermOf(query: Query): Term {
    const terms = query.map((part) => this.termOf(part)).filter((term) => term.length > 0);
    if (terms.length <= 1) return terms[0] ?? [];
    const isFilled = (term: Term): boolean => term.some((part) => typeof part === "string");
    const joined = joinTerms(terms.flatMap((term, index) => (index ? [["&"], term] : [term])));
    if (terms.every(isFilled)) return joined;
    const rest = unknown(`items(${termKey(joined)})`, () =>
      languages.unite(languages.ofText(""), languages.concat(languages.ofText("&"), languages.EVERYTHING)),
    );
    return isFilled(terms[0]) ? [...terms[0], rest] : [unknown(rest.key, anything)];
  }

  textOf(parts: Template): string | undefined {
    return constantOf(this.settle(this.termOf(parts)));
  }

  private escaped(value: Value): Term {
    const term = this.plainTermOf(value);
    const { escape } = value;
    if (!escape) return term;
    return this.settle(term).map((part) =>
      typeof part === "string" ? escapeAs(part, escape) : unknown(`${escape}(${part.key})`, anything),
    );
  }

  plainTextOf(value: Value): string | undefined {
    return constantOf(this.settle(this.plainTermOf(value)));
  }

  /** The value before any escaping. */
  plainTermOf(value: Value): Term {
    switch (value.kind) {
      case "path":
        return value.after ? this.after(this.path, value.after) : this.path;
      case "request":
        return this.fieldTerm(value.field);
      case "variable":
        return this.variables.get(value.name)?.term ?? [];
      case "capture":
        return this.captureTerm(value.id, value.group);
      case "lookup": {
        const results = [...value.table.entries.map((entry) => entry.result), value.table.fallback];
        const isFixed = results.every((result) => result.every((part) => typeof part === "string"));
        const language = (): Language =>
          languages.unite(...[...new Set(results.map((result) => result.join("")))].map(languages.ofText));
        const state = isFixed ? "" : termKey(this.path) + termKey(this.query);
        return [
          unknown(
            `${value.table.name}:${value.table.origin.line}(${termKey(this.termOf(value.key))})${state}`,
            isFixed && results.length < 32 ? language : anything,
          ),
        ];
      }
      case "parameter":
        return this.query.length === 0 ? [] : [unknown(`parameter ${value.name}(${termKey(this.query)})`, anything)];
      case "header":
        return this.variables.get(`header ${value.name.toLowerCase()}`)?.term ?? headerTerm(value.name);
      default:
        return [unknown(keyOf({ kind: value.kind, name: value.name }), anything)];
    }
  }

  private fieldTerm(field: RequestField): Term {
    if (field === "query") return this.query;
    if (field === "method") return this.method;
    if (field === "originalPath") return ORIGINAL_PATH;
    if (field === "originalQuery") return ORIGINAL_QUERY;
    if (field !== "queryMark") return fixedFieldTerm(field);
    const query = this.settle(this.query);
    if (query.length === 0) return [];
    return query.some((part) => typeof part === "string") ? ["?"] : [unknown(`mark(${termKey(query)})`, anything)];
  }

  /** `outline` is at least all that the rest can be, for where more would take too long to work out. */
  private after(term: Term, prefix: string, outline = anything): Term {
    const settled = this.settle(term);
    const cut = trim(settled, prefix, "");
    if (cut) return cut;
    const lead = prefix.startsWith(leadOf(settled)) ? leadOf(settled) : "";
    const [rest, remaining] = [trim(settled, lead, "") as Term, prefix.slice(lead.length)];
    // What has been added to a text that has the whole prefix stays as it is.
    const length =
      lead === "" && rest.length > 1 && this.prefixOf(rest.slice(0, 1)).startsWith(prefix) ? 1 : rest.length;
    const head = rest.slice(0, length);
    const constraint = this.constraintOf(head);
    const key = `after(${termKey(head)},${remaining})`;
    const isInCrowd = constraint.inside.some((pattern) => isOneOf(this.crowd, pattern));
    const isOfPath = head.length === 1 && (head[0] as Unknown).isPath;
    const part = isInCrowd
      ? unknown(key, length === rest.length ? outline : anything)
      : unknown(
          key,
          () => languages.after(this.languageOf(head), remaining),
          isOfPath ? (text) => permits(constraint, remaining + text) : undefined,
        );
    part.isTail = isTail(head);
    if (!isInCrowd) part.restOf = { term: head, prefix: remaining };
    return length === rest.length ? [part] : [part, ...rest.slice(length)];
  }

  private captureTerm(id: string, group: number): Term {
    const captured = this.captures.get(id);
    if (!captured) return [];
    const { last } = captured;
    if (last?.constraints === this.constraints && last.group === group) return last.term;
    const term = this.groupTerm(captured, group);
    captured.last = { constraints: this.constraints, group, term };
    return term;
  }

  private groupTerm(captured: Captured, group: number): Term {
    const { pattern } = captured;
    if (!pattern) return [unknown(`${termKey(captured.subject)}.${group}`, anything)];
    const subject = this.settle(captured.subject);
    const text = constantOf(subject);
    if (text !== undefined) return joinTerms([[exec(pattern, text)?.[group] ?? ""]]);
    const frame = framing(/[^/]$/.test(tailOf(subject)) ? withoutFinalSlash(pattern) : pattern, group);
    const cut = frame && trim(subject, frame.before, frame.after);
    if (cut) return cut;
    if (frame && !frame.ignoreCase && !frame.after)
      return this.after(subject, frame.before, () => languages.ofGroup(pattern, group));
    const part = unknown(`group(${termKey(subject)},${pattern.source},${group})`, () =>
      languages.ofGroup(pattern, group),
    );
    part.isTail = isTail(subject) && endsInGroup(pattern, group);
    return [part];
  }

  /** All that the term can be. */
  languageOf(given: Term): Language {
    const term = this.settle(given);
    const { inside, outside: all } = this.constraintOf(term);
    // What a term does not match makes its language wide, and a search on a spent allowance would give up on that.
    const outside = languages.hasAllowance() ? all : all.filter((pattern) => pattern.source.length <= 12);
    return languages.intersect(
      this.languageOfParts(term),
      ...inside.map((pattern) => languages.ofPattern(pattern)),
      ...outside.map((pattern) => languages.complement(languages.ofPattern(pattern))),
    );
  }

  /** True only where the two are sure to differ. */
  differ(a: Term, b: Term): boolean {
    if (this.crowd.size === 0)
      return languages.isSoonEmpty(languages.intersect(this.languageOf(a), this.languageOf(b)));
    const fails = (one: Term, other: Term): boolean => {
      const text = constantOf(this.settle(other));
      if (text !== undefined) return this.decide(one, literal(text, "exact")) === false;
      const { inside, outside } = this.constraintOf(this.settle(other));
      return (
        inside.some((pattern) => this.decide(one, pattern) === false) ||
        outside.some((pattern) => this.decide(one, pattern))
      );
    };
    return fails(a, b) || fails(b, a);
  }

  /** At least all that the part can be, by its ends and by whether it matches the pattern by itself. */
  private outlineOf(part: Term, pattern: Pattern): Language {
    if (constantOf(part) !== undefined) return languages.ofText(leadOf(part));
    const ending = this.suffixOf(part) === "/" ? languages.concat(anything(), languages.ofText("/")) : anything();
    const isMiss = this.decide(part, pattern) === false;
    return isMiss ? languages.intersect(ending, languages.complement(languages.ofPattern(pattern))) : ending;
  }

  /** The term without the text that was added last, where something is known of that. */
  private stemOf(term: Term): Term | undefined {
    const stem = term.length > 1 && tailOf(term) ? term.slice(0, -1) : undefined;
    return stem && (stem.length === 1 || this.constraints.has(termKey(stem))) ? stem : undefined;
  }

  private languageOfParts(term: Term): Language {
    if (term.length === 1 && typeof term[0] === "object") return term[0].language();
    const stem = this.stemOf(term);
    if (stem) return languages.concat(this.languageOf(stem), languages.ofText(tailOf(term)));
    return languages.concat(
      ...term.map((part) => (typeof part === "string" ? languages.ofText(part) : this.languageOf([part]))),
    );
  }

  /** Text that the term is sure to start with, though perhaps in another letter case. */
  prefixOf(given: Term, counts?: (pattern: Pattern) => boolean): string {
    const term = this.settle(given);
    let prefix = leadOf(term);
    if (term.length > 2 && tailOf(term)) return this.prefixOf(term.slice(0, -1), counts);
    const first = term[prefix ? 1 : 0];
    if (typeof first === "object" && term.length > 1) prefix += this.prefixOf([first], counts);
    else if (typeof first === "object" && first.isPath && !prefix) prefix = "/";
    for (const pattern of this.constraintOf(term).inside) {
      const found = fixedEnds(pattern).prefix;
      if (found.length > prefix.length && (!counts || counts(pattern))) prefix = found;
    }
    return prefix;
  }

  /** Text that the settled term is sure to end with, in lower case. */
  suffixOf(term: Term): string {
    let suffix = tailOf(term).toLowerCase();
    for (const pattern of this.constraintOf(term).inside) {
      const { lowerSuffix } = fixedEnds(pattern);
      if (lowerSuffix.length > suffix.length) suffix = lowerSuffix;
    }
    return suffix;
  }

  /** Whether the term matches; undefined when that depends on the request. */
  decide(given: Term, pattern: Pattern): boolean | undefined {
    const term = this.settle(given);
    const text = constantOf(term);
    if (text !== undefined) return matches(pattern, text);
    if (term.length > 1 || !(term[0] as Unknown).isPath) return this.decideAnew(term, pattern);
    // Most questions are about a path as it came, of which the constraint says all.
    const constraint = this.constraintOf(term);
    if (isOneOf(this.crowd, pattern) || constraint.plain) return this.decideAnew(term, pattern);
    const ofPaths = (constraint.ofPaths ??= new Map());
    if (ofPaths.size > MOST_ANSWERS) ofPaths.clear();
    let known = ofPaths.get(pattern);
    if (known === undefined) ofPaths.set(pattern, (known = this.decideAnew(term, pattern) ?? null));
    return known ?? undefined;
  }

  private decideAnew(term: Term, pattern: Pattern): boolean | undefined {
    const prefix = this.prefixOf(term);
    const [start, end] = [prefix.toLowerCase(), this.suffixOf(term)];
    if (!endsAgree(pattern, start, end) || !edgesAgree(pattern, start, end)) return false;
    if (term.length === 1 || this.crowd.size > 0) return this.decideFully(term, prefix, pattern);
    // Each part is asked about several times, and may have parts of its own.
    const [answers, key] = [answersFor(this.constraints), `${termKey(term)} ${pattern.source}`];
    if (!answers.has(key)) answers.set(key, this.decideFully(term, prefix, pattern));
    return answers.get(key);
  }

  private decideFully(term: Term, prefix: string, pattern: Pattern): boolean | undefined {
    const constraint = this.constraintOf(term);
    const isInCrowd = isOneOf(this.crowd, pattern);
    if (isInCrowd || constraint.plain) {
      const plainly = answerByEnds(constraint, () => this.prefixOf(term, mindsCase), pattern);
      if (isInCrowd || plainly !== undefined) return plainly;
    }
    const simpler = restated(term, pattern);
    if (simpler) return matchesNothing(simpler.pattern) ? false : this.decide(simpler.term, simpler.pattern);
    const stem = this.stemOf(term);
    const parts = stem ? [stem, [tailOf(term)]] : term.map((part) => [part]);
    if (parts.length > 1 && typeof parts[0].at(-1) === "object") {
      // A pattern that does not look at the end still matches when text is added.
      if (!looksAtEnd(pattern) && this.decide(parts[0], pattern)) return true;
    }
    // Each rule of a crowd puts other words before the path, so no answer could be used twice.
    if (this.crowd.size > 0 && leadOf(term).length > 1)
      return answerByEnds(constraint, () => this.prefixOf(term, mindsCase), pattern);
    const only = term.length === 1 ? (term[0] as Unknown) : undefined;
    const isPath = only?.isPath === true;
    return answer(
      {
        constraint: constraint.plain ?? constraint,
        prefix: constraint.plain ? this.prefixOf(term, (one) => !isOneOf(this.crowd, one)) : prefix,
        isBare: isPath || (!only?.canBe && only?.language() === languages.EVERYTHING),
        isPath,
        isLanguageAlone: only !== undefined && !only.canBe,
        canBe: isPath
          ? startsWithSlash
          : (only?.canBe ?? (only && ((sample) => languages.contains(only.language(), sample)))),
        language: () => this.languageOfParts(term),
        outline: only ? undefined : () => languages.concat(...parts.map((part) => this.outlineOf(part, pattern))),
      },
      pattern,
    );
  }

  assume(given: Term, pattern: Pattern, holds: boolean): AbstractState {
    const term = this.settle(given);
    if (constantOf(term) !== undefined) return this;
    const isInCrowd = isOneOf(this.crowd, pattern);
    const simpler = isInCrowd ? undefined : restated(term, pattern);
    if (simpler) return matchesNothing(simpler.pattern) ? this : this.assume(simpler.term, simpler.pattern, holds);
    const key = termKey(term);
    const known = this.constraints.get(key);
    if (!known && this.constraints.size >= FACTS) return this;
    const next = (isInCrowd ? narrowedInCrowd : narrowed)(known ?? noConstraint(), pattern, holds);
    return next === known ? this : this.with({ constraints: copyOf(this.constraints).set(key, next) });
  }

  record(key: string, holds: boolean): AbstractState {
    const truths = copyOf(this.truths);
    if (truths.size >= FACTS) truths.delete(truths.keys().next().value as string);
    return this.with({ truths: truths.set(key, holds) });
  }

  bind(name: string, binding: Binding): AbstractState {
    return this.with({ variables: copyOf(this.variables).set(name, binding) });
  }

  capture(id: string, captured: Captured): AbstractState {
    return this.with({ captures: this.captures.with(id, captured) });
  }
}
