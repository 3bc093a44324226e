import { all, equals, PATH, QUERY, request, template, textOf } from "../ir/build";
import type { Proxy, Step } from "../ir/steps";
import type { Template } from "../ir/values";
import type { Directive } from "../syntax/types";
import { alternatives } from "./alternatives";
import { failuresOf, hasPort, readBackend, upstreamBlock, type Module } from "./backends";
import { chooseAmong, type Case } from "./choices";
import { handlerOf } from "./content";
import { invalid, unsupported, type Context } from "./context";
import { mayFail, refuse } from "./error-pages";
import { headerSteps } from "./headers";
import { variable } from "./jumps";
import { readHeading } from "./location-tree";
import { cookieChanges, redirectChanges } from "./proxy-redirects";
import { requestHeaders } from "./proxy-headers";
import { decodePath, isField, replaceUri, rewriteTo, splitTarget } from "./targets";
import { parseText, referencesIn } from "./text";
import { configPath } from "./tls";
import { evaluate, isEnvironment } from "./variables";

interface Url {
  protocol: Proxy["protocol"];
  authority: Template;
  /** Empty when the URL ends with its authority. */
  uri: Template;
}

export interface ProxyTarget {
  proxy: Proxy;
  /** The path and query that the upstream gets, when they are not the request's. */
  uri?: Template;
  /** The request's query is kept. */
  keepsQuery?: boolean;
}

const PROTOCOLS = new Map<string, Proxy["protocol"]>([
  ["http", "http"],
  ["https", "https"],
  ["grpc", "h2c"],
  ["grpcs", "https"],
]);

/** Where the authority ends: at a slash, or at a value that cannot be a part of it. */
function splitAuthority(parts: Template): [Template, Template] {
  const isSocket = typeof parts[0] === "string" && parts[0].startsWith("unix:");
  for (const [index, part] of parts.entries()) {
    if (typeof part === "string") {
      const end = isSocket ? part.indexOf(":", index === 0 ? 5 : 0) : part.search(/[/?]/);
      if (end === -1) continue;
      return [
        template(parts.slice(0, index), part.slice(0, end)),
        template(part.slice(end + Number(isSocket)), parts.slice(index + 1)),
      ];
    }
    const before = parts[index - 1];
    const followsPort = typeof before === "string" && /:\d+$/.test(before);
    const followsName = typeof before === "string" && /[a-z\d]$/i.test(before) && part.kind !== "environment";
    if (
      part.kind === "path" ||
      isField(part, "originalUri") ||
      isField(part, "queryMark") ||
      followsPort ||
      followsName
    ) {
      return [parts.slice(0, index), parts.slice(index)];
    }
  }
  return [parts, []];
}

function parseUrl(url: Template, module: Module): Url {
  const [first, ...rest] = url;
  const [, scheme, after] = (typeof first === "string" && /^(\w+):\/\/(.*)$/s.exec(first)) || [];
  const isWholeFromEnvironment = typeof first === "object" && first.kind === "environment";
  const protocol = scheme
    ? PROTOCOLS.get(scheme.toLowerCase())
    : module === "grpc"
      ? "h2c"
      : isWholeFromEnvironment
        ? "http"
        : undefined;
  if (!protocol && typeof first === "string") throw invalid("its URL starts with neither http:// nor https://");
  if (!protocol)
    throw unsupported(
      "the scheme of its URL is not known before a request arrives",
      "Write http:// or https:// in front of the variable.",
    );
  const [authority, uri] = splitAuthority(scheme ? template(after, rest) : url);
  if (authority.length === 0) throw invalid("its URL has no host");
  return { protocol, authority, uri };
}

/** `$proxy_host`, which is the Host header unless one is set. */
function ownHost(context: Context, { protocol, authority }: Url): Template {
  const text = textOf(authority);
  if (typeof authority[0] === "string" && authority[0].startsWith("unix:")) return ["localhost"];
  const ownPort = protocol === "https" ? ":443" : ":80";
  if (text?.endsWith(ownPort)) return [text.slice(0, -ownPort.length)];
  const isAddress = hasPort(authority) || typeof authority.at(-1) === "object";
  return isAddress && !upstreamBlock(context, authority) ? [request("upstreamAddress")] : authority;
}

function tlsOf(context: Context, module: Module, pass: Directive, url: Url): Proxy["tls"] {
  const { scope } = context;
  const file = (name: string): string | undefined => {
    const path = scope.value(`${module}_ssl_${name}`);
    return path && configPath(context.reading, path);
  };
  const verify = scope.isOn(`${module}_ssl_verify`);
  if (!verify) context.reading.reporter.report("upstream-unverified", pass);
  const name = scope.value(`${module}_ssl_name`);
  const [certificate, key] = [file("certificate"), file("certificate_key")];
  const blockName = verify && upstreamBlock(context, url.authority) ? url.authority : undefined;
  return {
    verify,
    serverName: name && name !== "$proxy_host" ? evaluate(context, name) : blockName,
    trustedCertificates: verify ? file("trusted_certificate") : undefined,
    client: certificate && key ? { certificate, key } : undefined,
  };
}

function hasVariables(context: Context, { args }: Directive): boolean {
  return referencesIn(parseText(args[0])).some((reference) => !isEnvironment(context, reference));
}

/** Whether the location's proxy_pass replaces its prefix, which it no longer does after `rewrite … break`. */
export function hasProxyUri(context: Context): boolean {
  const pass = handlerOf(context.scope);
  return (
    pass?.name === "proxy_pass" &&
    !hasVariables(context, pass) &&
    /^\w+:\/\/(?:unix:[^:]*:|(?!unix:)[^/]*)\//.test(pass.args[0])
  );
}

/** The start of the path that the URI of a proxy_pass with no variables replaces. */
function replacedPrefix({ scope }: Context): string {
  const location = scope.chain.find(({ kind }) => kind === "location");
  if (!location) return "/";
  const { kind, text } = readHeading(location.block);
  if (kind === "regex" || kind === "named") throw invalid(`its URL can have no path in a ${kind} location`);
  return text;
}

function targetOf(outer: Context, pass: Directive, written: Template): ProxyTarget {
  const module = pass.name === "grpc_pass" ? "grpc" : "proxy";
  const url = parseUrl(written, module);
  const { protocol, authority, uri } = url;
  const context = { ...outer, proxyHost: ownHost(outer, url) };
  const backend = readBackend(context, module, authority, protocol === "https" ? 443 : 80);
  const { host, changes } = requestHeaders(context, module);
  const proxy: Proxy = { kind: "proxy", ...backend, protocol, host, requestHeaders: changes };
  if (protocol === "https") proxy.tls = tlsOf(context, module, pass, url);
  if (module === "grpc") return { proxy };

  const isStatic = !hasVariables(context, pass);
  const prefix = isStatic && uri.length > 0 ? replacedPrefix(context) : "/";
  const changesPath = uri.length > 0 && textOf(uri) !== prefix;
  const isDefaultUseful = isStatic && (changesPath || !isField(host[0], "hostPort"));
  const implied = isStatic ? { from: template(written, uri.length > 0 ? "" : "/"), to: prefix } : undefined;
  proxy.responseHeaders = [
    ...backend.responseHeaders,
    ...redirectChanges(context, implied, isDefaultUseful),
    ...cookieChanges(context),
  ];

  if (!isStatic) return { proxy, uri: uri.length > 0 ? uri : undefined };
  if (!changesPath || context.isRewritten) return { proxy };
  const isExact = context.scope.chain.some(
    ({ block }) => block.name === "location" && readHeading(block).kind === "exact",
  );
  if (isExact) return { proxy, uri, keepsQuery: true };
  const text = textOf(uri);
  if (prefix === "/" && text?.endsWith("/")) return { proxy, uri: template(text.slice(0, -1), PATH), keepsQuery: true };
  return { proxy, uri: template(uri, { kind: "path", after: prefix }), keepsQuery: true };
}

/** The upstreams that a proxy_pass may lead to. A case with no result has an empty URL, on which nginx fails. */
export function proxyCases(context: Context, pass: Directive): Case<ProxyTarget | undefined>[] {
  const urls = alternatives(context, pass.args[0]).flatMap(({ when, result }) => {
    const url = evaluate(context, result);
    if (!isField(url[0], "scheme")) return [{ when, url }];
    const isSecure = equals([request("scheme")], "https");
    return [
      { when: all(when, isSecure), url: template("https", url.slice(1)) },
      { when, url: template("http", url.slice(1)) },
    ];
  });
  const isEmpty = (url: Template): boolean =>
    urls.length > 1 &&
    (url.length === 0 ||
      (typeof url[0] === "string" &&
        /^\w+:\/\/(?:[/:]|$)/.test(url[0]) &&
        (url.length === 1 || !url[0].endsWith("//"))));
  return urls.map(({ when, url }) => ({ when, result: isEmpty(url) ? undefined : targetOf(context, pass, url) }));
}

function changeUri({ uri, keepsQuery }: ProxyTarget, pass: Directive): Step[] {
  if (!uri) return [];
  // What is written in the URL is sent as it stands, and the IR's path is decoded.
  const { path, query } = splitTarget(uri);
  const decoded = path.length > 0 ? path.map((part) => (typeof part === "string" ? decodePath(part) : part)) : ["/"];
  if (keepsQuery) return rewriteTo(decoded, query && [...query, [QUERY]], pass);
  return query ? rewriteTo(decoded, query, pass) : replaceUri(decoded, pass);
}

export function proxySteps(context: Context, pass: Directive): Step[] {
  const method = pass.name === "proxy_pass" ? context.scope.one("proxy_method") : undefined;
  if (method?.args[0].includes("$") && method.args[0] !== "$request_method")
    throw unsupported("proxy_method has a variable");
  const changeMethod =
    method && !method.args[0].includes("$") ? rewriteTo([PATH], undefined, method, method.args[0]) : [];
  const cases = proxyCases(context, pass).map(({ when, result: target }) => {
    if (!target) return { when, result: refuse(context, 500, pass) };
    const { before, proxy } = beforeRewrite(target, pass);
    const steps = [...before, ...changeMethod, ...mayFail(context, failuresOf(proxy)), ...headerSteps(context)];
    return { when, result: [...steps, { ...proxy, origin: pass }] };
  });
  return chooseAmong(cases);
}

/** Changes the URI for the upstream. To nginx's variables it stays as it was, so the headers that tell of it get a copy. */
function beforeRewrite(target: ProxyTarget, pass: Directive): { before: Step[]; proxy: Proxy } {
  const rewrite = changeUri(target, pass);
  if (rewrite.length === 0) return { before: [], proxy: target.proxy };
  const copies: Step[] = [];
  const readsUri = (part: Template[number]): boolean =>
    part === PATH ||
    part === QUERY ||
    isField(part, "queryMark") ||
    (typeof part === "object" && part.kind === "parameter");
  const requestHeaders = target.proxy.requestHeaders.map((change) => {
    if (!change.value.some(readsUri)) return change;
    const name = `header ${change.name}`;
    copies.push({ kind: "set", name, value: change.value });
    return { ...change, value: [variable(name)] };
  });
  return { before: [...copies, ...rewrite], proxy: { ...target.proxy, requestHeaders } };
}
