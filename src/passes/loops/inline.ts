import { applyEffect, foldStep } from "../../analysis/effects";
import { join } from "../../analysis/join";
import type { AbstractState } from "../../analysis/abstract-state";
import { nextCandidate } from "../../analysis/prefix-index";
import { chain, narrowChoice, specialise, type Specialised } from "../../analysis/specialise";
import { anyPath, freshUnknown } from "../../analysis/terms";
import { PATH, when } from "../../ir/build";
import type { Site } from "../../ir/site";
import type { Restart, Step } from "../../ir/steps";
import { isAnswer } from "../../ir/walk";
import { hasChanged, leaves, pathAtStart, type Loop } from "./body";
import { removeLeaves } from "./leaves";
import { withoutIdleMatches } from "./prefixes";
import { Routines } from "./routines";
import { unroll, type Unrolling } from "./unroll";

/** A call that is being inlined. */
interface Frame {
  routine: string;
  label: string;
  exits: Map<Step, AbstractState>;
  parent?: Frame;
  /** Set where the routine is restarted: the loop, and what runs before its next pass. */
  restart?: { again: string; prologue: Step[] };
}

function frameOf(routine: string, innermost: Frame | undefined): Frame | undefined {
  let frame = innermost;
  while (frame && frame.routine !== routine) frame = frame.parent;
  return frame;
}

/** Replaces each call with the steps that it would run, given all that is known there, and each loop with its stages. */
export class Inliner {
  private labels = 0;
  private readonly routines: Routines;

  constructor(
    private readonly site: Site,
    private readonly unrolling: Unrolling,
  ) {
    this.routines = new Routines(site);
  }

  run(steps: Step[], entry: AbstractState, frame?: Frame): Specialised {
    const left: Step[] = [];
    let known: AbstractState | undefined = entry;
    for (let index = 0; known && (index = nextCandidate(steps, index, known)) < steps.length; index++) {
      const result: Specialised = this.step(steps[index], known, frame);
      for (const step of result.steps) left.push(step);
      known = result.known;
    }
    return { steps: chain(left), known };
  }

  private step(step: Step, known: AbstractState, frame: Frame | undefined): Specialised {
    if (step.kind === "choose") return narrowChoice(step, known, (arm, inArm) => this.run(arm, inArm, frame), true);
    if (step.kind === "call") return this.call(step.routine, known, frame);
    if (step.kind === "restart") return this.restart(step, known, frame);
    if (step.kind === "leave") {
      const left = frameOf(step.routine, frame);
      const exit: Step = { kind: "leave", routine: left?.label ?? "" };
      left?.exits.set(exit, known);
      return left ? { steps: [exit] } : { steps: [], known };
    }
    const folded = foldStep(step, known);
    if (!folded) return { steps: [], known };
    return { steps: [folded], known: isAnswer(folded) ? undefined : applyEffect(folded, known) };
  }

  private newFrame(routine: string, parent: Frame | undefined): Frame {
    return { routine, label: String(++this.labels), exits: new Map(), parent };
  }

  private inFrame(frame: Frame, steps: Step[], entry: AbstractState): Specialised {
    const body = this.run(steps, entry, frame);
    if (frame.exits.size === 0) return body;
    return {
      steps: removeLeaves(body.steps, { label: frame.label, stateAt: (exit) => frame.exits.get(exit) }),
      known: join(entry, [...frame.exits.values(), body.known]),
    };
  }

  private call(routine: string, entry: AbstractState, parent: Frame | undefined): Specialised {
    const frame = this.newFrame(routine, parent);
    if (!this.routines.isRestarted(routine)) return this.inFrame(frame, this.routines.stepsOf(routine), entry);

    const { prologue, pass, inner } = this.routines.partsOf(routine);
    const first = this.run(prologue, entry, parent);
    if (!first.known) return first;
    const again = `pass ${frame.label}`;
    frame.restart = { again, prologue };
    const innermost = inner ? { ...this.newFrame(inner, frame), restart: { again, prologue: [] } } : frame;
    const loop: Loop = {
      again,
      exit: `loop ${frame.label}`,
      anyPass: this.atAnyPass(first.known),
      origin: this.site.origin,
    };
    const remember: Step[] = this.routines.asksForChange
      ? [{ kind: "set", name: pathAtStart(loop), value: [PATH] }]
      : [];
    const body = this.inFrame(innermost, [...remember, ...pass], loop.anyPass);
    const onePass = body.known ? chain([...body.steps, { kind: "leave", routine: loop.exit }]) : body.steps;
    const steps = leaves(onePass, again)
      ? unroll(withoutIdleMatches(onePass, again), loop, first.known, this.unrolling)
      : body.steps;
    const rest = specialise(steps, first.known);
    return { steps: chain(first.steps.concat(rest.steps)), known: rest.known };
  }

  /** Forgets all that a pass can change. */
  private atAnyPass(known: AbstractState): AbstractState {
    const fresh = known.with({ path: [anyPath()], query: [freshUnknown()] });
    const { changesMethod, assigned } = this.routines;
    const start = changesMethod ? fresh.with({ method: [freshUnknown()] }) : fresh;
    const variables = new Map(start.variables);
    for (const name of assigned) variables.set(name, { term: [freshUnknown()] });
    return start.with({ variables });
  }

  private restart(
    { routine, ifChanged, origin }: Restart & Step,
    known: AbstractState,
    frame: Frame | undefined,
  ): Specialised {
    const { restart, parent } = frameOf(routine, frame) ?? {};
    if (!restart) return this.call(routine, known, frame);
    const { steps, known: after } = this.run(restart.prologue, known, parent);
    const next: Step[] = after ? chain([...steps, { kind: "leave", routine: restart.again, origin }]) : steps;
    return ifChanged ? specialise([when(hasChanged(restart), next)], known) : { steps: next };
  }
}
