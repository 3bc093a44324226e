import type { Backend } from "../../ir/steps";
import type { SiteScope } from "../scope";
import { matcherLine, option, withBlock, type Node } from "../tree";
import { spell } from "../values";
import { duration, type Expression, type Text, type Word } from "../words";

const POLICIES = {
  roundRobin: "round_robin",
  leastConnections: "least_conn",
  random: "random",
  clientHash: "ip_hash",
  uriHash: "uri_hash",
};

/** Where Caddy has no weights, the heaviest upstream is named this many times. */
const MOST_REPEATS = 10;

/** The upstreams in the order and number that give each its share, and the policy that picks one. */
function selection({ upstreams, policy }: Backend, scope: SiteScope): { addresses: Text[]; choice: Word[] } {
  const ordered = upstreams.toSorted((a, b) => Number(a.backup ?? false) - Number(b.backup ?? false));
  const addresses = ordered.map(({ address }) => spell(address, scope));
  const weights = ordered.map(({ weight }) => weight ?? 1);
  if (ordered.some(({ backup }) => backup)) {
    if (ordered[1] && !ordered[1].backup) {
      scope.report("approximated", {
        directive: "This group of upstreams",
        difference: "Caddy has no backup servers, so the first server that is up gets every request",
        advice: "To spread the load, remove the backup servers and `lb_policy first`.",
      });
    }
    return { addresses, choice: ["first"] };
  }
  const choice = !policy ? ["random"] : "name" in policy ? [policy.kind, policy.name] : [POLICIES[policy.kind]];
  if (policy?.kind === "clientHash" && scope.proxies && scope.has("clientIp")) choice[0] = "client_ip_hash";
  if (new Set(weights).size === 1) return { addresses, choice };
  if (scope.has("weightedRoundRobin") && policy?.kind === "roundRobin")
    return { addresses, choice: ["weighted_round_robin", ...weights] };
  const scale = Math.min(1, MOST_REPEATS / Math.max(...weights));
  const repeated = (address: Text, index: number): Text[] =>
    Array<Text>(Math.max(1, Math.round(weights[index] * scale))).fill(address);
  return { addresses: addresses.flatMap(repeated), choice };
}

function retryOptions({ retryStatuses = [] }: Backend, scope: SiteScope): Node[] {
  if (retryStatuses.length === 0) return [];
  const failures = retryStatuses.filter((status) => status >= 500 || status === 429);
  const counting = failures.length > 0 ? [option("unhealthy_status", ...failures)] : [];
  if (!scope.has("retryOnStatus")) {
    scope.needsNewer("Asking the next upstream after a status", "the visitor gets that answer");
    return counting;
  }
  const operands: Expression[] = [{ placeholder: "rp.status_code" }, { kind: "list", operands: retryStatuses }];
  const onStatus = matcherLine("expression", [
    { kind: "expression", expression: { kind: "operation", operator: "in", operands } },
  ]);
  // The last line restates Caddy's default, which any other would replace.
  const safe = matcherLine("method", ["GET", "HEAD"]);
  return [
    ...counting,
    withBlock(option("lb_retry_match"), [safe, onStatus]),
    option("lb_retry_match", "method", "GET"),
  ];
}

/** The addresses of a backend, and the options that spread requests over them. */
export function balancing(backend: Backend, scope: SiteScope): { addresses: Text[]; options: Node[] } {
  const { upstreams, failures: { count, seconds } = { count: 1, seconds: 10 }, maxConnections } = backend;
  const { addresses, choice } = selection(backend, scope);
  const limit = maxConnections ? [option("unhealthy_request_count", maxConnections)] : [];
  // Without `fail_duration`, `max_fails` is 0, and Caddy 2.6 takes the upstream for down.
  if (upstreams.length < 2) return { addresses, options: maxConnections ? [...limit, option("max_fails", 1)] : [] };
  const remembers = count > 0 && seconds > 0;
  // A policy may pick the same upstream again until that has failed often enough to be left alone.
  const mayRepeat = choice[0] !== "round_robin";
  const options = [
    ...(choice[0] === "random" ? [] : [option("lb_policy", ...choice)]),
    option("lb_retries", (upstreams.length - 1) * (mayRepeat && remembers ? count : 1)),
    ...(remembers || mayRepeat ? [option("fail_duration", duration(remembers ? seconds : 1))] : []),
    ...((remembers && count > 1) || maxConnections ? [option("max_fails", Math.max(count, 1))] : []),
  ];
  return { addresses, options: [...options, ...limit, ...retryOptions(backend, scope)] };
}
