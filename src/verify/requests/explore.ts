import type { Outcome } from "../../ir/evaluate";
import type { Step } from "../../ir/steps";
import { STAND_IN_PASSWORD, STATUS_HEADER } from "../types";
import { missingAnswer, renamed, withFixedFile, type DiskProbe } from "./furnish";
import { readInput, writeInput, type Input } from "./inputs";
import type { Attempt, Plan, Trial } from "./plan";
import type { Probe } from "./probes";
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

  add(trial: Trial | undefined): void {
    if (!trial?.outcome.site) return;
    const isNovel = this.plan.isNovel(trial);
    if (this.plan.keep(trial) || isNovel) this.found.push({ request: trial.request, disk: trial.disk });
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
    const trial = this.withAnswer(this.plan.try(attempt));
    this.turnSteps(trial);
    for (const probe of trial.probes) {
      const goal = this.plan.goalOf(probe, !probe.holds);
      const tries = this.tries.get(goal) ?? 0;
      if (this.plan.covers(goal) || tries >= MOST_TRIES) continue;
      if (this.plan.isFull) return;
      const canChange = probe.kind !== "match" || probe.subject.some(({ source }) => source);
      if (!canChange) continue;
      this.tries.set(goal, tries + 1);
      const turned = probe.kind === "disk" ? this.turnDisk(trial, probe) : this.turnText(trial, probe);
      if (!turned || !this.plan.isNovel(turned)) continue;
      this.add(turned);
      this.tries.set(goal, tries);
    }
  }

  /** Adds a request that finds its file, beside one that does not. Returns the trial as it is after that. */
  private withAnswer(trial: Trial): Trial {
    const missing = missingAnswer(trial);
    if (!missing || !this.plan.isFirst(`answer ${trial.request.origin}${trial.request.target}`)) return trial;
    const present = this.turnDisk(trial, missing);
    if (present && this.plan.isNovel(present)) this.add(present);
    else if (present) this.plan.keep(present);
    return this.plan.try(trial);
  }

  private turnDisk(trial: Trial, probe: DiskProbe): Trial | undefined {
    // The home page is worth more than any other folder's.
    const isHomePage = trial.request.target === "/" && !probe.holds && !probe.isAnswer;
    const home = isHomePage ? withFixedFile(this.plan, trial, probe) : undefined;
    if (home && home.disk === trial.disk) return home;
    return renamed(this.plan, trial, probe) ?? (probe.holds ? undefined : withFixedFile(this.plan, trial, probe));
  }

  private turnText(trial: Trial, probe: Probe): Trial | undefined {
    const preferred = probe.kind === "match" && !probe.holds ? variantsOf(probe.pattern)[0] : undefined;
    const turned = turn(this.plan, trial, probe, preferred);
    for (const setting of turned ? settingsOf(trial.request, turned) : []) {
      if (this.settings.size < MOST_SETTINGS) this.settings.set(setting.join(" "), setting);
    }
    return turned;
  }

  private turnSteps({ request, disk, outcome }: Trial): void {
    const headers = outcome.trace.flatMap((event) => (event.kind === "step" ? headersThatTurn(event.step) : []));
    for (const [name, value] of headers) {
      if (request.headers[name]) continue;
      const trial = this.plan.try({ request: writeInput(request, `header:${name}`, value), disk });
      if (this.plan.isNovel(trial)) this.add(trial);
    }
  }

  /** A cookie may matter only where a cached file exists, so each setting is tried wherever its input is read. */
  private cross(parent: Trial): void {
    const before = summaryOf(parent.outcome);
    const answer = parent.outcome.trace.findLast((event) => event.kind === "step");
    for (const [name, [input, value]] of this.settings) {
      if (!parent.inputs.has(input) || readInput(parent.request, input) === value || this.plan.isFull) continue;
      const trial = this.plan.try({ request: writeInput(parent.request, input, value), disk: parent.disk });
      const pairing = `${name} at ${answer && this.plan.idOf(answer.step)} ${parent.outcome.status}`;
      if (this.plan.isNovel(trial)) this.add(trial);
      else if (summaryOf(trial.outcome) !== before && this.plan.isFirst(pairing)) this.plan.keep(trial);
    }
  }
}
