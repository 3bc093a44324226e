import { equals, not, template, textOf } from "../../ir/build";
import type { RunScript, SetVariable, Step } from "../../ir/steps";
import type { Condition, Origin, Template } from "../../ir/values";
import { Untranslatable } from "../../reader/problems";
import { set, variable } from "../../reader/steps";
import { notNeeded } from "../config/problems";
import type { Build } from "./context";
import { byScheme } from "./scheme";

/** Switches for Apache's own modules. */
const TUNING =
  /^(?:no-(?:gzip|brotli|cache)|dont-?(?:vary|log)|nolog|gzip-only-text\/html|force-[\w.-]+|downgrade-1\.0|nokeepalive|ssl-\w+-shutdown|redirect-carefully|proxy-[\w-]+|suppress-error-charset|prefer-language|ap_trust_cgilike_cl)$/i;

/** The configuration's variables are in upper case, and the reader's own are in lower case. */
export const isFlagged = (name: string): Condition => not(equals([variable(name)], ""));

/** What REDIRECT_STATUS will be in the next pass. */
export const NEXT_STATUS = "next_status";

/** The request's environment: which variables are set and read, and so which of them matter. */
export class Variables {
  private readonly environments: RunScript["environment"][] = [];
  private readonly valuesRead = new Set<string>();
  private readonly unknown = new Set<string>();
  private readonly filledIn = new Set<string>();
  private readonly tested = new Set<string>();
  private readonly assignments = new Map<string, { spelling: string; steps: (SetVariable & Step)[] }>();
  private readonly emptyAssignments: SetVariable[] = [];
  private readonly exported = new Map<string, { value: Template; origin?: Origin }>();

  read(name: string): Template {
    this.insistOnKnown(name);
    this.valuesRead.add(name.toUpperCase());
    return [variable(name.toUpperCase())];
  }

  /** Reads a variable whose text is known. */
  fillIn(name: string, text: Template): Template {
    this.filledIn.add(name.toUpperCase());
    return text;
  }

  isSet(name: string): Condition {
    this.insistOnKnown(name);
    this.tested.add(name.toUpperCase());
    return isFlagged(name.toUpperCase());
  }

  /** A line that sets the variable could not be translated. */
  markUnknown(name: string): void {
    this.unknown.add(name.toUpperCase());
  }

  private insistOnKnown(name: string): void {
    if (this.unknown.has(name.toUpperCase()))
      throw new Untranslatable(`a line that sets ${name} is not translated`, "Settle that line first.");
  }

  private isRead(name: string): boolean {
    return this.valuesRead.has(name) || this.tested.has(name);
  }

  /** Without a value, the variable is unset. */
  assign(spelling: string, value: Template | undefined, origin: Origin): Step {
    const name = spelling.toUpperCase();
    const step: SetVariable & Step = { kind: "set", name, value: value ?? [], origin };
    const known = this.assignments.get(name) ?? { spelling, steps: [] };
    known.steps.push(step);
    this.assignments.set(name, known);
    if (value?.length === 0) this.emptyAssignments.push(step);
    return step;
  }

  /** A script's environment, to which `finish` adds the variables that every script gets. */
  forScript(own: RunScript["environment"]): RunScript["environment"] {
    this.environments.push(own);
    return own;
  }

  /** Hands a variable to scripts, whether or not the configuration reads it too. */
  export(spelling: string, value: Template, origin?: Origin): void {
    if (!TUNING.test(spelling)) this.exported.set(spelling, { value, origin });
  }

  /** Call once everything else is built. Returns what happens to the variables at the start of each pass. */
  finish(build: Build, mayRestart: boolean): Step[] {
    // To the steps an empty variable is an unset one.
    for (const step of this.emptyAssignments)
      if (this.tested.has(step.name) && !this.valuesRead.has(step.name)) step.value = ["1"];
    const start: Step[] = [];
    if (this.isRead("REDIRECT_STATUS"))
      start.push(set("REDIRECT_STATUS", [variable(NEXT_STATUS)]), set(NEXT_STATUS, ["200"]));
    for (const [name, { spelling, steps }] of this.assignments) {
      const origin = steps[0].origin as Origin;
      const isRenamed = this.isRead(`REDIRECT_${name}`);
      if (isRenamed) start.push(set(`REDIRECT_${name}`, [variable(name)]));
      if (name === "HTTPS") start.push(set(name, byScheme("", "on", { build, origin })));
      else if (mayRestart && (isRenamed || this.isRead(name))) start.push(set(name, []));
      if (name === "HTTPS" || !(isRenamed || this.isRead(name))) this.handOver(spelling, steps, build);
    }
    for (const environment of this.environments)
      for (const [name, given] of this.exported) environment.push({ name, ...given });
    return start;
  }

  private handOver(spelling: string, steps: (SetVariable & Step)[], { reporter, hasPhp }: Build): void {
    if (this.exported.has(spelling) || this.filledIn.has(spelling.toUpperCase())) return;
    // Scripts look for names in upper case; the others are a configuration's notes to itself.
    const isUseful =
      hasPhp && /[A-Z]/.test(spelling) && !TUNING.test(spelling) && steps.some(({ value }) => textOf(value) !== "");
    if (isUseful) return this.export(spelling, [variable(spelling.toUpperCase())], steps[0].origin);
    for (const { origin } of steps)
      notNeeded(reporter, origin as Origin, `nothing here reads ${spelling}, and it is not handed to scripts`);
  }
}

/** Holds the type that [T] has given the response in this pass. */
export const FORCED_TYPE = "content_type";

/** The variable only hands PHP a header, which PHP gets from Caddy anyway. */
export function isHandOver(name: string, headers: string[]): boolean {
  const spelled = headers.map((header) => `HTTP_${header.toUpperCase().replaceAll("-", "_")}`);
  return spelled.includes(name.toUpperCase().replace(/^REDIRECT_/, ""));
}

/** Set for a pass that stands for a subrequest, which skips the rules that have [R]. */
export const IN_SUBREQUEST = "in_subrequest";

export const asSubrequest = ({ mayRunSubrequest }: Build, value = "1"): Step[] =>
  mayRunSubrequest ? [set(IN_SUBREQUEST, template(value))] : [];

/** Set by [END]. */
export const ENDED = "rules_ended";
