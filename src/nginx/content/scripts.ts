import { all, ALWAYS, endsWithSlash, equals, exists, not, PATH, template, textOf, when } from "../../ir/build";
import type { RunScript, Step } from "../../ir/steps";
import type { Template } from "../../ir/values";
import { variable } from "../../reader/steps";
import type { Directive } from "../../syntax/types";
import { namesPhp, scriptIndexOf } from "../config/server";
import { spell } from "../config/text";
import { beforeBackend, PAGE_SHOWN, secondError, withErrorStatus } from "../response/error-pages";
import type { Flow } from "../response/flow";
import { headerSteps } from "../response/headers";
import { chooseAmong } from "../values/choices";
import { withConstants } from "../values/constants";
import { orGiveUp } from "../values/context";
import { alternatives } from "../values/maps";
import { namedPlace, requestPlace } from "../values/places";
import { rewriteTo } from "../values/targets";
import { asSent, evaluate } from "../values/variables";
import { isAddress, readBackend, warnOfBody } from "./backends";
import { withheldHeaders } from "./proxy-headers";

/** The variables that every FastCGI server sets, with the ways in which nginx is told to do the same. */
const STANDARD = new Map(
  Object.entries({
    QUERY_STRING: /^\$args$/,
    SCRIPT_NAME: /^\$(?:fastcgi_script_name|uri)$/,
    PATH_INFO: /^\$fastcgi_path_info$/,
    PATH_TRANSLATED: /\$fastcgi_(?:path_info|script_name)$/,
    DOCUMENT_URI: /^\$uri$/,
    DOCUMENT_ROOT: /^\$realpath_root$/,
    REQUEST_SCHEME: /^\$scheme$/,
    GATEWAY_INTERFACE: /^CGI\/1\.1$/,
    SERVER_SOFTWARE: /^nginx/,
    SERVER_NAME: /^\$host$/,
    REDIRECT_STATUS: /^200$/,
    HTTP_HOST: /^\$host$/,
    HTTP_PROXY: /^$/,
  }),
);
/** These are the same as nginx's variable of their own name. */
const NAMESAKES =
  /^(?:HTTPS$|HTTP_|(?:QUERY|REQUEST|CONTENT|DOCUMENT|SERVER|REMOTE)_(?:STRING|METHOD|TYPE|LENGTH|URI|ROOT|PROTOCOL|ADDR|PORT|USER|NAME)$)/;

/** The last line for each name, as that is the one that a script sees. */
const parametersOf = ({ scope }: Flow): Map<string, Directive> =>
  new Map(scope.list("fastcgi_param").map((directive) => [directive.args[0], directive]));

/** Whether scripts are files that PHP runs, as against an application that takes every request. */
function runsPhp(context: Flow): boolean {
  const { scope } = context;

  const file = parametersOf(context).get("SCRIPT_FILENAME")?.args[1];
  if (namesPhp(scope.location?.text) || (file && namesPhp(spell(withConstants(context, file))))) return true;
  return (
    scope.peek("try_files").some(({ text }) => namesPhp(text)) ||
    (scope.location?.text === "/" && namesPhp(scope.value("fastcgi_index")))
  );
}

const isStandard = (name: string, value: string): boolean =>
  (NAMESAKES.test(name) && value === `$${name.toLowerCase()}`) || Boolean(STANDARD.get(name)?.test(value));

function environmentOf(context: Flow, isPhp: boolean, path: Template): RunScript["environment"] {
  const isOtherScript = isPhp && !path.some((part) => typeof part === "object" && part.kind === "path" && !part.after);
  return [...parametersOf(context)].flatMap(([name, directive]) => {
    const text = spell(withConstants(context, directive.args[1]));
    if (name === "SCRIPT_FILENAME" && isPhp) return [];
    // The script's name is taken from its place, unless it is given.
    const isGiven = name === "SCRIPT_NAME" && isOtherScript;
    const isWithheld = name.startsWith("HTTP_") && text !== "" && withheldHeaders(context, "fastcgi").length > 0;
    if (isGiven ? text === textOf(path) : isStandard(name, text) && !isWithheld) return [];
    const value = orGiveUp(context, directive, () => asSent(context, directive.args[1]));
    return value && (value.length > 0 || directive.args[2] !== "if_not_empty")
      ? [{ name, value, origin: directive }]
      : [];
  });
}

/** PHP itself answers for a missing script, and no error page takes the request over. */
function leaveMissingToPhp(context: Flow, { place, intercept, isRemote }: RunScript): Step[] {
  const { paged } = context.server;
  if (isRemote || paged.length === 0) return [];
  const isMissing = not(exists("script", place));
  if (intercept.includes(404)) return secondError(context, 404, isMissing);
  const matters = paged.includes(404) ? ALWAYS : not(equals([variable(PAGE_SHOWN)], ""));
  const answer = (status: number): Step[] => [...headerSteps(context, status), { kind: "respond", status, body: [] }];
  return [when(all(matters, isMissing), withErrorStatus(context, 404, answer))];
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

  const isLookedFor =
    context.scope.has("try_files") || context.scope.peek("if").some(({ args }) => /^!-[fe]$/.test(args[0]));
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
    if (isPhp && isElsewhere && !isLookedFor) script.isRemote = true;
    if (isPhp && file?.includes("realpath_root")) script.resolvesRoot = true;
    const missing = isPhp ? leaveMissingToPhp(context, script) : [];
    return { when, result: [...missing, ...beforeBackend(context, backend.intercept), { ...script, origin: pass }] };
  });
  const index = isPhp && place.path.includes(PATH) ? scriptIndexOf(context.scope) : undefined;
  const indexes = index
    ? [when(endsWithSlash(), rewriteTo(template(PATH, index.args[0]), undefined, index), index)]
    : [];
  return [...indexes, ...chooseAmong(cases)];
}
