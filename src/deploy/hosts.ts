/** "internal": no public authority signs for it, so Caddy uses its own or fails. "unknown": it comes from the environment. */
export type HostKind = "public" | "wildcard" | "internal" | "unknown";

const INTERNAL =
  /^[^.]*$|^[\d.]+$|:|_|\.(?:localhost|localdomain|local|internal|intranet|lan|home|home\.arpa|corp|private|test|example|invalid)$/i;

/** Whether Caddy can get a certificate for this name that browsers trust. */
export function kindOfHost(host: string): HostKind {
  if (host.includes("{$")) return "unknown";
  if (INTERNAL.test(host)) return "internal";
  return host.includes("*") ? "wildcard" : "public";
}

/** The source's `*.example.com` becomes one such name for each further label. */
export const isDeeperWildcard = (host: string): boolean => host.startsWith("*.*.");
