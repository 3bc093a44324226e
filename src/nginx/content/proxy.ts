import { all, equals, PATH, QUERY, request, template, textOf, when } from "../../ir/build";
import type { Proxy, Step } from "../../ir/steps";
import type { Template } from "../../ir/values";
import { isField, valuesOfTemplate } from "../../ir/walk";
import { Invalid, Untranslatable } from "../../reader/problems";
import { variable } from "../../reader/steps";
import type { Directive } from "../../syntax/types";
import { parseText } from "../config/arguments";
import { configPath } from "../config/folder";
import { handlerOf } from "../config/server";
import { referencesIn } from "../config/text";
import { beforeBackend, refusal } from "../response/error-pages";
import { HAS_BROKEN, type Flow } from "../response/flow";
import { chooseAmong, type Case } from "../values/choices";
import { isEnvironment } from "../values/constants";
import { isOfUrl } from "../values/context";
import { decodePath, replaceUri, rewriteTo, splitTarget } from "../values/targets";
import { evaluate } from "../values/variables";
import { hasPort, readBackend, upstreamBlock, warnOfBody, type Module } from "./backends";
import { requestHeaders } from "./proxy-headers";
import { cookieChanges, redirectChanges } from "./proxy-redirects";
import { lacksHost, parseUrl, possibleUrls, withUpstreamBlocks, type Url } from "./proxy-url";

export interface ProxyTarget {
  proxy: Proxy;
  /** The path and query that the upstream gets, when they are not the request's. */
  uri?: Template;
  /** The request's query is kept. */
  keepsQuery?: boolean;
}

/** `$proxy_host`, which is the Host header unless one is set. */
function ownHost(context: Flow, { protocol, authority }: Url): Template {
  const text = textOf(authority);
  if (typeof authority[0] === "string" && authority[0].startsWith("unix:")) return ["localhost"];
  const usualPort = protocol === "https" ? ":443" : ":80";
  if (text?.endsWith(usualPort)) return [text.slice(0, -usualPort.length)];
  const isAddress = hasPort(authority) || typeof authority.at(-1) === "object";
  return isAddress && !upstreamBlock(context, authority) ? [request("upstreamAddress")] : authority;
}

/** `$proxy_port`, where the URL says it. */
function ownPort({ protocol, authority }: Url): string | undefined {
  const text = textOf(authority);
  if (text === undefined) return undefined;
  return text.startsWith("unix:") ? "" : (/:(\d+)$/.exec(text)?.[1] ?? (protocol === "https" ? "443" : "80"));
}

function tlsOf(context: Flow, module: Module, pass: Directive, url: Url): Proxy["tls"] {
  const { scope } = context;
  const file = (name: string): string | undefined => {
    const path = scope.value(`${module}_ssl_${name}`);
    return path && configPath(context.reading.folder, path);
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

function hasVariables(context: Flow, { args }: Directive): boolean {
  return referencesIn(parseText(args[0])).some((reference) => !isEnvironment(context, reference));
}

/** Whether the location's proxy_pass replaces its prefix, which it no longer does after `rewrite … break`. */
export function hasProxyUri(context: Flow): boolean {
  const pass = handlerOf(context.scope);
  return (
    pass?.name === "proxy_pass" &&
    !hasVariables(context, pass) &&
    /^\w+:\/\/(?:unix:[^:]*:|(?!unix:)[^/]*)\//.test(pass.args[0])
  );
}

/** The start of the path that the URI of a proxy_pass with no variables replaces. */
function replacedPrefix({ scope }: Flow): string {
  const { kind = "prefix", text = "/" } = scope.location ?? {};
  if (kind === "regex" || kind === "named") throw new Invalid(`its URL can have no path in a ${kind} location`);
  return text;
}

function targetOf(outer: Flow, pass: Directive, module: Module, url: Url): ProxyTarget {
  const { protocol, authority, uri } = url;
  const context = { ...outer, proxyHost: ownHost(outer, url), proxyPort: ownPort(url) };
  const backend = readBackend(context, module, authority, protocol === "https" ? 443 : 80);
  const { host, changes } = requestHeaders(context, module);
  const proxy: Proxy = Object.assign(backend, { kind: "proxy" as const, protocol, host, requestHeaders: changes });
  if (protocol === "https") proxy.tls = tlsOf(context, module, pass, url);
  if (module === "grpc") return { proxy };

  const isStatic = !hasVariables(context, pass);
  const prefix = isStatic && uri.length > 0 ? replacedPrefix(context) : "/";
  const changesPath = uri.length > 0 && textOf(uri) !== prefix;
  const isDefaultUseful = isStatic && (changesPath || !isField(host[0], "hostPort"));
  const implied = isDefaultUseful ? { from: template(url.written, uri.length > 0 ? "" : "/"), to: prefix } : undefined;
  proxy.responseHeaders.push(...redirectChanges(context, pass, implied), ...cookieChanges(context));

  if (!isStatic) return { proxy, uri: uri.length > 0 ? uri : undefined };
  if (context.isRewritten) return { proxy };
  if (!changesPath) return { proxy: uri.length > 0 ? { ...proxy, sendsCleanPath: true } : proxy };
  if (context.scope.location?.kind === "exact") return { proxy, uri, keepsQuery: true };
  const text = textOf(uri);
  if (prefix === "/" && text?.endsWith("/")) return { proxy, uri: template(text.slice(0, -1), PATH), keepsQuery: true };
  return { proxy, uri: template(uri, { kind: "path", after: prefix }), keepsQuery: true };
}

/** The upstreams that a proxy_pass may lead to. A case with no result has an empty URL, on which nginx fails. */
export function proxyCases(context: Flow, pass: Directive): Case<ProxyTarget | undefined>[] {
  const module = pass.name === "grpc_pass" ? "grpc" : "proxy";
  const urls = possibleUrls(context, pass);
  return urls.flatMap(({ when, result: written }): Case<ProxyTarget | undefined>[] => {
    if (urls.length > 1 && lacksHost(written)) return [{ when, result: undefined }];
    return withUpstreamBlocks(context, parseUrl(context, written, module)).map((one) => ({
      when: all(when, one.when),
      result: targetOf(context, pass, module, one.result),
    }));
  });
}

function changeUri({ uri, keepsQuery }: ProxyTarget, pass: Directive): Step[] {
  if (!uri) return [];
  // What is written in the URL is sent as it stands, and the IR's path is decoded.
  const { path, query } = splitTarget(uri);
  const decoded = path.length > 0 ? path.map((part) => (typeof part === "string" ? decodePath(part) : part)) : ["/"];
  if (keepsQuery) return rewriteTo(decoded, query && [...query, [QUERY]], pass);
  return query ? rewriteTo(decoded, query, pass) : replaceUri(decoded, pass);
}

export function proxySteps(context: Flow, pass: Directive): Step[] {
  if (!context.server.mayHaveBroken || context.isRewritten || !hasProxyUri(context)) return passOn(context, pass);
  const whole = passOn({ ...context, isRewritten: true }, pass);
  return [when(equals([variable(HAS_BROKEN)], ""), passOn(context, pass), undefined, whole)];
}

function passOn(context: Flow, pass: Directive): Step[] {
  warnOfBody(context, "proxy");
  const method = pass.name === "proxy_pass" ? context.scope.one("proxy_method") : undefined;
  if (method?.args[0].includes("$") && method.args[0] !== "$request_method")
    throw new Untranslatable("proxy_method has a variable");
  const changeMethod =
    method && !method.args[0].includes("$") ? rewriteTo([PATH], undefined, method, method.args[0]) : [];
  const cases = proxyCases(context, pass).map(({ when, result: target }) => {
    if (!target) return { when, result: refusal(context, 500, pass) };
    const { before, proxy } = beforeRewrite(target, pass);
    const steps: Step[] = [];
    for (const step of beforeBackend({ ...context, answer: "upstream" }, proxy.intercept)) {
      // Which upstream answers is known only to the proxy.
      const isProxys = step.kind === "header" && step.value.some((part) => isField(part, "upstreamAddress"));
      if (isProxys) proxy.responseHeaders.push({ operation: step.operation, name: step.name, value: step.value });
      else steps.push(step);
    }
    const [noted, headers] = [steps.filter(({ kind }) => kind === "set"), steps.filter(({ kind }) => kind !== "set")];
    const [copies, told] = before.length > 0 ? withUrlCopied(headers) : [[], headers];
    return {
      when,
      result: [...noted, ...copies, ...before, ...changeMethod, ...told, Object.assign(proxy, { origin: pass })],
    };
  });
  return chooseAmong(cases);
}

/** A response header tells of the URL that was asked for, and not of the upstream's. */
function withUrlCopied(headers: Step[]): [copies: Step[], headers: Step[]] {
  const copies: Step[] = [];
  const told = headers.map((step) => {
    if (step.kind !== "header") return step;
    const value = step.value.map((part) => {
      if (!valuesOfTemplate([part]).some(isOfUrl)) return part;
      const name = `url part ${copies.length + 1}`;
      copies.push({ kind: "set", name, value: [part] });
      return variable(name);
    });
    return { ...step, value };
  });
  return [copies, told];
}

/** Changes the URI for the upstream. To nginx's variables it stays as it was, so the headers that tell of it get a copy. */
function beforeRewrite(target: ProxyTarget, pass: Directive): { before: Step[]; proxy: Proxy } {
  const rewrite = changeUri(target, pass);
  if (rewrite.length === 0) return { before: [], proxy: target.proxy };
  const copies: Step[] = [];
  const requestHeaders = target.proxy.requestHeaders.map((change) => {
    if (!valuesOfTemplate(change.value).some(isOfUrl)) return change;
    const name = `header ${change.name}`;
    copies.push({ kind: "set", name, value: change.value });
    return { ...change, value: [variable(name)] };
  });
  return { before: [...copies, ...rewrite], proxy: { ...target.proxy, requestHeaders } };
}
