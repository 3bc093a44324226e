import type { Directive } from "../../syntax/types";
import { Assignments, isRedirecting } from "./assignments";
import { entryOf } from "./directives";
import { isLostGuard } from "./ledger";
import { readLevel, type Level } from "./location-tree";
import type { Reading } from "./reading";
import type { Scope } from "./scope";

/** What is known of a server block before any of it is translated. */
export interface Server {
  readonly scope: Scope;
  readonly locations: Level;
  /** What `$server_name` is. */
  readonly name: string;
  readonly ports: string[];
  readonly assignments: Assignments;
  readonly hasInternalLocations: boolean;
  /** An upstream or a front controller takes the paths that name no file. */
  readonly hasApplication: boolean;
  /** The paths that `auth_request` asks. */
  readonly askedPaths: Set<string>;
  /** It has rules for methods that change things, so it matters how a static file answers them. */
  readonly mindsMethods: boolean;
  /** It sets or tests the Content-Type of an answer, so it matters what a file's is to the letter. */
  readonly typeInterest?: "reads" | "sets";
  /** Its locations are all that the input says: no server block stood around them. */
  readonly isFragment: boolean;
  /** A `rewrite … break` of its own may have run, after which no location's prefix is replaced. */
  readonly mayHaveBroken: boolean;
  /** One of its rewrites changes the URL that goes on. */
  readonly rewritesUrl: boolean;
  /** The statuses for which it has an error page somewhere, and those that its pages are sent with. */
  readonly paged: number[];
  readonly pageStatuses: number[];
}

export interface ServerOptions {
  ports: string[];
  isPlainHttp: boolean;
  isFragment?: boolean;
}

export const isRefusal = ({ name, args }: Directive): boolean => name === "return" && /^[45]\d\d$/.test(args[0]);

export function refusesAnyone(scope: Scope): boolean {
  return (
    scope.has("deny", "internal", "auth_basic", "auth_request", "limit_except") ||
    scope.peek("return").some(isRefusal) ||
    scope.untranslated.some(isLostGuard)
  );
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

const limitsMethods = ({ kind, block: { args } }: Scope): boolean =>
  kind === "limit_except" ||
  (kind === "if" && args[0] === "$request_method" && /OPTIONS|PUT|DELETE|PATCH/.test(args[2]));

/** Whether these blocks have a say on Content-Type. */
function typeInterestOf(scopes: Scope[]): Server["typeInterest"] {
  const has = (name: string, first: RegExp): boolean =>
    scopes.some((scope) => scope.peek(name).some(({ args }) => first.test(args[0])));
  if (has("map", /sent_http_content_type/)) return "reads";
  return has("add_header", /^content-type$/i) ? "sets" : undefined;
}

const breaksOff = ({ directives }: Scope): boolean =>
  directives.some(({ name, args }, at) => name === "rewrite" && (args[2] ?? directives[at + 1]?.name) === "break");

const sendsToScript = (scope: Scope): boolean =>
  scope.peek("try_files").some(({ args }) => args.at(-1)?.includes(".php")) ||
  scope.peek("rewrite").some(({ args }) => args[1]?.includes(".php"));

export function describeServer(reading: Reading, scope: Scope, options: ServerOptions): Server {
  const scopes = scope.tree;
  const inForce = [...scope.chain.slice(1), ...scopes];
  const pages = inForce.flatMap((one) => one.peek("error_page"));
  return {
    scope,
    locations: readLevel(reading, scope, options.isPlainHttp ? acmeLocations(reading, scope) : undefined),
    name: scope.peek("server_name")[0]?.args[0].replace(/^\./, "") ?? "",
    ports: options.ports,
    assignments: new Assignments(scope),
    hasInternalLocations: scopes.some((one) => one.has("internal")),
    hasApplication:
      scopes.some((one) => one.has("proxy_pass", "grpc_pass")) ||
      (scopes.some((one) => one.has("fastcgi_pass")) && scopes.some(sendsToScript)),
    askedPaths: new Set(inForce.flatMap((one) => one.peek("auth_request").map(({ args }) => args[0]))),
    mindsMethods: scopes.some(limitsMethods),
    typeInterest: typeInterestOf(inForce),
    isFragment: Boolean(options.isFragment),
    rewritesUrl: scopes.some((one) => one.location?.kind !== "named" && !one.peek("rewrite").every(isRedirecting)),
    mayHaveBroken: [scope, ...scope.peek("if").map((test) => scope.inner.get(test)!)].some(breaksOff),
    paged: [...new Set(pages.flatMap(statusesOf))],
    pageStatuses: [...new Set(pages.flatMap((page) => statusOfPage(page) ?? statusesOf(page)))].filter(
      (one) => one !== "own",
    ),
  };
}

/** The directive that produces the answer; undefined for files. An `if` keeps its location's, a nested location does not. */
export function handlerOf(scope: Scope): Directive | undefined {
  const pass =
    scope.own("proxy_pass")[0] ??
    scope.own("grpc_pass")[0] ??
    scope.own("fastcgi_pass")[0] ??
    scope.own("empty_gif")[0];
  const isContent = ({ name }: Directive): boolean => entryOf(name)?.role === "content" || name.endsWith("_pass");
  const isPartOfLocation = scope.kind === "if" || scope.kind === "limit_except";
  return pass ?? scope.untranslated.find(isContent) ?? (isPartOfLocation ? handlerOf(scope.parent!) : undefined);
}

export const namesPhp = (text: string | undefined): boolean => /php|\.ph[([]/i.test(text ?? "");

/** What `fastcgi_index` adds to a path that ends in a slash, in a location that is not chosen for naming a script. */
export function scriptIndexOf(scope: Scope): Directive | undefined {
  const index = scope.one("fastcgi_index");
  return scope.location?.kind !== "prefix" && namesPhp(scope.location?.text) ? undefined : index;
}

export const statusesOf = ({ args }: Directive): number[] => args.slice(0, -1).map(Number).filter(Boolean);

/** The status that the page is sent with; undefined for the error's. */
export function statusOfPage({ args }: Directive): number | "own" | undefined {
  const word = args.at(-2)!;
  return word.startsWith("=") ? Number(word.slice(1)) || "own" : undefined;
}
