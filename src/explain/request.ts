import type { Request } from "../ir/evaluate";
import { parseRange } from "../ir/evaluate/addresses";
import { escapeQuery, originOf, splitOrigin } from "../ir/evaluate/url";
import type { ExplainOptions } from "./types";

/** From the range set aside for documentation, so that no rule lets it in by chance. */
const STRANGER = "203.0.113.7";
const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/;

/** The request cannot be understood. */
export class RequestError extends RangeError {
  override name = "RequestError";
}

/** Keeps the path as written, with its dot segments and escapes, since rules may tell spellings apart. */
export function splitUrl(url: string): { origin?: string; target: string } {
  const [, origin, rest] = /^(https?:\/\/(?:[\w.-]+|\[[\da-f:.]+\])(?::\d{1,5})?)?([/?#].*)?$/is.exec(url) ?? [];
  if (origin === undefined && !rest?.startsWith("/")) {
    throw new RequestError(`"${url}" is not a URL. Write it as https://example.com/path, or as /path alone.`);
  }
  const sent = (rest ?? "").replace(/#.*/s, "").replace(/[^!-~]+/gu, escapeQuery);
  const target = sent.startsWith("/") ? sent : `/${sent}`;
  if (origin === undefined) return { target };
  const { scheme, host, port } = splitOrigin(origin.toLowerCase());
  return { origin: originOf(scheme, host, port), target };
}

export function requestFor(origin: string, target: string, options: ExplainOptions): Request {
  const { method = "GET", client = STRANGER } = options;
  if (!TOKEN.test(method)) throw new RequestError(`"${method}" is not a method, such as GET or POST.`);
  if (client.includes("/") || !parseRange(client)) throw new RequestError(`"${client}" is not an IP address.`);
  const headers = Object.entries(options.headers ?? {}).map(([name, value]) => {
    if (!TOKEN.test(name)) throw new RequestError(`"${name}" is not a header's name.`);
    if (/[\r\n]/.test(value)) throw new RequestError(`The value of ${name} has a line break.`);
    return [name.toLowerCase(), value];
  });
  return { method: method.toUpperCase(), origin, target, headers: Object.fromEntries(headers), from: client };
}
