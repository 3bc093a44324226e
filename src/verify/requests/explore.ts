import type { Outcome } from "../../ir/evaluate";
import type { Step } from "../../ir/steps";
import { STAND_IN_PASSWORD, STATUS_HEADER } from "../types";
import { missingAnswer, renamed, withFixedFile, type DiskDecision } from "./furnish";
import { readInput, writeInput, type Input } from "./inputs";
import type { Attempt, Plan, Rehearsal } from "./plan";
import type { Decision } from "./decisions";
import { settingsOf, turn } from "./steer";
import { variantsOf } from "./variants";

/** Requests from which one decision is tried, before it counts as out of reach. */
const MOST_TRIES = 4;
const MOST_SETTINGS = 60;

const summaryOf = ({ status, answer, headers }: Outcome): string =>
  JSON.stringify([
    status,
    answer.kind,
    "path" in answer && answer.path,
    "upstream" in answer && answer.upstream,
    headers,
  ]);

/** Request headers that make a step go its other way: a password, or an upstream's failure. */
function headersThatTurn(step: Step): [string, string][] {
  if (step.kind === "authorize")
    return [
      [STATUS_HEADER, "401"],
      [STATUS_HEADER, "403"],
    ];
  if (step.kind === "proxy") return [0, ...step.intercept].map((status) => [STATUS_HEADER, String(status)]);
  if (step.kind !== "authenticate") return [];
  return [
    [
      "authorization",
      `Basic ${Buffer.from(`${step.users[0]?.name ?? "user"}:${STAND_IN_PASSWORD}`).toString("base64")}`,
    ],
  ];
}

/** Turns one decision at a time, starting from the seeds, until each has gone both ways or cannot. */
export class Explorer {
  /** The requests that covered something new, in the order found. */
  readonly found: Attempt[] = [];
  private readonly tries = new Map<string, number>();
  /** Methods, headers, queries and clients that turned a decision, to be tried on the other requests too. */
  private readonly settings = new Map<string, [Input, string]>();
  private explored = 0;

  constructor(private readonly plan: Plan) {}

  add(rehearsal: Rehearsal | undefined): void {
    if (!rehearsal?.outcome.site) return;
    const isNovel = this.plan.isNovel(rehearsal);
    if (this.plan.keep(rehearsal) || isNovel) this.found.push({ request: rehearsal.request, disk: rehearsal.disk });
  }

  run(): void {
    this.exploreNew();
    this.plan.recount();
    this.explored = 0;
    this.exploreNew();
    for (let at = 0; at < this.found.length && !this.plan.isFull; at++) {
      this.cross(this.plan.try(this.found[at]));
      this.exploreNew();
    }
  }

  private exploreNew(): void {
    while (this.explored < this.found.length && !this.plan.isFull) this.explore(this.found[this.explored++]);
  }

  private explore(attempt: Attempt): void {
    const rehearsal = this.withAnswer(this.plan.try(attempt));
    this.turnSteps(rehearsal);
    for (const decision of rehearsal.decisions) {
      const goal = this.plan.goalOf(decision, !decision.holds);
      const tries = this.tries.get(goal) ?? 0;
      if (this.plan.covers(goal) || tries >= MOST_TRIES) continue;
      if (this.plan.isFull) return;
      const canChange = decision.kind !== "match" || decision.subject.some(({ source }) => source);
      if (!canChange) continue;
      this.tries.set(goal, tries + 1);
      const turned = decision.kind === "disk" ? this.turnDisk(rehearsal, decision) : this.turnText(rehearsal, decision);
      if (!turned || !this.plan.isNovel(turned)) continue;
      this.add(turned);
      this.tries.set(goal, tries);
    }
  }

  /** Adds a request that finds its file, beside one that does not. Returns the rehearsal as it is after that. */
  private withAnswer(rehearsal: Rehearsal): Rehearsal {
    const missing = missingAnswer(rehearsal);
    if (!missing || !this.plan.isFirst(`answer ${rehearsal.request.origin}${rehearsal.request.target}`))
      return rehearsal;
    const present = this.turnDisk(rehearsal, missing);
    if (present && this.plan.isNovel(present)) this.add(present);
    else if (present) this.plan.keep(present);
    return this.plan.try(rehearsal);
  }

  private turnDisk(rehearsal: Rehearsal, decision: DiskDecision): Rehearsal | undefined {
    // The home page is worth more than any other folder's.
    const isHomePage = rehearsal.request.target === "/" && !decision.holds && !decision.isAnswer;
    const home = isHomePage ? withFixedFile(this.plan, rehearsal, decision) : undefined;
    if (home && home.disk === rehearsal.disk) return home;
    return (
      renamed(this.plan, rehearsal, decision) ??
      (decision.holds ? undefined : withFixedFile(this.plan, rehearsal, decision))
    );
  }

  private turnText(rehearsal: Rehearsal, decision: Decision): Rehearsal | undefined {
    const preferred = decision.kind === "match" && !decision.holds ? variantsOf(decision.pattern)[0] : undefined;
    const turned = turn(this.plan, rehearsal, decision, preferred);
    for (const setting of turned ? settingsOf(rehearsal.request, turned) : []) {
      if (this.settings.size < MOST_SETTINGS) this.settings.set(setting.join(" "), setting);
    }
    return turned;
  }

  private turnSteps({ request, disk, outcome }: Rehearsal): void {
    const headers = outcome.trace.flatMap((event) => (event.kind === "step" ? headersThatTurn(event.step) : []));
    for (const [name, value] of headers) {
      if (request.headers[name]) continue;
      const rehearsal = this.plan.try({ request: writeInput(request, `header:${name}`, value), disk });
      if (this.plan.isNovel(rehearsal)) this.add(rehearsal);
    }
  }

  /** A cookie may matter only where a cached file exists, so each setting is tried wherever its input is read. */
  private cross(parent: Rehearsal): void {
    const before = summaryOf(parent.outcome);
    const answer = parent.outcome.trace.findLast((event) => event.kind === "step");
    for (const [name, [input, value]] of this.settings) {
      if (!parent.inputs.has(input) || readInput(parent.request, input) === value || this.plan.isFull) continue;
      const rehearsal = this.plan.try({ request: writeInput(parent.request, input, value), disk: parent.disk });
      const pairing = `${name} at ${answer && this.plan.idOf(answer.step)} ${parent.outcome.status}`;
      if (this.plan.isNovel(rehearsal)) this.add(rehearsal);
      else if (summaryOf(rehearsal.outcome) !== before && this.plan.isFirst(pairing)) this.plan.keep(rehearsal);
    }
  }
}
