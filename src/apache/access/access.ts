// Apache's access checks.
import { all, ALWAYS, any, exists, match, not, passes, PATH } from "../../ir/build";
import type { Step } from "../../ir/steps";
import type { Condition } from "../../ir/values";
import { mapLeaves } from "../../ir/walk";
import { onlyIf, refuse, todo } from "../../reader/steps";
import { lastSegment, re2 } from "../../regex";
import type { Test } from "../../regex/types";
import { basename } from "../../syntax/paths";
import { startingWith } from "../config/collections";
import {
  bySetting,
  type Choice,
  isEverywhere,
  type Layer,
  lineOf,
  mayMeet,
  type Picker,
  setting,
} from "../config/merging";
import { type Mount, placeIn } from "../config/mounts";
import { languageOf, mayNameScript, overlap, runTest } from "../config/patterns";
import type { HostAccess, Requirement, Setting } from "../config/scope";
import type { Area } from "../values/area";
import { newMatchId, type Situation } from "../values/context";
import { schemeIs } from "../values/scheme";
import { loginSteps } from "./passwords";
import { hasCertificate, isAboutUsers, Judge, providersOf } from "./requirements";

/** Often made later, by an ACME client. */
const WELL_KNOWN = ".well-known";
const FOLDERS_TRIED = 5000;

type Rules = Requirement | HostAccess | string;
type Strictness = "open" | "mixed" | "closed";

function withoutPlainPatterns(test: Test): Test | undefined {
  const tests = (test.kind === "any" ? test.tests : [test]).filter(({ kind }) => kind !== "pattern");
  return tests.length > 1 ? { kind: "any", tests } : tests[0];
}

const mayShareName = ({ names: a }: Layer, { names: b }: Layer): boolean =>
  !a || !b || overlap(languageOf(a), languageOf(b));

class Checks {
  constructor(
    private readonly situation: Situation,
    private readonly layers: Layer[],
    private readonly mount: Mount | undefined,
    /** A path below a missing file may still get an answer, from a rule or a script. */
    private readonly answersMissing: boolean,
  ) {}

  steps(): Step[] {
    const { layers } = this;
    const outright = layers.flatMap((layer) => {
      const { brokenBy, settings } = layer.scope;
      if (brokenBy) return onlyIf(layer.when, [refuse(500, brokenBy)]);
      const { closed, needsTls } = settings;
      if (!closed && !needsTls) return [];
      const applies = this.reach(layer, false);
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
      conditionOf: (layer) => this.reach(layer, layer.names !== undefined && mayLoosen(layer)),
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

  /**
   * <Files> tests the first segment that is not a folder. A layer that only restricts may reach too far among paths
   * that lead to no file; one that may loosen the rules must not.
   */
  private reach(layer: Layer, mayLoosen: boolean): Condition {
    const { names, parent } = layer;
    const { build } = this.situation;
    if (!names || !this.mount || isEverywhere(layer)) return layer.when;
    const path = this.mount.url === undefined ? this.mount.path : [PATH];
    const hasParent = exists("parent", placeIn(this.mount));
    const named = (end: "$" | "/"): Condition => passes(path, names, undefined, (pattern) => lastSegment(pattern, end));
    const mayBeScript = build.hasPhp && mayNameScript(names);
    const ways = [all(named("$"), hasParent)];
    const { survey, url = "" } = this.mount;
    const mayBeFolder = [
      WELL_KNOWN,
      ...startingWith(survey.folders, layer.prefix.slice(url.length), FOLDERS_TRIED),
    ].some((folder) => runTest(names, basename(folder)));
    if (!mayLoosen && (this.answersMissing || mayBeScript))
      ways.push(all(named("/"), mayBeFolder ? not(hasParent) : ALWAYS));
    // On the whole path, another segment could undo the negated part of a test.
    const unsure = mayLoosen ? names : withoutPlainPatterns(names);
    if (mayBeScript && unsure && mayNameScript(unsure)) {
      const id = newMatchId(build);
      ways.push(all(match(path, re2("/([^/]*\\.php)/"), id), passes([{ kind: "capture", id, group: 1 }], unsure)));
    }
    return all(parent?.when ?? layer.when, any(...ways));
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

export function accessSteps(area: Area, mount?: Mount, answersMissing = false): Step[] {
  const steps = new Checks(area, area.layers, mount, answersMissing).steps();
  return mapLeaves(steps, (step) => (step.kind === "refuse" ? [...area.beforeAnswer, step] : [step]));
}
