// Settings that Caddy has once for a site, or once for all.
import type { Configuration } from "../../ir/site";
import { isOff } from "./ledger";
import type { Reading } from "./reading";
import type { Scope } from "./scope";
import { isRange, withEnvironment } from "./text";

const STREAMS = new Map([
  ["/dev/stdout", "stdout"],
  ["/proc/self/fd/1", "stdout"],
  ["/dev/stderr", "stderr"],
  ["/proc/self/fd/2", "stderr"],
  ["stderr", "stderr"],
]);

const ENCODERS = ["gzip", "brotli", "zstd"];

export function compresses(server: Scope): boolean {
  const deciding = server.tree.filter((scope) => scope === server || scope.has(...ENCODERS));
  return deciding.flatMap((scope) => ENCODERS.filter((name) => scope.isOn(name))).length > 0;
}

export function accessLogOf({ ledger }: Reading, server: Scope): string | undefined {
  const [log, ...others] = server.list("access_log");
  for (const scope of server.tree) {
    for (const directive of scope === server ? others : scope.own("access_log")) {
      ledger.notNeeded(directive, "Caddy has one log for a site, in which `log_skip` can leave requests out");
    }
  }
  if (!log || isOff(log) || log.args[0] === "/dev/null") return undefined;
  const path = withEnvironment(log.args[0]);
  if (!path.startsWith("syslog:") && !/(?<!\{)\$/.test(path)) return STREAMS.get(path) ?? path;
  ledger.notNeeded(log, "Caddy logs this site to standard error, for its service manager to collect");
  return "stderr";
}

export function trustedProxiesOf({ reporter }: Reading, http: Scope): Configuration["trustedProxies"] {
  const owners = http.tree.filter((scope) => scope.has("set_real_ip_from"));
  if (owners.length === 0) return undefined;
  const directives = owners.flatMap((scope) => scope.own("set_real_ip_from"));
  const ranges = new Set<string>();
  for (const directive of directives) {
    const range = withEnvironment(directive.args[0]);
    if (isRange(range) || /^\{\$\w+\}$/.test(range)) ranges.add(range);
    else {
      const details = {
        directive: directive.name,
        difference: `Caddy trusts proxies by address, so ${range} is left out`,
      };
      reporter.report("approximated", directive, {
        ...details,
        advice: "Add the proxy's address to `trusted_proxies`.",
      });
    }
  }
  const servers = http.blocks("server");
  const lists = new Set(
    servers.map((server) =>
      server
        .list("set_real_ip_from")
        .map(({ text }) => text)
        .join(),
    ),
  );
  const isGuarded = (server: Scope): boolean =>
    !server.owner("set_real_ip_from") && server.tree.some((scope) => scope.owner("allow", "deny"));
  lists.delete("");
  if (lists.size > 1 || servers.some(isGuarded)) {
    const difference = "Caddy trusts the same proxies for every site, so the lists of all servers are joined";
    reporter.report("approximated", directives[0], {
      directive: "set_real_ip_from",
      difference,
      advice: "Check that each of them may speak for a client of any site.",
    });
  }
  const header = [...owners, ...servers].map((scope) => scope.value("real_ip_header")).find(Boolean) ?? "X-Real-IP";
  // With the PROXY protocol the address is no header's, and `listen` is reported.
  if (ranges.size === 0 || header === "proxy_protocol") return undefined;
  return { ranges: [...ranges], header, origin: directives[0] };
}
