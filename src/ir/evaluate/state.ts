import type { TrustedProxies } from "../site";
import { isInRanges, parseRange } from "./addresses";
import type { Disk, Header, Request, Surroundings } from "./types";
import { pathOf, splitOrigin, splitTarget, type Authority } from "./url";

/** Everything that a value or a condition can read, at one moment of one request. */
export interface State {
  readonly request: Request;
  readonly disk: Disk;
  readonly surroundings: Surroundings;
  readonly authority: Authority;
  readonly client: string;
  path: string;
  query: string;
  method: string;
  /** Replaced on every change, never changed in place, so that a copy of the state stays as it was. */
  headers: Header[];
  variables: Map<string, string>;
  captures: Map<string, (string | undefined)[]>;
  user?: string;
  errorStatus?: number;
  upstream?: string;
  responseHeaders?: Header[];
}

export function headerValue(headers: Header[], name: string): string {
  const wanted = name.toLowerCase();
  return headers.flatMap((header) => (header.name === wanted ? [header.value] : [])).join(", ");
}

function clientBehindProxies(from: string, headers: Header[], proxies: TrustedProxies | undefined): string {
  if (!proxies) return from;
  const claimed = headerValue(headers, proxies.header ?? "x-forwarded-for").match(/[^\s,]+/g) ?? [];
  let client = from;
  for (const hop of claimed.slice(proxies.pick === "last" ? -1 : 0).reverse()) {
    const address = hop.replace(/^([\d.]+):\d+$/, "$1");
    if (!isInRanges(client, proxies.ranges) || address.includes("/") || !parseRange(address)) break;
    client = address;
  }
  return client;
}

export function initialState(
  { trustedProxies }: { trustedProxies?: TrustedProxies },
  request: Request,
  disk: Disk,
  surroundings: Surroundings,
): State {
  const listener = splitOrigin(request.origin);
  const headers = Object.entries(request.headers).map(([name, value]) => ({ name: name.toLowerCase(), value }));
  if (!headerValue(headers, "host")) headers.push({ name: "host", value: listener.hostPort });
  const { host, hostPort } = splitOrigin(headerValue(headers, "host"));
  return {
    request,
    disk,
    surroundings,
    authority: { ...listener, host, hostPort },
    client: clientBehindProxies(request.from, headers, trustedProxies),
    path: pathOf(request.target),
    query: splitTarget(request.target).query,
    method: request.method,
    headers,
    variables: new Map(),
    captures: new Map(),
  };
}

export const snapshot = (state: State): State => ({
  ...state,
  variables: new Map(state.variables),
  captures: new Map(state.captures),
});

export const withCaptures = (state: State, id: string, groups: (string | undefined)[]): State => ({
  ...state,
  captures: new Map(state.captures).set(id, groups),
});
