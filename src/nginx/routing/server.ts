import { request } from "../../ir/build";
import type { Site } from "../../ir/site";
import type { Step } from "../../ir/steps";
import { TABLE_MATCH, type Template } from "../../ir/values";
import { Untranslatable } from "../../reader/problems";
import { set, todo } from "../../reader/steps";
import { groupCount, translatePcreAlone } from "../../regex";
import { namedGroups } from "../config/assignments";
import type { Reading } from "../config/reading";
import type { Scope } from "../config/scope";
import { describeServer, type ServerOptions } from "../config/server";
import { errorSteps } from "../response/error-steps";
import { ErrorLog, type Flow } from "../response/flow";
import { chooseAmong } from "../values/choices";
import { giveUp, NO_CAPTURES, orGiveUp, prepared, type Captures } from "../values/context";
import { mapChoice } from "../values/maps";
import { readRegex } from "../values/patterns";
import { compressionOf } from "./compression";
import { addNamedLocations, searchLocations } from "./locations";
import { reviewServer } from "./review";
import { runServerScript } from "./rewrites";
import { readSendFile } from "./send-file";

export type Rules = Pick<Site, "steps" | "errorSteps" | "routines" | "compress" | "uncompressed">;

/** The groups of the regular expression that chose this server, each as a lookup of the host. */
function captureHost(context: Flow): { steps: Step[]; captures: Captures } {
  const origin = context.scope.peek("server_name")[0];
  const regexes = context.scope.peek("server_name").flatMap((directive) =>
    directive.args.flatMap((name) => {
      if (!name.startsWith("~") || !orGiveUp(context, directive, () => readRegex(name.slice(1), true))?.groups)
        return [];
      const regex = translatePcreAlone(name.slice(1), { ignoreCase: true });
      if (!("problem" in regex)) return [regex];
      for (const group of namedGroups(directive)) context.server.assignments.lost.add(group);
      giveUp(context, directive, new Untranslatable(`its captures are lost: ${regex.problem}`), false);
      return [];
    }),
  );
  const lookUp = (name: string, groupIn: (names: Map<string, number>) => number | undefined): Template => {
    const entries = regexes.map(({ pattern, names }) => {
      const group = groupIn(names) ?? Infinity;
      const result: Template = group <= groupCount(pattern) ? [{ kind: "capture", id: TABLE_MATCH, group }] : [];
      return { pattern, result };
    });
    return entries.length > 0
      ? [{ kind: "lookup", key: [request("host")], table: { name, entries, fallback: [], origin } }]
      : [];
  };
  const groupNamed = (name: string): Template => lookUp(name, (names) => names.get(name));
  const named = new Set(regexes.flatMap(({ names }) => [...names.keys()]));
  return {
    steps: [...named].map((name) => set(name.toLowerCase(), groupNamed(name), origin)),
    captures: { ...NO_CAPTURES, group: (number) => lookUp(`host_${number}`, () => number) },
  };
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
  const server = describeServer(reading, scope, options);
  const routines = new Map<string, Step[]>();
  const errors = new ErrorLog();
  const context: Flow = { reading, server, scope, captures: NO_CAPTURES, pending: [], errors, routines };
  const start = prepared(context, () => {
    const { steps, captures } = captureHost(context);
    context.captures = captures;
    return [...steps, ...initialValues(context)];
  });
  context.sendFile = readSendFile(context);
  routines.set("server", runServerScript(context, searchLocations));
  addNamedLocations(context);
  const failing = prepared(context, () => errorSteps(context));
  addNamedLocations(context);
  reviewServer(context);
  const steps: Step[] = [...scope.untranslated.map(todo), ...start, { kind: "call", routine: "server" }];
  return { steps, errorSteps: failing, routines, ...compressionOf(context) };
}
