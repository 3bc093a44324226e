import { request, when } from "../../ir/build";
import type { Site } from "../../ir/site";
import type { Step } from "../../ir/steps";
import { todo } from "../../reader/steps";
import type { Reading } from "../config/reading";
import type { Scope } from "../config/scope";
import { describeServer, type ServerOptions } from "../config/server";
import { errorSteps } from "../response/error-pages";
import { ErrorLog, type Flow } from "../response/flow";
import { chooseAmong } from "../values/choices";
import { NO_CAPTURES, orGiveUp, prepared, type Captures } from "../values/context";
import { mapChoice } from "../values/maps";
import { matching, readRegex } from "../values/patterns";
import { addNamedLocations, searchLocations } from "./locations";
import { reviewServer } from "./review";
import { runServerScript } from "./rewrites";

export type Rules = Pick<Site, "steps" | "errorSteps" | "routines">;

/** Runs the regular expressions of server_name again, for their captures. */
function captureHost(context: Flow): { steps: Step[]; captures: Captures } {
  const steps: Step[] = [];
  let captures = NO_CAPTURES;
  for (const directive of context.scope.peek("server_name")) {
    for (const name of directive.args.filter((word) => word.startsWith("~"))) {
      const regex = orGiveUp(context, directive, () => readRegex(name.slice(1), /[A-Z]/.test(name)));
      if (!regex?.groups) continue;
      const found = matching(context, [request("host")], regex);
      const numbered = Array.from({ length: Math.min(regex.groups, 9) }, (_, index) => index + 1);
      const saved = numbered.map((number): Step => ({
        kind: "set",
        name: `host ${number}`,
        value: found.captures.group(number),
      }));
      steps.unshift(when(found.condition, [...found.assignments, ...saved], directive));
      captures = { ...NO_CAPTURES, group: (number) => [{ kind: "variable", name: `host ${number}` }] };
    }
  }
  return { steps, captures };
}

/** A variable that has a map and is also set starts with the map's value. */
function initialValues(context: Flow): Step[] {
  const { server, reading } = context;
  return server.assignments.names.flatMap((name) => {
    const block = reading.definitions.knownMap(name);
    const choice = block && orGiveUp(context, block, () => mapChoice(context, block));
    return choice
      ? chooseAmong(choice.map((one) => ({ ...one, result: [{ kind: "set", name, value: one.result }] })))
      : [];
  });
}

/** What one server block does with a request. */
export function readServer(reading: Reading, scope: Scope, options: ServerOptions): Rules {
  // Every key is there from the start: copying an object is several times slower when the copy gains one.
  const unset = {
    answer: undefined,
    hasEarlyHeaders: undefined,
    proxyHost: undefined,
    proxyPort: undefined,
    isRewritten: undefined,
    expanding: undefined,
  };
  const server = describeServer(reading, scope, options);
  const routines = new Map<string, Step[]>();
  const context: Flow = {
    reading,
    server,
    scope,
    captures: NO_CAPTURES,
    pending: [],
    errors: new ErrorLog(),
    routines,
    ...unset,
  };
  const start = prepared(context, () => {
    const { steps, captures } = captureHost(context);
    context.captures = captures;
    return [...steps, ...initialValues(context)];
  });
  routines.set("server", runServerScript(context, searchLocations));
  addNamedLocations(context);
  const failing = prepared(context, () => errorSteps(context));
  addNamedLocations(context);
  reviewServer(context);
  return {
    steps: [...scope.untranslated.map(todo), ...start, { kind: "call", routine: "server" }],
    errorSteps: failing,
    routines,
  };
}
