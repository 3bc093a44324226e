import { request, when } from "../ir/build";
import type { Step } from "../ir/steps";
import { refusesAnyone } from "./access";
import { Assignments } from "./assignments";
import { chooseAmong } from "./choices";
import {
  attempt,
  contextAt,
  NO_CAPTURES,
  prepared,
  todo,
  type Captures,
  type Context,
  type Reading,
  type Server,
} from "./context";
import { errorSteps } from "./error-pages";
import { routineName } from "./jumps";
import { readLevel } from "./location-tree";
import { searchLocations } from "./locations";
import { mapChoice } from "./maps";
import { typeInterestOf } from "./media-types";
import { matching, readRegex } from "./patterns";
import { isRefusal } from "./returns";
import { reviewServer } from "./review";
import type { Scope } from "./scope";
import { runServerScript } from "./script";
import type { Directive } from "../syntax/types";
import { variableName } from "./text";

export interface Rules {
  steps: Step[];
  errorSteps: Step[];
  routines: Map<string, Step[]>;
}

export interface ServerOptions {
  ports: string[];
  isPlainHttp: boolean;
  isFragment?: boolean;
  prefix?: string;
}

const redirectsToHttps = (scope: Scope): boolean =>
  [...scope.peek("return"), ...scope.peek("rewrite")].some(({ args }) =>
    args.some((word) => word.startsWith("https://")),
  );

const isAcmeWebroot = (scope: Scope): boolean =>
  /well-known\\?\/acme-challenge/.test(scope.block.text) &&
  !scope.has("proxy_pass", "fastcgi_pass") &&
  scope.peek("return").every(isRefusal);

/** Picks the locations that serve an ACME client's files, where the server is otherwise a redirect to HTTPS and no certificate that stays needs them. */
function acmeLocations(reading: Reading, server: Scope): (scope: Scope) => boolean {
  const others = server.blocks("location").filter((scope) => !isAcmeWebroot(scope));
  const onlyRedirects = others.length === 0 ? redirectsToHttps(server) : others.every(redirectsToHttps);
  return (scope) => {
    if (!onlyRedirects || !isAcmeWebroot(scope) || reading.definitions.hasOwnCertificates) return false;
    reading.reporter.report("acme-location", scope.block);
    return true;
  };
}

function scriptGuardsIn(scopes: Scope[]): Server["guardsScripts"] {
  const guards = scopes
    .filter((scope) => scope.kind === "location" && /php/.test(scope.location!.text) && refusesAnyone(scope))
    .map((scope) => scope.location!.text);
  if (guards.some((text) => /[\w)]\\?\.php\$?$/.test(text) && !/\.[*+]\)?\\?\.php/.test(text))) return "by name";
  return guards.length > 0 ? "by pattern" : undefined;
}

const limitsMethods = ({ kind, block: { args } }: Scope): boolean =>
  kind === "limit_except" ||
  (kind === "if" && args[0] === "$request_method" && /OPTIONS|PUT|DELETE|PATCH/.test(args[2]));

/** Of a directive that is not translated, such as `set_by_lua`, or a block that cannot be read. */
function variablesSetBy({ name, args, children = [] }: Directive): string[] {
  const own = /(?:^|_)set(?:_|$)/.test(name) && args[0]?.startsWith("$") ? [variableName(args[0])] : [];
  return own.concat(children.flatMap(variablesSetBy));
}

function describe(reading: Reading, scope: Scope, options: ServerOptions): Server {
  const scopes = scope.tree;
  const inForce = [...scope.chain.slice(1), ...scopes];
  const pagesByTarget = new Map<string, Directive[]>();
  for (const page of inForce.flatMap((one) => one.peek("error_page"))) {
    const target = page.args.at(-1)!;
    const pages = pagesByTarget.get(target) ?? [];
    if (!pages.some(({ text }) => text === page.text)) pagesByTarget.set(target, [...pages, page]);
  }
  return {
    scope,
    locations: readLevel(reading, scope, options.isPlainHttp ? acmeLocations(reading, scope) : undefined),
    name: scope.peek("server_name")[0]?.args[0].replace(/^\./, "") ?? "",
    ports: options.ports,
    assignments: new Assignments(scope),
    hasInternalLocations: scopes.some((one) => one.has("internal")),
    guardsScripts: scriptGuardsIn(scopes),
    handlers: scopes.filter(
      (one) => one.has("fastcgi_pass") || (one.block.text.includes("php") && !refusesAnyone(one)),
    ),
    askedPaths: new Set(inForce.flatMap((one) => one.peek("auth_request").map(({ args }) => args[0]))),
    mindsMethods: scopes.some(limitsMethods),
    typeInterest: typeInterestOf(inForce),
    isFragment: Boolean(options.isFragment),
    prefix: options.prefix ?? "",
    routines: new Map(),
    unfinished: new Set(),
    failures: [],
    pageKeys: new Map(),
    checkedScopes: new Set(),
    mayHaveBroken: false,
    challenges: new Map(),
    lostVariables: new Set(scopes.flatMap(({ untranslated }) => untranslated.flatMap(variablesSetBy))),
    pagesByTarget,
    deepMapUses: 0,
    pending: [],
  };
}

/** Runs the regular expressions of server_name again, for their captures. */
function captureHost(context: Context): { steps: Step[]; captures: Captures } {
  const steps: Step[] = [];
  let captures = NO_CAPTURES;
  for (const directive of context.scope.peek("server_name")) {
    for (const name of directive.args.filter((word) => word.startsWith("~"))) {
      const regex = attempt(context, directive, () => readRegex(name.slice(1), /[A-Z]/.test(name)));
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
function initialValues(context: Context): Step[] {
  const { server, reading } = context;
  return server.assignments.names.flatMap((name) => {
    const block = reading.definitions.knownMap(name);
    const choice = block && attempt(context, block, () => mapChoice(context, block));
    return choice
      ? chooseAmong(choice.map((one) => ({ ...one, result: [{ kind: "set", name, value: one.result }] })))
      : [];
  });
}

/** What one server block does with a request. */
export function readServer(reading: Reading, scope: Scope, options: ServerOptions): Rules {
  const server = describe(reading, scope, options);
  let context = contextAt(reading, server, scope, NO_CAPTURES);
  const start = prepared(context, () => {
    const { steps, captures } = captureHost(context);
    context = { ...context, captures };
    return [...steps, ...initialValues(context)];
  });
  const routine = routineName(server, "server");
  server.routines.set(routine, runServerScript(context, searchLocations));
  const failing = prepared(context, () => errorSteps(context));
  reviewServer(context);
  return {
    steps: [...scope.untranslated.map(todo), ...start, { kind: "call", routine }],
    errorSteps: failing,
    routines: server.routines,
  };
}
