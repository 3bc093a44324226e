import { evaluate, type Outcome, type Request, type Surroundings } from "../../ir/evaluate";
import { initialState } from "../../ir/evaluate/state";
import type { Configuration } from "../../ir/site";
import { keyOf, STATUS_HEADER, type Probe } from "../types";
import type { GrowingDisk } from "./disks";
import { textOfPieces } from "./pieces";
import { ERROR_PASS, traceInputs, type Decision, type Traced } from "./decisions";

export type PlannedRequest = Probe;

/** A request, with the disk that it is to find. */
export interface Attempt {
  request: PlannedRequest;
  disk: GrowingDisk;
}

/** An attempt, with what the interpreter made of it. */
export interface Rehearsal extends Attempt, Traced {
  outcome: Outcome;
  /** Paths that were looked for and not found. */
  missed: string[];
}

/** A stand-in upstream answers with the status that the request asks for, and every login is right. */
export function standInsFor({ headers }: Request): Surroundings {
  return { backendStatus: () => Number(headers[STATUS_HEADER] ?? 200), canLogIn: () => true };
}

/** Unlike the clock, this lets a busy machine make the same plan as an idle one. */
export function cpuMilliseconds(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

/** The requests chosen so far, and what they cover. */
export class Plan {
  readonly variations: GrowingDisk[] = [];
  readonly kept: Attempt[] = [];
  private readonly keys = new Set<string>();
  private readonly covered = new Set<string>();
  private readonly asked = new Set<string>();
  private readonly ids = new Map<object, number>();
  private serials = 0;

  constructor(
    readonly configuration: Configuration,
    readonly disk: GrowingDisk,
    private readonly limit: number,
    private readonly deadline: number,
  ) {}

  get isFull(): boolean {
    return this.kept.length >= this.limit || cpuMilliseconds() > this.deadline;
  }

  nextSerial(): number {
    return this.serials++;
  }

  idOf(node: object): number {
    if (!this.ids.has(node)) this.ids.set(node, this.ids.size);
    return this.ids.get(node) ?? 0;
  }

  try({ request, disk }: Attempt): Rehearsal {
    const missed: string[] = [];
    const watched = (path: string): ReturnType<GrowingDisk["kindOf"]> => {
      const kind = disk.kindOf(path);
      if (!kind) missed.push(path);
      return kind;
    };
    const outcome = evaluate(this.configuration, request, watched, standInsFor(request));
    const start = initialState(this.configuration, request, disk.kindOf, {});
    const { decisions, inputs, carried } = traceInputs(outcome, start);
    return { request, disk, outcome, missed, decisions, inputs, carried };
  }

  /** Names one way for a decision to go. Passes after the second count as one, and a rewritten subject counts apart. */
  goalOf({ node, pass, subject }: Decision, holds: boolean): string {
    return `${this.idOf(node)} ${pass < ERROR_PASS ? Math.min(pass, 1) : "error"} ${subject.length > 1} ${holds}`;
  }

  covers(feature: string): boolean {
    return this.covered.has(feature);
  }

  /** True the first time that it is asked about a feature. */
  isFirst(feature: string): boolean {
    return this.asked.size < this.asked.add(feature).size;
  }

  private featuresOf({ decisions, outcome }: Rehearsal): string[] {
    const features = decisions.map((decision) => this.goalOf(decision, decision.holds));
    for (const { node, subject, kind, pass } of decisions) {
      // A variable that rules build up, one letter a condition, is followed through its values.
      const isFlag = kind === "match" && pass === 0 && subject.length > 0 && subject.every(({ source }) => !source);
      if (isFlag) features.push(`${this.idOf(node)} = ${textOfPieces(subject)}`);
    }
    const ending = `${outcome.answer.kind} ${Math.floor(outcome.status / 100)}`;
    for (const event of outcome.trace) {
      if (event.kind === "step" && event.origin) features.push(`${this.idOf(event.step)} ${ending}`);
    }
    return features;
  }

  /** Files that were made later may have changed what earlier requests cover. */
  recount(): void {
    this.covered.clear();
    for (const attempt of this.kept) {
      if (!this.isFull) for (const feature of this.featuresOf(this.try(attempt))) this.covered.add(feature);
    }
  }

  isNovel(rehearsal: Rehearsal): boolean {
    return this.featuresOf(rehearsal).some((feature) => !this.covered.has(feature));
  }

  /** False when the request is there already, or when there is no room or no site for it. */
  keep(rehearsal: Rehearsal): boolean {
    const { request, disk, outcome, missed } = rehearsal;
    if (!outcome.site || this.kept.length >= this.limit) return false;
    for (const feature of this.featuresOf(rehearsal)) this.covered.add(feature);
    const key = `${this.variations.indexOf(disk)} ${keyOf(request)}`;
    if (this.keys.has(key)) return false;
    this.keys.add(key);
    this.kept.push({ request, disk });
    const namesFolder = /^[^?]*\/(?:\?|$)/.test(request.target);
    for (const path of missed) disk.keepVacant(path, !namesFolder);
    return true;
  }
}
