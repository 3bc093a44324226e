import { endsWithSlash, exists, match, not, PATH, template, textOf, when } from "../../ir/build";
import type { RunScript, Step } from "../../ir/steps";
import type { Template } from "../../ir/values";
import { literal } from "../../regex";
import type { Pattern } from "../../regex/types";
import type { Directive } from "../../syntax/types";
import { matchesPath } from "../config/precedence";
import type { Scope } from "../config/scope";
import { handlerOf } from "../config/server";
import { spell } from "../config/text";
import { changesStatus, isRouting, mayFail, refusal } from "../response/error-pages";
import type { Flow } from "../response/flow";
import { headerSteps } from "../response/headers";
import { chooseAmong } from "../values/choices";
import { withConstants } from "../values/constants";
import { orGiveUp } from "../values/context";
import { alternatives } from "../values/maps";
import { namedPlace, requestPlace } from "../values/places";
import { rewriteTo } from "../values/targets";
import { evaluate } from "../values/variables";
import { failuresOf, isAddress, readBackend, warnOfBody } from "./backends";
import { withheldHeaders } from "./proxy-headers";

/** The variables that every FastCGI server sets, with the ways in which nginx is told to do the same. */
const STANDARD = new Map([
  ["QUERY_STRING", /^\$(?:query_string|args)$/],
  ["REQUEST_METHOD", /^\$request_method$/],
  ["CONTENT_TYPE", /^\$content_type$/],
  ["CONTENT_LENGTH", /^\$content_length$/],
  ["SCRIPT_NAME", /^\$(?:fastcgi_script_name|uri)$/],
  ["PATH_INFO", /^\$fastcgi_path_info$/],
  ["PATH_TRANSLATED", /\$fastcgi_(?:path_info|script_name)$/],
  ["REQUEST_URI", /^\$request_uri$/],
  ["DOCUMENT_URI", /^\$(?:document_)?uri$/],
  ["DOCUMENT_ROOT", /^\$(?:document|realpath)_root$/],
  ["SERVER_PROTOCOL", /^\$server_protocol$/],
  ["REQUEST_SCHEME", /^\$scheme$/],
  ["HTTPS", /^\$https$/],
  ["GATEWAY_INTERFACE", /^CGI\/1\.1$/],
  ["SERVER_SOFTWARE", /^nginx/],
  ["REMOTE_ADDR", /^\$remote_addr$/],
  ["REMOTE_PORT", /^\$remote_port$/],
  ["REMOTE_USER", /^\$remote_user$/],
  ["SERVER_ADDR", /^\$server_addr$/],
  ["SERVER_PORT", /^\$server_port$/],
  ["SERVER_NAME", /^\$(?:server_name|host)$/],
  ["REDIRECT_STATUS", /^200$/],
  ["HTTP_HOST", /^\$(?:http_)?host$/],
  ["HTTP_PROXY", /^$/],
]);

/** The last line for each name, as that is the one that a script sees. */
const parametersOf = ({ scope }: Flow): Map<string, Directive> =>
  new Map(scope.list("fastcgi_param").map((directive) => [directive.args[0], directive]));

const namesPhp = (text: string | undefined): boolean => /php|\.ph[([]/i.test(text ?? "");

/** Whether the location is chosen for paths that name a PHP file. */
const isForScripts = ({ scope }: Flow): boolean => namesPhp(scope.location?.text);

/** Whether scripts are files that PHP runs, as against an application that takes every request. */
function runsPhp(context: Flow): boolean {
  const { scope } = context;
  if (handlerOf(scope)?.name !== "fastcgi_pass") return false;
  const file = parametersOf(context).get("SCRIPT_FILENAME")?.args[1];
  if (isForScripts(context) || (file && namesPhp(spell(withConstants(context, file))))) return true;
  return (
    scope.peek("try_files").some(({ text }) => namesPhp(text)) ||
    (scope.location?.text === "/" && namesPhp(scope.value("fastcgi_index")))
  );
}

function runsRequestedFile(context: Flow): boolean {
  const file = parametersOf(context).get("SCRIPT_FILENAME")?.args[1];
  return (
    runsPhp(context) &&
    (!file || /^\$(?:request_filename|(?:document|realpath)_root\/?\$fastcgi_script_name)$/.test(file))
  );
}

/** `try_files $uri =404` in a PHP location says only what running a script implies. */
export function isImpliedTryFiles(context: Flow): boolean {
  const written = context.scope.peek("try_files").at(-1)?.args.join(" ");
  return (
    /^\$(?:uri|fastcgi_script_name) =404$/.test(written ?? "") && runsRequestedFile(context) && !isRouting(context, 404)
  );
}

/** So does `if (!-f $document_root$fastcgi_script_name) { return 404; }`, or the same with `$request_filename`. */
export function isScriptGuard(context: Flow, { block, directives }: Scope): boolean {
  const isTest = /^!-[fe] \$(?:(?:document|realpath)_root\$fastcgi_script_name|request_filename)$/.test(
    block.args.join(" "),
  );
  const isNotFound = directives.length === 1 && directives[0].name === "return" && directives[0].args.join() === "404";
  return isTest && isNotFound && runsRequestedFile(context) && !isRouting(context, 404);
}

function isStandard(name: string, value: string): boolean {
  return STANDARD.get(name)?.test(value) ?? (name.startsWith("HTTP_") && value === `$${name.toLowerCase()}`);
}

function environmentOf(context: Flow, isPhp: boolean, path: Template): RunScript["environment"] {
  const isOtherScript = isPhp && !path.some((part) => typeof part === "object" && part.kind === "path" && !part.after);
  return [...parametersOf(context)].flatMap(([name, directive]) => {
    const text = spell(withConstants(context, directive.args[1]));
    if (name === "SCRIPT_FILENAME" && isPhp) return [];
    // The script's name is taken from its place, unless it is given.
    const isGiven = name === "SCRIPT_NAME" && isOtherScript;
    const isWithheld = name.startsWith("HTTP_") && text !== "" && withheldHeaders(context, "fastcgi").length > 0;
    if (isGiven ? text === textOf(path) : isStandard(name, text) && !isWithheld) return [];
    const value = orGiveUp(context, directive, () => evaluate(context, directive.args[1]));
    return value && (value.length > 0 || directive.args[2] !== "if_not_empty") ? [{ name, value }] : [];
  });
}

function scriptGuard(context: Flow): Directive | undefined {
  const { scope } = context;
  if (isImpliedTryFiles(context)) return scope.peek("try_files").at(-1);
  return scope.peek("if").find((test) => isScriptGuard(context, scope.inner.get(test)!));
}

/** Whether the location would take this path, going by its own heading alone. */
function takes({ scope }: Flow, path: string): boolean {
  const heading = scope.location;
  return heading?.kind === "regex" ? matchesPath(heading, path) : true;
}

/**
 * Caddy runs a.php for any path below it, while nginx's test for the file fails on some. That is kept where it stops
 * a refused script from being run by such a path, and where the location has nothing else to keep them out.
 */
function refusePathInfo(context: Flow): Step[] {
  const { scope, server } = context;
  const guard = scriptGuard(context);
  if (!guard) return [];
  const refuseIf = (pattern: Pattern): Step[] => [when(match([PATH], pattern), refusal(context, 404, guard), guard)];
  const split = guard.text.includes("fastcgi_script_name") ? scope.value("fastcgi_split_path_info") : undefined;
  if (split === undefined) {
    const isOpen = server.guardsScripts === "by name" || takes(context, "/a.php/b");
    return isOpen ? refuseIf(literal(".php/", "within")) : [];
  }
  const splitsBareSlash = matchesPath({ text: split }, "/a.php/");
  return server.guardsScripts && !splitsBareSlash ? refuseIf(literal(".php/", "suffix")) : [];
}

/** With no test for the file, PHP itself answers for a missing script, and no error page takes the request over. */
function leaveMissingToPhp(context: Flow, { place, intercept }: RunScript): Step[] {
  if (!changesStatus(context, 404) || intercept.includes(404) || context.scope.has("try_files") || scriptGuard(context))
    return [];
  const answer: Step[] = [...headerSteps(context, 404), { kind: "respond", status: 404, body: [] }];
  return [when(not(exists("script", place)), answer)];
}

function addIndex(context: Flow): Step[] {
  const index = context.scope.one("fastcgi_index");
  if (!index || (context.scope.location?.kind !== "prefix" && isForScripts(context))) return [];
  return [when(endsWithSlash(), rewriteTo(template(PATH, index.args[0]), undefined, index), index)];
}

export function fastcgiSteps(context: Flow, pass: Directive): Step[] {
  const isPhp = runsPhp(context);
  const file = parametersOf(context).get("SCRIPT_FILENAME")?.args[1];
  const place = isPhp && file ? namedPlace(context, file) : requestPlace(context);
  const environment = environmentOf(context, isPhp, place.path);
  const requestHeaders = withheldHeaders(context, "fastcgi");
  warnOfBody(context, "fastcgi");
  context.scope.one("fastcgi_split_path_info");
  if (isPhp && !file) context.reading.reporter.report("script-unnamed", pass);

  const cases = alternatives(context, pass.args[0], isAddress).map(({ when, result }) => {
    const { php } = context.reading.source;
    const backend = readBackend(context, "fastcgi", evaluate(context, result), 9000);
    const script: RunScript = { kind: "script", ...backend, place, environment };
    if (php && isPhp) script.upstreams = [{ address: [php] }];
    if (!isPhp) script.isApplication = true;
    if (requestHeaders.length > 0) script.requestHeaders = requestHeaders;
    const isElsewhere = script.upstreams.every(({ address }) =>
      /^(?!unix\/|127\.|localhost:|\[::1\]|0\.0\.0\.0)./.test(textOf(address) ?? ""),
    );
    if (isPhp && isElsewhere && !context.scope.has("try_files") && !scriptGuard(context)) script.isRemote = true;
    if (isPhp && file?.includes("realpath_root")) script.resolvesRoot = true;
    const failures = [...new Set([...failuresOf(backend), ...(isPhp ? [404] : [])])];
    const before = [...(isPhp ? leaveMissingToPhp(context, script) : []), ...mayFail(context, failures)];
    return { when, result: [...before, ...headerSteps(context), { ...script, origin: pass }] };
  });
  const indexes = isPhp && place.path.includes(PATH) ? addIndex(context) : [];
  return [...refusePathInfo(context), ...indexes, ...chooseAmong(cases)];
}
