import { same } from "../../ir/keys";
import type { Authorize, Backend, Proxy, RunScript } from "../../ir/steps";
import { isField } from "../../ir/walk";
import { duration, word } from "../quote";
import type { Context, Scope } from "../scope";
import { line, withOptions, type Node } from "../tree";
import { argument } from "../values";
import { SUCCESS, changeWords, type HeaderStep } from "./headers";

const POLICIES = {
  roundRobin: "round_robin",
  leastConnections: "least_conn",
  random: "random",
  clientHash: "ip_hash",
  uriHash: "uri_hash",
};

function balancing({ upstreams, policy, failures }: Backend, scope: Scope): { addresses: string[]; options: Node[] } {
  const ordered = upstreams.toSorted((a, b) => Number(a.backup ?? false) - Number(b.backup ?? false));
  let addresses = ordered.map(({ address }) => argument(address, scope));
  if (addresses.length < 2) return { addresses, options: [] };
  const weights = ordered.map(({ weight }) => weight ?? 1);
  const hasBackup = ordered.some(({ backup }) => backup);
  let choice = policy && ("name" in policy ? [policy.kind, word(policy.name)] : [POLICIES[policy.kind]]);
  if (hasBackup) {
    choice = ["first"];
    if (!ordered[1].backup) {
      const difference = "Caddy has no backup servers, so the first server that is up gets every request";
      scope.report("approximated", {
        directive: "This group of upstreams",
        difference,
        advice: "To spread the load, remove the backup servers and `lb_policy first`.",
      });
    }
  } else if (new Set(weights).size > 1) {
    if (scope.has("weightedRoundRobin") && policy?.kind === "roundRobin")
      choice = ["weighted_round_robin", ...weights.map(String)];
    else
      addresses = addresses.flatMap((address, index) =>
        Array<string>(
          Math.max(1, Math.round((weights[index] * Math.min(10, Math.max(...weights))) / Math.max(...weights))),
        ).fill(address),
      );
  }
  const rest = failures ?? (hasBackup ? { count: 1, seconds: 10 } : undefined);
  const options = [
    ...(choice && choice[0] !== "random" ? [line("lb_policy", ...choice)] : []),
    line("lb_retries", String(upstreams.length - 1)),
    ...(rest?.count && rest.seconds
      ? [
          line("fail_duration", duration(rest.seconds)),
          ...(rest.count > 1 ? [line("max_fails", String(rest.count))] : []),
        ]
      : []),
  ];
  return { addresses, options };
}

function timeouts({ timeouts: { connect, read, write } }: Backend, readOption: string): Node[] {
  const limits = { dial_timeout: connect, [readOption]: read, write_timeout: write };
  return Object.entries(limits).flatMap(([name, seconds]) => (seconds ? [line(name, duration(seconds))] : []));
}

const asError = (name: string, statuses: string[], first: Node[] = []): Node[] => [
  line(`@${name}`, "status", ...statuses),
  { words: ["handle_response", `@${name}`], children: [...first, line("error", "upstream", "{rp.status_code}")] },
];

/** What becomes of the backend's answer. `onSuccess` are headers that this release can only tie to a status here. */
function responseOptions(
  step: Backend,
  { scope, status, errorStatuses }: Context,
  onSuccess: HeaderStep[] = [],
): Node[] {
  const options = step.responseHeaders.map((change) => line("header_down", ...changeWords(change, scope)));
  if (step.unbuffered) options.push(line("flush_interval", "-1"));
  if (step.intercept.length > 0 && !errorStatuses) options.push(...asError("failed", step.intercept.map(String)));
  if (status !== undefined) {
    const code = status !== "error" ? status : errorStatuses?.length === 1 ? errorStatuses[0] : "{err.status_code}";
    options.push(line("@ok", "status", "200"), line("replace_status", "@ok", String(code)));
  } else if (onSuccess.length > 0) {
    const headers = onSuccess.map((header): Node => ({
      words: ["header", ...changeWords(header, scope)],
      origins: [header.origin],
    }));
    options.push(line("@success", "status", ...SUCCESS), {
      words: ["handle_response", "@success"],
      children: [...headers, line("copy_response")],
    });
  }
  return options;
}

function connection(step: Proxy, scope: Scope): { addresses: string[]; options: Node[] } {
  const { protocol, tls, host } = step;
  const { addresses, options } = balancing(step, scope);
  const canPrefix = addresses.every((address) => !/[{"]|^unix\//.test(address));
  const isSecure = protocol === "https";
  const isOwnHost =
    isField(host[0], isSecure && scope.has("upstreamHostForHttps") ? "upstreamAddress" : "hostPort") &&
    host.length === 1;
  if (!isOwnHost) options.push(line("header_up", "Host", argument(host, scope)));
  options.push(...step.requestHeaders.map((change) => line("header_up", ...changeWords(change, scope))));

  const transport = timeouts(step, "response_header_timeout");
  if (!canPrefix && protocol !== "http") transport.push(isSecure ? line("tls") : line("versions", "h2c", "2"));
  if (isSecure && tls) {
    if (!tls.verify) transport.push(line("tls_insecure_skip_verify"));
    if (tls.serverName) transport.push(line("tls_server_name", argument(tls.serverName, scope)));
    if (tls.client) transport.push(line("tls_client_auth", word(tls.client.certificate), word(tls.client.key)));
    const trusted = tls.verify && tls.trustedCertificates && word(tls.trustedCertificates);
    if (trusted)
      transport.push(
        scope.has("trustPool") ? line("tls_trust_pool", "file", trusted) : line("tls_trusted_ca_certs", trusted),
      );
  }
  if (transport.length > 0) options.push({ words: ["transport", "http"], children: transport });
  return {
    addresses: addresses.map((address) => (canPrefix && protocol !== "http" ? `${protocol}://${address}` : address)),
    options,
  };
}

const trust = ({ oldTrustedProxies }: Scope): Node[] =>
  oldTrustedProxies ? [line("trusted_proxies", ...oldTrustedProxies)] : [];

export function lowerProxy(step: Proxy, context: Context, onSuccess?: HeaderStep[]): Node {
  const { addresses, options } = connection(step, context.scope);
  return withOptions(line("reverse_proxy", ...addresses), [
    ...options,
    ...trust(context.scope),
    ...responseOptions(step, context, onSuccess),
  ]);
}

/** `assignments` read the answer's headers, also when it refuses. */
export function lowerAuthorize({ server, uri }: Authorize, assignments: Node[], { scope }: Context): Node {
  const { addresses, options } = connection(server, scope);
  const hasQuery = uri.some((part) => (typeof part === "string" ? part.includes("?") : isField(part, "originalUri")));
  const failing = [
    line("@failed", "status", "3xx", "4xx", "5xx"),
    { words: ["handle_response", "@failed"], children: [line("error", "500")] },
  ];
  const target = line("uri", argument(hasQuery ? uri : [...uri, "?"], scope));
  return {
    words: ["forward_auth", ...addresses],
    children: [
      target,
      ...options,
      ...asError("denied", ["401", "403"], scope.site.errorSteps.length > 0 ? assignments : []),
      ...failing,
    ],
  };
}

function scriptOptions(step: RunScript, { scope, root }: Context): Node[] {
  return [
    ...(same(step.place.root, root) || step.isApplication ? [] : [line("root", argument(step.place.root, scope))]),
    ...(step.resolvesRoot ? [line("resolve_root_symlink")] : []),
    ...step.environment.map(({ name, value }) => line("env", word(name), argument(value, scope))),
    ...timeouts(step, "read_timeout"),
  ];
}

/** `php_fastcgi`, which finds the script by `tryFiles`, or in its own way without them. */
export function lowerPhp(step: RunScript, tryFiles: string[] | undefined, context: Context): Node {
  const { addresses, options } = balancing(step, context.scope);
  const lookup = tryFiles ? [line("try_files", ...tryFiles)] : [];
  return withOptions(line("php_fastcgi", ...addresses), [
    ...lookup,
    ...scriptOptions(step, context),
    ...options,
    ...responseOptions(step, context),
  ]);
}

/** FastCGI for whatever the path names, which need not be a `.php` file. */
export function lowerFastcgi(step: RunScript, context: Context): Node {
  const { addresses, options } = balancing(step, context.scope);
  const transport = withOptions(line("transport", "fastcgi"), [
    ...(step.isApplication ? [] : [line("split", ".php")]),
    ...scriptOptions(step, context),
  ]);
  return {
    words: ["reverse_proxy", ...addresses],
    children: [transport, ...options, ...responseOptions(step, context)],
  };
}
