import { request } from "../../ir/build";
import { same } from "../../ir/keys";
import type { Authorize, HeaderChange, Proxy, RunScript } from "../../ir/steps";
import type { RequestField } from "../../ir/values";
import { isField } from "../../ir/walk";
import type { BlockContext, SiteScope } from "../scope";
import { directive, option, tracedTo, withBlock, type Directive, type Node } from "../tree";
import { headerName, rootOption, spell } from "../values";
import { byteSize, duration, literalOf, text, type Text, type Word } from "../words";
import { answerOptions, asError, onStatus } from "./backend-answers";
import { changeWords, type HeaderStep } from "./headers";
import { balancing } from "./pools";

/** What Caddy tells an upstream by itself, unless a trusted proxy has said otherwise. */
const FORWARDED = new Map<string, RequestField>([
  ["x-forwarded-for", "clientAddress"],
  ["x-forwarded-proto", "scheme"],
  ["x-forwarded-host", "hostPort"],
]);

/** The longest pause that both source servers allow unless they are told otherwise, in seconds. */
const USUAL_PAUSE = 60;

function headersUp(changes: HeaderChange[], scope: SiteScope): Node[] {
  const restates = ({ operation, name, value }: HeaderChange): boolean =>
    operation === "set" && value.length === 1 && isField(value[0], FORWARDED.get(name.toLowerCase()) ?? "");
  return changes
    .filter((change) => scope.sharesTrust || !restates(change))
    .map((change) => tracedTo(change.origin, option("header_up", ...changeWords(change, scope))));
}

/** Caddy holds the body in memory, so a large limit is not followed all the way. */
function buffering(scope: SiteScope): Node[] {
  if (scope.has("buffersChunkedBody"))
    return [option("request_buffers", byteSize(Math.min(scope.bodyLimit, 16 * 2 ** 20)))];
  scope.reporter.report("chunked-body", scope.site.origin);
  return [];
}

function transportOptions(step: Proxy, scope: SiteScope): Node[] {
  const { timeouts, tls, localAddress, proxyProtocol } = step;
  const limits = {
    dial_timeout: timeouts.connect,
    response_header_timeout: timeouts.read,
    write_timeout: timeouts.write,
  };
  const options = Object.entries(limits).flatMap(([name, seconds]) =>
    seconds ? [option(name, duration(seconds))] : [],
  );
  if (localAddress && scope.has("localAddressOption")) options.push(option("local_address", localAddress));
  else if (localAddress) scope.needsNewer("Connecting from a chosen address", "the system chooses it");
  if (proxyProtocol && scope.has("proxyProtocol")) options.push(option("proxy_protocol", `v${proxyProtocol}`));
  else if (proxyProtocol) scope.needsNewer("The PROXY protocol", "the upstream gets plain connections");
  if (step.protocol !== "https" || !tls) return options;
  if (!tls.verify) options.push(option("tls_insecure_skip_verify"));
  if (tls.serverName) options.push(option("tls_server_name", spell(tls.serverName, scope)));
  if (tls.client) options.push(option("tls_client_auth", tls.client.certificate, tls.client.key));
  const trusted = tls.verify && tls.trustedCertificates;
  if (trusted)
    options.push(
      scope.has("trustPool") ? option("tls_trust_pool", "file", trusted) : option("tls_trusted_ca_certs", trusted),
    );
  return options;
}

function connection(step: Proxy, scope: SiteScope): { addresses: Text[]; options: Node[] } {
  const { protocol, host } = step;
  const { addresses, options } = balancing(step, scope);
  const isSecure = protocol === "https";
  // Caddy refuses a scheme beside a placeholder, a socket, or the other scheme's port.
  const takesScheme = (address = ""): boolean =>
    /^[\w.:[\]-]+$/.test(address) && !address.endsWith(isSecure ? ":80" : ":443");
  const canPrefix = addresses.every((address) => takesScheme(literalOf(address)));
  const ownHost = isSecure && scope.has("upstreamHostForHttps") ? "upstreamAddress" : "hostPort";
  if (host.length !== 1 || !isField(host[0], ownHost)) options.push(option("header_up", "Host", spell(host, scope)));
  options.push(...headersUp(step.requestHeaders, scope), ...(step.buffersRequest ? buffering(scope) : []));

  const transport = transportOptions(step, scope);
  if (!canPrefix && protocol !== "http") transport.unshift(isSecure ? option("tls") : option("versions", "h2c", 2));
  if (transport.length > 0) options.push(withBlock(option("transport", "http"), transport));
  const scheme = canPrefix && protocol !== "http" ? `${protocol}://` : "";
  return { addresses: addresses.map((address) => text(scheme, address)), options };
}

export function lowerProxy(step: Proxy, context: BlockContext, onSuccess?: HeaderStep[]): Directive {
  const { scope } = context;
  const { addresses, options } = connection(step, scope);
  if (scope.proxies && !scope.has("globalTrustedProxies"))
    options.push(option("trusted_proxies", ...scope.proxies.ranges));
  return withBlock(directive("reverse_proxy", ...addresses), [...options, ...answerOptions(step, context, onSuccess)]);
}

/** `assignments` read the answer's headers, also when it refuses. */
export function lowerAuthorize({ server, uri }: Authorize, assignments: Node[], { scope }: BlockContext): Directive {
  const { addresses, options } = connection(server, scope);
  const hasQuery = uri.some((part) => (typeof part === "string" ? part.includes("?") : isField(part, "originalUri")));
  return withBlock(directive("forward_auth", ...addresses), [
    option("uri", spell(hasQuery ? uri : [...uri, "?"], scope)),
    ...options,
    ...asError("denied", [401, 403], scope.site.errorSteps.length > 0 ? assignments : []),
    ...onStatus("failed", ["3xx", "4xx", "5xx"], [directive("error", 500)]),
  ]);
}

/** The options of the FastCGI transport. */
function scriptOptions(step: RunScript, { scope, root }: BlockContext): Node[] {
  const { connect, read, write } = step.timeouts;
  // Caddy's limits are for the whole answer, and would cut a long download short.
  if (read || write)
    scope.report(Math.min(read || Infinity, write || Infinity) < USUAL_PAUSE ? "script-timeout" : "no-script-timeout");
  if (step.localAddress) {
    const advice = "Let the FastCGI server take connections from the address that the system chooses.";
    scope.report("approximated", {
      directive: "The local address",
      difference: "Caddy cannot set one for FastCGI",
      advice,
    });
  }
  const tellsClient = scope.proxies && !step.environment.some(({ name }) => name === "REMOTE_ADDR");
  const environment: RunScript["environment"] = [
    ...step.environment,
    ...(tellsClient ? [{ name: "REMOTE_ADDR", value: [request("clientAddress")] }] : []),
  ];
  return [
    ...(same(step.place.root, root) || step.isApplication ? [] : [rootOption(step.place.root, scope)]),
    ...(step.resolvesRoot ? [option("resolve_root_symlink")] : []),
    ...environment.map(({ name, value, origin }) => tracedTo(origin, option("env", name, spell(value, scope)))),
    ...(connect ? [option("dial_timeout", duration(connect))] : []),
  ];
}

/** What becomes of the request on its way to a script. */
function scriptRequestOptions(
  { requestHeaders = [], environment, buffersRequest }: RunScript,
  scope: SiteScope,
): Node[] {
  const changes = [...requestHeaders];
  const remove = (name: string): number => changes.push({ operation: "remove", name, value: [] });
  if (changes.some(({ name }) => name === "*")) {
    changes.push({ operation: "set", name: "Content-Type", value: [{ kind: "header", name: "Content-Type" }] });
  } else if (!scope.has("environmentBeatsHeaders")) {
    for (const { name, value } of environment) {
      const header = headerName(/^HTTP_(?!HOST$)(\w+)$/.exec(name)?.[1].replaceAll("_", "-") ?? "");
      const [first] = value;
      if (header && !(typeof first === "object" && first.kind === "header" && headerName(first.name) === header))
        remove(header);
    }
  }
  // A name with `_` for `-` would reach the script as the same variable.
  const twins = changes.some(({ name }) => name.includes("-")) && !scope.has("dropsUnderscoreHeaders");
  return [
    ...headersUp(changes, scope),
    ...(twins && !changes.some(({ name }) => name === "*") ? [option("header_up", "-*_*")] : []),
    ...(buffersRequest === false ? [] : buffering(scope)),
  ];
}

/** `php_fastcgi`, which finds the script by `tryFiles`, or in its own way without them. An empty list looks for none. */
export function lowerPhp(step: RunScript, tryFiles: Word[] | undefined, context: BlockContext): Directive {
  const { addresses, options } = balancing(step, context.scope);
  const lookup = !tryFiles ? [] : [tryFiles.length > 0 ? option("try_files", ...tryFiles) : option("index", "off")];
  return withBlock(directive("php_fastcgi", ...addresses), [
    ...lookup,
    ...scriptOptions(step, context),
    ...options,
    ...scriptRequestOptions(step, context.scope),
    ...answerOptions(step, context),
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
    children: [transport, ...options, ...scriptRequestOptions(step, context.scope), ...answerOptions(step, context)],
  };
}
