import type { Site } from "../site";
import {
  RESTART_LIMIT,
  type Choose,
  type Effect,
  type InternalRedirect,
  type Jump,
  type ResponseHeader,
  type Step,
} from "../steps";
import type { Origin } from "../values";
import { answer, currentUrl, refusal, type Answered, type Refusal } from "./answers";
import { holds } from "./conditions";
import { authenticate, authorize, rewrite } from "./effects";
import { expand } from "./expand";
import { changed } from "./headers";
import { headerValue, snapshot, type State } from "./state";
import type { Check, Event } from "./types";
import { pathOf, splitTarget, withQuery } from "./url";

/** Why a list of steps stopped before its end. */
type Stop = Answered | Refusal | { kind: "leave" | "restart"; routine: string };

type StepEvent = Event & { kind: "step" };

/** One request on its way through a site's steps. */
export class Run {
  readonly trace: Event[] = [];
  /** Changes to the response, each with the state in which it was asked for. */
  headerChanges: { step: ResponseHeader; state: State }[] = [];
  /** Takes the place of a successful status of files, a script or an upstream. */
  status: number | undefined;
  /** The latest line that steered the request. */
  origin: Origin | undefined;
  private calls: { routine: string; path: string }[] = [];
  private restarts = 0;

  constructor(
    private readonly site: Site,
    private readonly state: State,
  ) {}

  /** Runs a site's steps or its error steps. Undefined when they end without an answer. */
  start(steps: Step[]): Answered | Refusal | undefined {
    this.calls = [];
    this.restarts = 0;
    const stop = this.steps(steps);
    return stop?.kind === "answered" || stop?.kind === "refusal" ? stop : undefined;
  }

  private steps(steps: Step[]): Stop | undefined {
    for (const step of steps) {
      const stop = this.step(step);
      if (stop) return stop;
    }
    return undefined;
  }

  private step(step: Step): Stop | undefined {
    if (step.kind === "choose") return this.choose(step);
    const event: StepEvent = { kind: "step", step, origin: step.origin };
    this.trace.push(event);
    switch (step.kind) {
      case "call":
      case "leave":
      case "restart":
        return this.jump(step, event);
      case "redirect":
      case "respond":
      case "refuse":
      case "abort":
      case "files":
        this.origin = step.origin ?? this.origin;
        return answer(step, this.state);
      case "proxy":
      case "script": {
        this.origin = step.origin ?? this.origin;
        const own = answer(step, this.state);
        return (own.kind === "answered" && step.internalRedirect && this.redirectWithin(step.internalRedirect)) || own;
      }
      default: {
        const stop = this.effect(step, event);
        if (stop || step.kind === "rewrite") this.origin = step.origin ?? this.origin;
        return stop;
      }
    }
  }

  private redirectWithin({ header, targets }: InternalRedirect): Stop | undefined {
    const { state } = this;
    const url = state.surroundings.backendHeader?.(currentUrl(state), header);
    if (!url) return undefined;
    Object.assign(state, { path: pathOf(url), query: splitTarget(url).query, method: "GET" });
    const target = targets.find(({ prefix }) => state.path.startsWith(prefix));
    return (target && this.steps(target.steps)) ?? refusal(404, { kind: "missing", path: state.path });
  }

  private choose(step: Step & Choose): Stop | undefined {
    for (const branch of step.branches) {
      const checks: Check[] = [];
      const taken = holds(branch.when, this.state, checks);
      const origin = branch.origin ?? step.origin;
      this.trace.push({ kind: "branch", branch, origin, taken, checks });
      if (taken) {
        this.origin = origin ?? this.origin;
        return this.steps(branch.steps);
      }
    }
    return this.steps(step.otherwise);
  }

  private jump(step: Jump, event: StepEvent): Stop | undefined {
    const { kind, routine } = step;
    const running = this.calls.findLast((call) => call.routine === routine);
    if (kind === "leave") return running && { kind, routine };
    if (kind === "restart" && step.ifChanged && running?.path === this.state.path) return undefined;
    if (kind === "restart") event.result = withQuery(this.state.path, this.state.query);
    if (kind === "call" || !running) return this.call(routine);
    return ++this.restarts > RESTART_LIMIT ? refusal(500, { kind: "loop" }) : { kind, routine };
  }

  private call(routine: string): Stop | undefined {
    const steps = this.site.routines.get(routine);
    if (!steps) throw new Error(`The site has no routine "${routine}".`);
    for (;;) {
      this.calls.push({ routine, path: this.state.path });
      const stop = this.steps(steps);
      this.calls.pop();
      if (!stop || !("routine" in stop) || stop.routine !== routine) return stop;
      if (stop.kind === "leave") return undefined;
    }
  }

  private effect(step: Effect, event: StepEvent): Refusal | undefined {
    const { state } = this;
    switch (step.kind) {
      case "rewrite":
        rewrite(step, state);
        event.result = withQuery(state.path, state.query);
        return undefined;
      case "set":
        event.result = expand(step.value, state);
        state.variables.set(step.name, event.result);
        return undefined;
      case "header":
        event.result = expand(step.value, state);
        this.headerChanges.push({ step, state: snapshot(state) });
        return undefined;
      case "requestHeader":
        event.result = expand(step.value, state);
        state.headers = changed(state.headers, step, state);
        return undefined;
      case "status":
        this.status = step.status === "own" ? undefined : step.status;
        return undefined;
      case "limitBody":
        return Number(headerValue(state.headers, "content-length")) > step.bytes
          ? refusal(413, { kind: "bodySize" })
          : undefined;
      case "authenticate":
        return authenticate(step, state);
      case "authorize":
        return authorize(step, state);
      case "todo":
        return undefined;
    }
  }
}
