import type { Request } from "../../ir/evaluate";
import { pairValue } from "../../ir/evaluate/expand";
import {
  escapePath,
  originOf,
  pathOf,
  splitOrigin,
  splitTarget,
  withQuery,
  type Authority,
} from "../../ir/evaluate/url";
import { languages, re2, type Language } from "../../regex";

/** A part of a request that a client chooses. The path is decoded; the target is path and query as sent. */
export type Input =
  | "path"
  | "query"
  | "target"
  | "method"
  | "scheme"
  | "host"
  | "port"
  | "client"
  | `${"header" | "cookie" | "parameter"}:${string}`;

const nameOf = (input: Input): string => input.slice(input.indexOf(":") + 1);
const kindOf = (input: Input): string => input.split(":")[0];

export const isAddress = (input: Input): boolean => input === "scheme" || input === "host" || input === "port";

/** Headers that change how a message is framed or routed, which a planned request leaves to its sender. */
export const isReserved = (input: Input): boolean =>
  /^header:(?:host|content-length|transfer-encoding|expect|te|range|if-.*)$/.test(input);

export function readInput(request: Request, input: Input): string {
  const { query } = splitTarget(request.target);
  if (input === "path") return pathOf(request.target);
  if (input === "query") return query;
  if (input === "target" || input === "method") return request[input];
  if (input === "client") return request.from;
  if (input === "scheme" || input === "host" || input === "port") return splitOrigin(request.origin)[input];
  if (kindOf(input) === "parameter") return pairValue(query, /&/, nameOf(input));
  if (kindOf(input) === "cookie") return pairValue(request.headers.cookie ?? "", /;\s*/, nameOf(input));
  return Object.hasOwn(request.headers, nameOf(input)) ? request.headers[nameOf(input)] : "";
}

function withPair(text: string, separator: string, name: string, value: string): string {
  const others = text.split(separator).filter((pair) => pair && !pair.startsWith(`${name}=`));
  return [...others, ...(value ? [`${name}=${value}`] : [])].join(separator);
}

export function writeInput(request: Request, input: Input, text: string): Request {
  const { path, query } = splitTarget(request.target);
  if (input === "path") return { ...request, target: withQuery(escapePath(text), query) };
  if (input === "query") return { ...request, target: withQuery(path, text) };
  if (input === "target" || input === "method") return { ...request, [input]: text };
  if (input === "client") return { ...request, from: text };
  if (isAddress(input)) {
    const { scheme, host, port }: Authority = { ...splitOrigin(request.origin), [input]: text };
    return { ...request, origin: originOf(scheme, host, port) };
  }
  const name = nameOf(input);
  if (kindOf(input) === "parameter") return writeInput(request, "query", withPair(query, "&", name, text));
  if (kindOf(input) === "cookie") {
    return writeInput(request, "header:cookie", withPair(request.headers.cookie ?? "", "; ", name, text));
  }
  const others = Object.entries(request.headers).filter(([other]) => other !== name);
  return { ...request, headers: Object.fromEntries(text ? [...others, [name, text]] : others) };
}

const PLAIN_PATH = "(/[a-z0-9]([\\w.-]*\\w)?)*/?";
const CLEAN_PATH = "(/(\\.?[^/.\\x00-\\x1f\\x7f]|\\.\\.[^/\\x00-\\x1f\\x7f])[^/\\x00-\\x1f\\x7f]*)*/?";
const OCTET = "(1?[1-9]?\\d|1\\d\\d|2[0-4]\\d|25[0-4])";

/** What each input may be, as everyday values first and then as anything that can be sent. */
const FORMS = new Map([
  ["path", [PLAIN_PATH, CLEAN_PATH]],
  ["query", ["(\\w+=[\\w.-]+(&\\w+=[\\w.-]+)*)?", '[!"$-~]*']],
  ["target", [`${PLAIN_PATH}(\\?\\w+=\\w+)?`, '/([!"$&-~]|%[0-9a-fA-F]{2})*']],
  ["method", ["GET|POST|PUT|DELETE|OPTIONS|PATCH", "HEAD|PROPFIND|MKCOL|COPY|MOVE|LOCK|REPORT|TRACK|DEBUG|PURGE"]],
  ["scheme", ["https?"]],
  ["host", ["([a-z0-9-]+\\.)+(com|org|net)", "[a-z0-9]([a-z0-9-]|\\.[a-z0-9])*"]],
  ["port", ["[1-9]\\d{1,3}"]],
  ["client", [`[1-9]\\d?\\d?(\\.${OCTET}){3}`]],
  ["header", ["[\\w./:=-]*", "([!-~]([ -~]*[!-~])?)?"]],
  ["cookie", ["\\w*", "[!#-+\\--:<-~]*"]],
  ["parameter", ["\\w*", "[!\"$%'-~]*"]],
]);

export function formsOf(input: Input): Language[] {
  const forms = (FORMS.get(kindOf(input)) ?? []).map((source) => languages.ofPattern(re2(`^(?:${source})$`)));
  const isRooted = input === "path" || input === "target";
  return isRooted ? forms.map((form) => languages.intersect(form, languages.ofPattern(re2("^/")))) : forms;
}
