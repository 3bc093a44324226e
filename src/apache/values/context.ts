import type { Address } from "../../ir/site";
import type { Step } from "../../ir/steps";
import type { Condition, Origin, Table, Template } from "../../ir/values";
import { isField, mapLeaves, someStep } from "../../ir/walk";
import { type Language, languages } from "../../regex";
import type { Pattern } from "../../regex/types";
import type { Layer } from "../config/merging";
import { languageOfSource } from "../config/patterns";
import type { Section, Server } from "../config/scope";
import type { Variables } from "./variables";

/** One pass through Apache's request processing. */
export const REQUEST = "request";

/** What is shared while one site is put together. */
export interface Build extends Server {
  documentRoot: string;
  hasPhp: boolean;
  /** Set when all of the site's addresses have the same. */
  scheme?: Address["scheme"];
  /** No address of the site has a port of its own, so the scheme gives the port. */
  hasUsualPorts: boolean;
  /** A subrequest may be mapped anew, and so take a whole pass. */
  mayRunSubrequest?: boolean;
  routines: Map<string, Step[]>;
  tables: Map<string, Table>;
  variables: Variables;
  /** Tests of the URL that are made at the start of a pass, each with the variable that keeps its answer. */
  urlTests: Map<Section, { flag: string; when: Condition }>;
  /** The patterns behind each match id. */
  patterns: Map<string, Pattern[]>;
}

/** The texts that variables are known to have over each scheme, by upper-case name. */
export type KnownVariables = Map<string, { http?: string; https?: string }>;

/** What server variables stand for at one point of a request. */
export interface Facts {
  build: Build;
  origin: Origin;
  /** REQUEST_URI. */
  uri: Template;
  /** REQUEST_FILENAME. */
  filename: Template;
  known?: KnownVariables;
  isSubrequest?: boolean;
  /** The scopes that may apply, where they are known. */
  layers?: Layer[];
}

export type Situation = Omit<Facts, "origin">;

/** A call of the routine of that name, which is made when it is first asked for. Nothing when it has no steps. */
export function routine({ routines }: Build, name: string, make: () => Step[]): Step[] {
  if (!routines.has(name)) routines.set(name, make());
  return routines.get(name)?.length ? [{ kind: "call", routine: name }] : [];
}

export function newMatchId({ patterns }: Build): string {
  const id = `m${patterns.size + 1}`;
  patterns.set(id, []);
  return id;
}

/** At least every text that the template can give. */
export function languageOfTemplate(parts: Template, build: Build): Language {
  const partLanguage = (part: Template[number]): Language => {
    if (typeof part === "string") return languages.ofText(part);
    if (isField(part, "scheme")) return languageOfSource("^https?$");
    if (isField(part, "hostPort")) return languageOfSource("^[^/]+$");
    if (part.kind === "path" && !part.after) return languageOfSource("^/");
    const patterns = part.kind === "capture" && part.escape !== "query" ? build.patterns.get(part.id) : undefined;
    if (part.kind !== "capture" || patterns?.length !== 1) return languages.EVERYTHING;
    return languages.ofGroup(patterns[0], part.group);
  };
  return languages.concat(...parts.map(partLanguage));
}

/** The steps with each leaf changed, also in the routines that they call. Those are copied under names that end in `mark`. */
export function copied(build: Build, steps: Step[], mark: string, change: (step: Step) => Step[]): Step[] {
  const copies = new Set<string>();
  const copy = (list: Step[]): Step[] =>
    mapLeaves(list, (step) => {
      if (step.kind === "call" && !copies.has(step.routine)) {
        copies.add(step.routine);
        build.routines.set(step.routine + mark, copy(build.routines.get(step.routine) ?? []));
      }
      if (step.kind === "call" && build.routines.get(step.routine + mark)?.length === 0) return [];
      return "routine" in step && copies.has(step.routine) ? [{ ...step, routine: step.routine + mark }] : change(step);
    });
  return copy(steps);
}

/** Whether such a step is among these, or in a routine that they call. */
export const reaches = (build: Build, steps: Step[], test: (step: Step) => boolean): boolean =>
  someStep(
    steps,
    (step) => test(step) || (step.kind === "call" && reaches(build, build.routines.get(step.routine) ?? [], test)),
  );
