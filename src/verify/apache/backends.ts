import type { Directive } from "../../syntax/types";
import type { Sandbox } from "../sandbox";
import { MEANT_BY, plainAddress } from "../stand-ins/upstream";

const PHP_HANDLER =
  /^(?:application\/x-httpd-(?:ea-|alt-|ls)?php[\d.]*|php[\d.]*-(?:script|fcgi|cgi)|x-(?:httpd|mapp)-php[\d.]*)$/i;

const FASTCGI_URL = /^(?:(unix:[^|]*)\|)?fcgi:\/\/([^/]*)(.*)$/is;
const FASTCGI_PORT = 8000;

const fastcgiUrl = (address: string, sandbox: Sandbox): string =>
  `unix:${sandbox.fastcgiSocket(address)}|fcgi://localhost`;

/** Runs scripts as Apache's own PHP module would. */
export const phpHandler = (sandbox: Sandbox): string => `proxy:${fastcgiUrl("", sandbox)}`;

/** Whether a handler that `isolatedHandler` gave runs scripts. */
export const runsScripts = (handler: string): boolean => handler.startsWith("proxy:unix:");

/** The stand-in for the FastCGI server that a URL names, and the URL's path. Variables in an address are not looked at. */
function standInFastcgi(url: string, sandbox: Sandbox): { server: string; path: string } | undefined {
  const [isFastcgi, socket, authority, path] = FASTCGI_URL.exec(url) ?? [];
  if (!isFastcgi) return undefined;
  const address = socket ?? authority;
  return { server: fastcgiUrl(/[$%]/.test(address) ? "" : plainAddress(address, FASTCGI_PORT), sandbox), path };
}

/**
 * What a handler or a content type becomes, or undefined when it cannot be isolated. Apache takes the type for the handler
 * when there is none, and a handler that starts with `proxy:` names a server.
 */
export function isolatedHandler(handler: string, sandbox: Sandbox): string | undefined {
  if (PHP_HANDLER.test(handler)) return phpHandler(sandbox);
  const url = /^proxy:(.*)/is.exec(handler)?.[1];
  if (url !== undefined) return `proxy:${standInFastcgi(url, sandbox)?.server ?? standInUrl(url, sandbox)}`;
  const isServersOwn =
    /^(?:cgi-script|fcgid-script|server-\w+|balancer-manager|proxy-server|type-map|lua-script)$/i.test(handler);
  return isServersOwn || /[:$%]/.test(handler) ? undefined : handler;
}

/** The stand-in's address ends with a slash before anything of the source's begins, so no variable can change the host. */
export function standInUrl(url: string, sandbox: Sandbox): string {
  const fastcgi = standInFastcgi(url, sandbox);
  if (fastcgi) return fastcgi.server + sandbox.scratch.place(fastcgi.path);
  const [, socket, rest] = /^(?:(unix:[^|]*)\|)?(.*)$/is.exec(url) ?? [];
  const prefix = `http://${sandbox.upstreamAddress}${MEANT_BY.apache}`;
  if (!socket) return prefix + rest.replace(/unix:/gi, "");

  const [, scheme = "http", host, path] = /^(?:(\w+):\/\/)?([^/]*)(.*)$/s.exec(rest) ?? [];
  const name = `socket-${Buffer.from(socket + host).toString("hex")}`;
  sandbox.pools.set(name, { members: [socket], first: { scheme, host, path: "" } });
  return `${prefix}${scheme}://${name}${path}`;
}

/** Makes the members of `<Proxy balancer://name>` known to the stand-in, and returns their URLs. */
export function addBalancer(name: string, directives: Directive[], sandbox: Sandbox): string[] {
  const members = directives.filter(
    ({ name, text }) => /^balancermember$/i.test(name) && !/ status=\+?\w*D/i.test(text),
  );
  const active = members.filter(({ text }) => !/ status=\+?\w*[HR]/i.test(text));
  const urls = active.map(({ args }) => args[0] ?? "");
  const parts = urls.map((url) => /^(?:(unix:[^|]*)\|)?(?:(\w+):\/\/)?([^/]*)(.*?)\/?$/s.exec(url) ?? []);
  if (parts.length === 0) return [];
  const [, , scheme = "http", host, path] = parts[0];
  const addresses = parts.map(([, socket, , authority]) => socket ?? authority);
  const routes = active.flatMap(({ args }, at) =>
    args.filter((arg) => /^route=./i.test(arg)).map((arg) => [arg.slice("route=".length), addresses[at]] as const),
  );
  sandbox.pools.set(name, {
    members: addresses,
    hasSpare: members.length > 1,
    routes: new Map(routes),
    first: { scheme, host, path },
  });
  return urls;
}
