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

/** Reads lines of the form "Name: value". Lines of one name are joined, as a server would join them. */
export function parseHeaders(lines: string[]): Record<string, string> {
  const headers = new Map<string, string>();
  for (const line of lines) {
    const colon = line.indexOf(":");
    if (colon < 1) throw new RequestError(`Write the header "${line}" as "Name: value".`);
    const name = line.slice(0, colon).trim().toLowerCase();
    const earlier = headers.has(name) ? `${headers.get(name)}${name === "cookie" ? "; " : ", "}` : "";
    headers.set(name, earlier + line.slice(colon + 1).trim());
  }
  return Object.fromEntries(headers);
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
