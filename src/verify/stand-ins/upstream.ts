import http from "node:http";
import { REPLY_HEADER, STATUS_HEADER, type Content, type Interests } from "../types";
import { upstreamBody } from "./markers";

/** Every proxy is pointed at the one stand-in, and names the upstream that it meant in one of these three ways. */
export const MEANT_BY = {
  /** A header that holds `scheme://authority`, where the authority may be a pool's name. */
  nginx: "x-caddify-upstream",
  /** A header that holds each `scheme://address`, with commas between. */
  caddy: "x-caddify-dial",
  /** The start of the path. The whole URL that was meant follows it. */
  apache: "/caddify-upstream/",
};

/** An nginx `upstream` or an Apache balancer. */
export interface Pool {
  /** `host:port` or `unix:/path`. */
  members: string[];
  /** There is a second member, or a backup. */
  hasSpare?: boolean;
  /** The member for each route that an Apache session's cookie may end in. */
  routes?: Map<string, string>;
  /** Apache's pools bring their own scheme, Host and start of the path. */
  first?: { scheme: string; host: string; path: string };
}

const SAME_SCHEME = new Map([
  ["ws", "http"],
  ["wss", "https"],
  ["grpc", "h2c"],
  ["grpcs", "https"],
]);

/** One spelling for each address, so that those of two servers can be compared. */
export function plainAddress(address: string, defaultPort?: number): string {
  if (/^unix[:/]/.test(address)) return `unix:${address.slice("unix:".length).replace(/:$/, "").replace(/^\/+/, "/")}`;
  const withPort = /:\d+$/.test(address) || !defaultPort ? address : `${address}:${defaultPort}`;
  return withPort.toLowerCase().replace(/^(?:localhost)?(?=:\d+$)/, "127.0.0.1");
}

function label(scheme: string, members: string[]): string {
  const plain = SAME_SCHEME.get(scheme) ?? scheme;
  const addresses = members.map((member) => `${plain}://${plainAddress(member, plain === "https" ? 443 : 80)}`);
  return [...new Set(addresses)].sort().join(",");
}

function split(url: string): { scheme: string; authority: string; rest: string } {
  const [, scheme = "http", authority, rest] = /^(?:(\w+):\/\/)?(unix[:/].*|[^/?]*)(.*)$/s.exec(url) ?? [];
  return { scheme: scheme.toLowerCase(), authority, rest };
}

/** What follows the dot of a session's id, where Apache looks for it. The name holds nothing but a word. */
const routeOf = (name: string, url: string, cookie = ""): string | undefined =>
  (RegExp(`${name}=[^&?.]*\\.([^&?]*)`).exec(url) ?? RegExp(`(?:^|[;, ])${name}=[^;,.]*\\.([^;,]*)`).exec(cookie))?.[1];

/** The request as the upstream that was meant would have got it. */
function understand(
  request: http.IncomingMessage,
  pools: Map<string, Pool>,
  { sessionCookies }: Interests,
): Content & { kind: "upstream" } {
  const all = Object.fromEntries(Object.entries(request.headers).map(([name, value]) => [name, String(value)]));
  const { [MEANT_BY.nginx]: named = "", [MEANT_BY.caddy]: dialled, ...headers } = all;
  const { method = "GET", url = "/" } = request;
  const seen = { kind: "upstream", method, target: url, headers } as const;
  if (dialled !== undefined) {
    const meant = dialled.split(",").map(split);
    return {
      ...seen,
      address: label(
        meant[0].scheme,
        meant.map(({ authority }) => authority),
      ),
    };
  }

  const isInPath = url.startsWith(MEANT_BY.apache);
  const { scheme, authority, rest } = split(isInPath ? url.slice(MEANT_BY.apache.length) : named);
  const { members = [authority], first, routes } = pools.get(authority.toLowerCase()) ?? {};
  const routed = routes?.get([...sessionCookies].map((name) => routeOf(name, url, headers.cookie)).find(Boolean) ?? "");
  const address = label(first?.scheme ?? scheme, routed ? [routed] : members);
  if (!isInPath) return { ...seen, address };
  const isOwnHost = headers.host === `${request.socket.localAddress}:${request.socket.localPort}`;
  if (isOwnHost) headers.host = (first?.host ?? authority).replace(address.startsWith("https") ? /:443$/ : /:80$/, "");
  return { ...seen, address, target: `${first?.path ?? ""}${rest}`.replace(/^(?!\/)/, "/") };
}

/** Stands in for every HTTP upstream. The request chooses its status, by `STATUS_HEADER` or by `/status-404` in the URL. */
export function createUpstream(pools: Map<string, Pool>, interests: Interests): http.Server {
  const options = { insecureHTTPParser: true, requireHostHeader: false, maxHeaderSize: 1 << 20 };
  return http.createServer(options, (request, response) => {
    const seen = understand(request, pools, interests);
    const asked = seen.headers[STATUS_HEADER] ?? /\/status-(\d{3})\b/.exec(seen.target)?.[1] ?? "";
    if (asked === "0") return void request.socket.destroy();
    response.statusCode = /^[2-5]\d\d$/.test(asked) ? Number(asked) : 200;
    for (const name of interests.hiddenHeaders) if (/^[\w-]+$/.test(name)) response.setHeader(name, "from-upstream");
    response.setHeader("content-type", "text/plain");
    response.setHeader("connection", "close");
    if (response.statusCode === 302) {
      const location = `http://${seen.headers.host}${seen.target.split("?")[0]}`;
      response.setHeader("location", location.replace(/[^!-~]/g, encodeURIComponent));
    }
    if (response.statusCode === 401) response.setHeader("www-authenticate", 'Bearer realm="from-upstream"');
    const [, name, value] = /^([\w-]+): *([ -~]*)$/.exec(seen.headers[REPLY_HEADER] ?? "") ?? [];
    if (name) response.setHeader(name, value);
    let bodyBytes = 0;
    request.on("data", (chunk: Buffer) => (bodyBytes += chunk.length));
    request.on("end", () => response.end(upstreamBody({ ...seen, bodyBytes: bodyBytes || undefined })));
  });
}
