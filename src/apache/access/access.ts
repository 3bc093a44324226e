// Apache's access checks.
import { all, any, exists, match, not } from "../../ir/build";
import type { Step } from "../../ir/steps";
import type { Condition } from "../../ir/values";
import { mapLeaves } from "../../ir/walk";
import { onlyIf, refuse, todo } from "../../reader/steps";
import { re2 } from "../../regex";
import { bySetting, type Choice, type Layer, lineOf, mayMeet, type Picker, setting } from "../config/merging";
import { pathIn, placeIn } from "../config/mounts";
import { languageOf, overlap } from "../config/patterns";
import type { HostAccess, Requirement, Setting } from "../config/scope";
import type { Area, DiskArea } from "../values/area";
import { reachOf } from "../values/file-names";
import { schemeIs } from "../values/scheme";
import { loginSteps } from "./passwords";
import { hasCertificate, isAboutUsers, Judge, providersOf } from "./requirements";

type Rules = Requirement | HostAccess | string;
type Strictness = "open" | "mixed" | "closed";

const mayShareName = ({ names: a }: Layer, { names: b }: Layer): boolean =>
  !a || !b || overlap(languageOf(a), languageOf(b));

class Checks {
  constructor(private readonly situation: Area) {}

  steps(): Step[] {
    const { layers } = this.situation;
    const outright = layers.flatMap((layer) => {
      const { brokenBy, settings } = layer.scope;
      if (brokenBy) return onlyIf(layer.when, [refuse(500, brokenBy)]);
      const { closed, needsTls } = settings;
      if (!closed && !needsTls) return [];
      const applies = reachOf(layer, this.situation);
      return onlyIf(
        closed ? applies : all(applies, schemeIs("http")),
        [refuse(403, (closed ?? needsTls)?.origin)],
        lineOf(layer),
      );
    });
    const certificates = this.by(layers, setting("clientCertificate"), ({ setting: mode, layer }) =>
      mode?.value === "required" && layer?.kind !== "server"
        ? onlyIf(not(hasCertificate()), [refuse(403, mode.origin)])
        : [],
    );
    const methods = bySetting(layers, setting("methods"), ({ setting: allowed }) =>
      allowed ? onlyIf(not(allowed.value), [refuse(405, allowed.origin)]) : [],
    );
    const mayEitherDo = layers.some(({ scope }) => scope.settings.hostAccess?.value.isEnough);
    const hosts = this.by(layers, setting("hostAccess"), ({ setting: rules, layers: left }) =>
      this.hostSteps(rules, mayEitherDo ? this.requireSteps(left()) : []),
    );
    return [...outright, ...certificates, ...methods, ...hosts, ...(mayEitherDo ? [] : this.requireSteps(layers))];
  }

  private by<T extends Rules>(layers: Layer[], pick: Picker<T>, stepsFor: (choice: Choice<T>) => Step[]): Step[] {
    const strictness = (rules: Setting<T>): Strictness => this.strictness(rules);
    const restricting = layers.filter(({ scope }) => pick(scope) && strictness(pick(scope) as Setting<T>) !== "open");
    const mayLoosen = (layer: Layer): boolean =>
      strictness(pick(layer.scope) as Setting<T>) !== "closed" &&
      restricting.some((other) => other !== layer && mayMeet(other.prefix, layer.prefix) && mayShareName(other, layer));
    return bySetting(layers, pick, stepsFor, {
      conditionOf: (layer) => reachOf(layer, this.situation, layer.names !== undefined && mayLoosen(layer)),
    });
  }

  private strictness({ value, origin }: Setting<Rules>): Strictness {
    if (typeof value === "string" || ("isEnough" in value && value.isEnough)) return "mixed";
    if ("kind" in value && providersOf(value).some(isAboutUsers)) return "mixed";
    const judge = new Judge({ ...this.situation, origin });
    const passes = "kind" in value ? judge.grants(value, () => false) : judge.admits(value);
    if (passes.kind !== "constant") return "mixed";
    return passes.value ? "open" : "closed";
  }

  private hostSteps(rules: Setting<HostAccess> | undefined, requireSteps: Step[]): Step[] {
    if (!rules) return requireSteps;
    const origin = rules.value.entries.find(({ allows }) => !allows)?.origin ?? rules.origin;
    const judge = new Judge({ ...this.situation, origin });
    const isRefused = not(judge.admits(rules.value));
    const todos = [...judge.todos].map(todo);
    if (rules.value.isEnough) return [...todos, ...onlyIf(isRefused, requireSteps, origin)];
    return [
      ...todos,
      ...onlyIf(isRefused, [
        refuse(403, { ...origin, comments: [...new Set([...rules.origin.comments, ...origin.comments])] }),
      ]),
      ...requireSteps,
    ];
  }

  private requireSteps(layers: Layer[]): Step[] {
    return this.by(layers, setting("require"), ({ setting: rules, layers: left }) => {
      if (!rules) return [];
      const judge = new Judge({ ...this.situation, origin: rules.origin });
      const isRefused = not(judge.grants(rules.value, () => false));
      const isForUsers = providersOf(rules.value).some(isAboutUsers);
      const steps = onlyIf(
        isRefused,
        isForUsers ? loginSteps(rules, judge, left(), this.situation.build) : [refuse(403, rules.origin)],
        rules.origin,
      );
      return [...[...judge.todos].map(todo), ...steps];
    });
  }
}

export function accessSteps(area: Area): Step[] {
  return mapLeaves(new Checks(area).steps(), (step) =>
    step.kind === "refuse" ? [...area.beforeAnswer, step] : [step],
  );
}

/** What every stock configuration says. */
export function accessFileSteps({ mount, beforeAnswer }: DiskArea): Step[] {
  const named = (end: string): Condition => match(pathIn(mount), re2(String.raw`/\.ht[^/]*${end}`));
  return onlyIf(any(all(named("$"), exists("parent", placeIn(mount))), named("/")), [...beforeAnswer, refuse(403)]);
}
