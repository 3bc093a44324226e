import { same } from "../../ir/keys";
import type { Authorize, Backend, Proxy, RunScript } from "../../ir/steps";
import { isField } from "../../ir/walk";
import type { BlockContext, SiteScope } from "../scope";
import { definition, directive, matcherLine, option, withBlock, type Directive, type Node } from "../tree";
import { spell } from "../values";
import { PLACEHOLDERS, duration, literalOf, text, type Text, type Word } from "../words";
import { SUCCESS, changeWords, type HeaderStep } from "./headers";

const POLICIES = {
  roundRobin: "round_robin",
  leastConnections: "least_conn",
  random: "random",
  clientHash: "ip_hash",
  uriHash: "uri_hash",
};

function balancing({ upstreams, policy, failures }: Backend, scope: SiteScope): { addresses: Text[]; options: Node[] } {
  const ordered = upstreams.toSorted((a, b) => Number(a.backup ?? false) - Number(b.backup ?? false));
  let addresses = ordered.map(({ address }) => spell(address, scope));
  if (addresses.length < 2) return { addresses, options: [] };
  const weights = ordered.map(({ weight }) => weight ?? 1);
  const hasBackup = ordered.some(({ backup }) => backup);
  let choice = policy && ("name" in policy ? [policy.kind, policy.name] : [POLICIES[policy.kind]]);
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
        Array<Text>(
          Math.max(1, Math.round((weights[index] * Math.min(10, Math.max(...weights))) / Math.max(...weights))),
        ).fill(address),
      );
  }
  const rest = failures ?? (hasBackup ? { count: 1, seconds: 10 } : undefined);
  const options = [
    ...(choice && choice[0] !== "random" ? [option("lb_policy", ...choice)] : []),
    option("lb_retries", String(upstreams.length - 1)),
    ...(rest?.count && rest.seconds
      ? [
          option("fail_duration", duration(rest.seconds)),
          ...(rest.count > 1 ? [option("max_fails", String(rest.count))] : []),
        ]
      : []),
  ];
  return { addresses, options };
}

function timeouts({ timeouts: { connect, read, write } }: Backend, readOption: string): Node[] {
  const limits = { dial_timeout: connect, [readOption]: read, write_timeout: write };
  return Object.entries(limits).flatMap(([name, seconds]) => (seconds ? [option(name, duration(seconds))] : []));
}

/** A matcher for the backend's answer, and the option that uses it. */
function onStatus(name: string, statuses: Word[], use: Node): Node[] {
  const label = { name };
  return [definition(label, [matcherLine("status", statuses)]), { ...use, label }];
}

const handling = (children: Node[]): Node => ({ ...option("handle_response"), children });

const asError = (name: string, statuses: number[], first: Node[] = []): Node[] =>
  onStatus(name, statuses, handling([...first, directive("error", "upstream", [{ placeholder: "rp.status_code" }])]));

/** What becomes of the backend's answer. `onSuccess` are headers that this release can only tie to a status here. */
function responseOptions(
  step: Backend,
  { scope, status, errorStatuses }: BlockContext,
  onSuccess: HeaderStep[] = [],
): Node[] {
  const options: Node[] = step.responseHeaders.map((change) => option("header_down", ...changeWords(change, scope)));
  if (step.unbuffered) options.push(option("flush_interval", "-1"));
  if (step.intercept.length > 0 && !errorStatuses) options.push(...asError("failed", step.intercept));
  if (status !== undefined) {
    const own = errorStatuses?.length === 1 ? errorStatuses[0] : [PLACEHOLDERS.errorStatus];
    options.push(...onStatus("ok", [200], option("replace_status", status === "error" ? own : status)));
  } else if (onSuccess.length > 0) {
    const headers = onSuccess.map((header) => ({
      ...directive("header", ...changeWords(header, scope)),
      origins: [header.origin],
    }));
    options.push(...onStatus("success", SUCCESS, handling([...headers, directive("copy_response")])));
  }
  return options;
}

function connection(step: Proxy, scope: SiteScope): { addresses: Text[]; options: Node[] } {
  const { protocol, tls, host } = step;
  const { addresses, options } = balancing(step, scope);
  const canPrefix = addresses.every((address) => /^[\w.:[\]-]+$/.test(literalOf(address) ?? ""));
  const isSecure = protocol === "https";
  const isOwnHost =
    isField(host[0], isSecure && scope.has("upstreamHostForHttps") ? "upstreamAddress" : "hostPort") &&
    host.length === 1;
  if (!isOwnHost) options.push(option("header_up", "Host", spell(host, scope)));
  options.push(...step.requestHeaders.map((change) => option("header_up", ...changeWords(change, scope))));

  const transport = timeouts(step, "response_header_timeout");
  if (!canPrefix && protocol !== "http") transport.push(isSecure ? option("tls") : option("versions", "h2c", "2"));
  if (isSecure && tls) {
    if (!tls.verify) transport.push(option("tls_insecure_skip_verify"));
    if (tls.serverName) transport.push(option("tls_server_name", spell(tls.serverName, scope)));
    if (tls.client) transport.push(option("tls_client_auth", tls.client.certificate, tls.client.key));
    const trusted = tls.verify && tls.trustedCertificates && tls.trustedCertificates;
    if (trusted)
      transport.push(
        scope.has("trustPool") ? option("tls_trust_pool", "file", trusted) : option("tls_trusted_ca_certs", trusted),
      );
  }
  if (transport.length > 0) options.push({ ...option("transport", "http"), children: transport });
  return {
    addresses: addresses.map((address) =>
      canPrefix && protocol !== "http" ? text(`${protocol}://`, address) : address,
    ),
    options,
  };
}

const trust = ({ oldTrustedProxies }: SiteScope): Node[] =>
  oldTrustedProxies ? [option("trusted_proxies", ...oldTrustedProxies)] : [];

export function lowerProxy(step: Proxy, context: BlockContext, onSuccess?: HeaderStep[]): Directive {
  const { addresses, options } = connection(step, context.scope);
  return withBlock(directive("reverse_proxy", ...addresses), [
    ...options,
    ...trust(context.scope),
    ...responseOptions(step, context, onSuccess),
  ]);
}

/** `assignments` read the answer's headers, also when it refuses. */
export function lowerAuthorize({ server, uri }: Authorize, assignments: Node[], { scope }: BlockContext): Directive {
  const { addresses, options } = connection(server, scope);
  const hasQuery = uri.some((part) => (typeof part === "string" ? part.includes("?") : isField(part, "originalUri")));
  const failing = onStatus("failed", ["3xx", "4xx", "5xx"], handling([directive("error", 500)]));
  const target = option("uri", spell(hasQuery ? uri : [...uri, "?"], scope));
  return {
    ...directive("forward_auth", ...addresses),
    children: [
      target,
      ...options,
      ...asError("denied", [401, 403], scope.site.errorSteps.length > 0 ? assignments : []),
      ...failing,
    ],
  };
}

function scriptOptions(step: RunScript, { scope, root }: BlockContext): Node[] {
  return [
    ...(same(step.place.root, root) || step.isApplication ? [] : [option("root", spell(step.place.root, scope))]),
    ...(step.resolvesRoot ? [option("resolve_root_symlink")] : []),
    ...step.environment.map(({ name, value }) => option("env", name, spell(value, scope))),
    ...timeouts(step, "read_timeout"),
  ];
}

/** `php_fastcgi`, which finds the script by `tryFiles`, or in its own way without them. */
export function lowerPhp(step: RunScript, tryFiles: Word[] | undefined, context: BlockContext): Directive {
  const { addresses, options } = balancing(step, context.scope);
  const lookup = tryFiles ? [option("try_files", ...tryFiles)] : [];
  return withBlock(directive("php_fastcgi", ...addresses), [
    ...lookup,
    ...scriptOptions(step, context),
    ...options,
    ...responseOptions(step, context),
  ]);
}

/** FastCGI for whatever the path names, which need not be a `.php` file. */
export function lowerFastcgi(step: RunScript, context: BlockContext): Directive {
  const { addresses, options } = balancing(step, context.scope);
  const transport = withBlock(option("transport", "fastcgi"), [
    ...(step.isApplication ? [] : [option("split", ".php")]),
    ...scriptOptions(step, context),
  ]);
  return {
    ...directive("reverse_proxy", ...addresses),
    children: [transport, ...options, ...responseOptions(step, context)],
  };
}
