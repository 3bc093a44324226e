import { AbstractState } from "../analysis/abstract-state";
import { Prover, type Tolerances } from "../analysis/prover";
import { anywhereBefore, startOf } from "../analysis/start";
import type { Code } from "../diagnostics/catalogue";
import type { Details, Reporter } from "../diagnostics/reporter";
import type { Configuration, Site, Survey, TrustedProxies } from "../ir/site";
import type { Branch, Step } from "../ir/steps";
import type { Origin, Template } from "../ir/values";
import { countSteps, eachCondition, eachStep, ends, isGuard, isPath, someStep } from "../ir/walk";
import { fixedEnds, memoizedWeakly } from "../regex";
import type { Item } from "./layout/items";
import { Names } from "./names";
import type { Directive, Node } from "./tree";
import { needsNewer, type Feature, type Version } from "./versions";
import type { Placeholder } from "./words";

const wordsIn = (text: string): string[] => text.replace(/\\./g, " ").match(/\p{L}+/gu) ?? [];

/** The words of the paths that the steps test for or lead to, by their lower case. */
function spellingsIn(steps: Step[]): Map<string, Set<string>> {
  const spellings = new Map<string, Set<string>>();
  const note = (text: unknown): void => {
    for (const word of typeof text === "string" ? wordsIn(text) : [])
      spellings.set(word.toLowerCase(), (spellings.get(word.toLowerCase()) ?? new Set<string>()).add(word));
  };
  eachStep(steps, (step) => {
    if (step.kind === "rewrite" || step.kind === "redirect")
      (step.kind === "rewrite" ? step.path : step.to)?.forEach(note);
    for (const { when, steps } of step.kind === "choose" ? step.branches : [])
      eachCondition(when, (one) => {
        if (one.kind !== "match" || !isPath(one.subject[0])) return;
        note(one.pattern.source);
        // A rule that ignores case lets the other spellings in too.
        const { ignoreCase, prefix } = fixedEnds(one.pattern);
        if (ignoreCase && !ends(steps)) note(prefix.toUpperCase());
      });
  });
  return spellings;
}

const capitalised = memoizedWeakly(({ files }: Survey) =>
  [...files].filter((file) => /\p{Lu}/u.test(file)).slice(0, 1000),
);

/** What the lowering of one site shares. */
export class SiteScope {
  /** `map` and `vars` lines that go ahead of all else. */
  readonly definitions: Node[] = [];
  /** How to write a group of each match that has been lowered so far. */
  readonly captures = new Map<string, (group: number) => Placeholder>();
  /** The rules of a long list that have been lowered, by the pattern that each begins with. */
  readonly rules = new Map<string, { branch: Branch; item: Item }[]>();
  /** The groups that are read of each match. */
  readonly groupsRead = new Map<string, Set<number>>();
  /** Some path is put below a prefix, so a `..` in it could lead out. */
  needsTraversalGuard = false;
  /** Some part of a path is decoded twice, so an escaped `..` could lead out too. */
  needsEscapeGuard = false;
  /** Some test sees the path with its `//` and `/./`. */
  readsUncleanPath = false;
  /** Some refusal depends on the final slash of the path. */
  hangsOnSlash = false;
  /** An error page may answer with 200, and must not inherit the headers meant for what failed. */
  readonly errorsMaySucceed: boolean;
  readonly hasGuards: boolean;
  readonly hasBackend: boolean;
  readonly runsScripts: boolean;
  /** The site refuses some request, or runs some script. */
  readonly hasProtections: boolean;
  /** The site's names, when it has no others. */
  hosts?: string[];
  readonly mindsLines: boolean;
  /** The variables that an expression reads, to which an unset one is not the empty text. */
  readonly typedVariables = new Set<string>();
  private spellings?: Map<string, Set<string>>;
  /** How many steps the site has. */
  readonly size: number;
  /** No request goes to a proxy, whose request line needs an escaped query. */
  readonly runsOnlyScripts: boolean;
  readonly prover: Prover;
  /** What is known at any step of the site, but for its variables. */
  readonly anywhere: AbstractState;
  redirectMaps = 0;
  /** The proxies that this site trusts. */
  readonly proxies?: TrustedProxies;
  /** Caddy trusts some proxies, for this site's sake or another's. */
  readonly sharesTrust: boolean;
  /** How the lines so far read the address of the client behind them. */
  readonly clientUses = new Set<"test" | "value">();
  /** The largest body that the site names, or else nginx's usual limit. */
  bodyLimit = 2 ** 20;
  /** Some branch sets a `root` of its own, which is still in force when an error is handled. */
  changesRoot = false;
  /** The line being lowered. */
  origin: Origin;
  private readonly regexNames = new Names();
  private readonly variableNames = new Names();
  private readonly defined = new Map<string, string>();

  constructor(
    readonly site: Site,
    { trustedProxies, mindsLines, isFragment, surveys }: Configuration,
    readonly version: Version,
    readonly tolerances: Tolerances,
    readonly reporter: Reporter,
    /** The lines for a request that `first` makes anew, of which nothing is known. */
    readonly lowerRequest: (first: Directive[], steps: Step[], context: BlockContext) => Node[],
  ) {
    this.proxies = site.ignoresProxies ? undefined : trustedProxies;
    this.mindsLines = mindsLines === true;
    this.sharesTrust = trustedProxies !== undefined;
    eachStep(site.steps, (step) => {
      if (step.kind === "limitBody") this.bodyLimit = Math.max(this.bodyLimit, step.bytes || Infinity);
    });
    this.origin = site.origin;
    this.prover = new Prover({ site, start: startOf(site, isFragment), tolerances, surveys });
    this.anywhere = anywhereBefore([]).with({ crowd: site.crowd });
    this.runsOnlyScripts = !someStep(site.steps, (step) => step.kind === "proxy");
    this.runsScripts = someStep(site.steps, ({ kind }) => kind === "script");
    this.hasBackend = this.runsScripts || !this.runsOnlyScripts;
    this.hasProtections = someStep(
      site.steps,
      (step) => isGuard(step) || step.kind === "script" || step.kind === "refuse",
    );
    this.size = countSteps(site.steps);
    this.hasGuards = someStep(site.steps, isGuard);
    this.errorsMaySucceed = someStep(site.errorSteps, (step) => step.kind === "status");
  }

  has(feature: Feature): boolean {
    return this.version.has(feature);
  }

  report(code: Code, details?: Details): void {
    this.reporter.report(code, this.origin, details);
  }

  /** Some word of the text stands in the site's paths or files in two letter cases, as in a redirect from one to the other. */
  tellsCasesApart(text: string): boolean {
    const spellings = (this.spellings ??= spellingsIn(this.site.steps));
    const start = text.replace(/\*$/, "");
    const isTwin = (path: string): boolean =>
      !path.startsWith(start) && path.toLowerCase().startsWith(start.toLowerCase());
    return (
      wordsIn(text).some((word) => (spellings.get(word.toLowerCase())?.size ?? 0) > 1) ||
      [...(this.prover.subject.surveys?.values() ?? [])].some((survey) => capitalised(survey).some(isTwin))
    );
  }

  needsNewer(what: string, difference: string): void {
    this.report("needs-newer-caddy", needsNewer(what, difference, this.version));
  }

  regexNameFor(id: string, candidates: string[]): string {
    const name = this.defined.get(`regex ${id}`) ?? this.regexNames.take(...candidates);
    this.defined.set(`regex ${id}`, name);
    return name;
  }

  /** The name for what `key` stands for. The first time, `define` may add its definition. */
  nameFor(key: string, hint: string | string[], define?: (name: string) => Node): string {
    let name = this.defined.get(key);
    if (name === undefined) {
      name = this.variableNames.take(...[hint].flat().map((one) => one.replace(/^[\W_\d]+/, "")));
      this.defined.set(key, name);
      if (define) this.definitions.push(define(name));
    }
    return name;
  }
}

/** What holds at one place in the site. */
export interface BlockContext {
  scope: SiteScope;
  /** The `root` in force. */
  root?: Template;
  /** The status that files and backends answer with; "error" is that of the error being handled. */
  status?: number | "error";
  /** The statuses that the error being handled may have. */
  errorStatuses?: number[];
  /** Headers that earlier steps have set, in lower case. */
  headers: ReadonlySet<string>;
  /** Those that the header lines just before have deferred. */
  deferredHeaders?: ReadonlySet<string>;
  /** What runs after the current list of steps; undefined when that is too long to look into. */
  following?: Step[];
  /** A proxy or a script may answer after the current list of steps. */
  hasBackend?: boolean;
}
