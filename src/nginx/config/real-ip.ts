// Whose word on the client's address is taken. Caddy has one answer for all its sites.
import type { Configuration } from "../../ir/site";
import type { Directive } from "../../syntax/types";
import type { Socket } from "./addresses";
import { approximated } from "./ledger";
import type { Reading } from "./reading";
import type { Scope } from "./scope";
import { ANYONE, isRange, withEnvironment } from "./text";

type RealIp = Pick<Configuration, "trustedProxies" | "proxyProtocol">;

function rangesOf({ reporter }: Reading, directives: Directive[]): string[] {
  const ranges = new Set<string>();
  for (const directive of directives) {
    const range = withEnvironment(directive.args[0]);
    const difference = `Caddy trusts proxies by address, so ${range} is left out`;
    if (isRange(range) || /^\{\$\w+\}$/.test(range)) ranges.add(range);
    else approximated(reporter, directive, difference, "Add the proxy's address to `trusted_proxies`.");
  }
  return [...ranges];
}

export function readRealIp(reading: Reading, http: Scope, sockets: Socket[]): RealIp {
  const { reporter } = reading;
  const says = (scope: Scope): boolean =>
    scope.kind === "server" || scope.has("set_real_ip_from", "real_ip_header", "real_ip_recursive");
  const trusting = http.tree.filter((scope) => scope !== http && says(scope) && scope.owner("set_real_ip_from"));
  const lists = [...new Set(trusting.map((scope) => scope.list("set_real_ip_from")))];
  const ranges = rangesOf(reading, lists.flat());
  const [origin] = lists.flat();
  const header = trusting[0]?.value("real_ip_header") ?? "X-Real-IP";
  const texts = (list: Directive[]): string[] => list.map(({ args }) => args[0]);
  const spelled = new Map(lists.map((list) => [list, texts(list).sort().join()]));
  const rules = trusting.map(
    (scope) =>
      `${spelled.get(scope.list("set_real_ip_from"))} ${scope.value("real_ip_header")?.toLowerCase()} ${scope.isOn("real_ip_recursive")}`,
  );
  if (new Set(rules).size > 1 || trusting.some(({ chain }) => !chain.at(-2)!.owner("set_real_ip_from"))) {
    const difference = "Caddy has one list of proxies and one header for all sites, so the lists are joined";
    approximated(reporter, origin, difference, "Check that each proxy may speak for a client of any site.");
  }
  const result: RealIp = {};
  const isFromProtocol = header === "proxy_protocol" && ranges.length > 0;
  const pick = trusting[0]?.isOn("real_ip_recursive") ? "lastUntrusted" : "last";
  if (ranges.length > 0 && !isFromProtocol) result.trustedProxies = { ranges, header, pick, origin };

  const listens = sockets.flatMap(({ listens }) => listens.filter(({ options }) => options.includes("proxy_protocol")));
  if (listens.length === 0) return result;
  if (!isFromProtocol) {
    const difference = "Caddy takes the address in the PROXY header for the client's, from any sender";
    approximated(reporter, listens[0].origin, difference, "Add `allow` with your load balancers to `proxy_protocol`.");
  }
  const ports = [...new Set(listens.map(({ port }) => port))];
  return { ...result, proxyProtocol: { ports, ranges: isFromProtocol ? ranges : ANYONE, origin: listens[0].origin } };
}
