import { all, ALWAYS, equals, request, template, textOf } from "../../ir/build";
import type { Proxy } from "../../ir/steps";
import type { Template, Value } from "../../ir/values";
import { isField } from "../../ir/walk";
import { Invalid, Untranslatable } from "../../reader/problems";
import type { Directive } from "../../syntax/types";
import type { Case } from "../values/choices";
import { mapOf } from "../values/constants";
import type { Context } from "../values/context";
import { alternatives, givesOnly, mapValue } from "../values/maps";
import { mayStartWithSlash } from "../values/patterns";
import { evaluate } from "../values/variables";
import { hasPort, isAddress, type Module } from "./backends";

export interface Url {
  written: Template;
  protocol: Proxy["protocol"];
  authority: Template;
  /** Empty when the URL ends with its authority. */
  uri: Template;
}

const PROTOCOLS = new Map<string, Proxy["protocol"]>([
  ["http", "http"],
  ["https", "https"],
  ["grpc", "h2c"],
  ["grpcs", "https"],
]);

/** Whether a value begins the URI, going by what it can hold and by what stands before it. */
function startsUri(context: Context, part: Value, before: Template[number] | undefined): boolean {
  if (part.kind === "path" || isField(part, "originalUri") || isField(part, "queryMark")) return true;
  if (before === undefined || (typeof before === "string" && /[.:-]$/.test(before))) return false;
  if (part.kind === "request") return false;
  if (part.kind === "capture") return mayStartWithSlash(context, part);
  return typeof before === "string" && (/:\d+$/.test(before) || part.kind !== "environment");
}

function splitAuthority(context: Context, parts: Template): [Template, Template] {
  const isSocket = typeof parts[0] === "string" && parts[0].startsWith("unix:");
  for (const [index, part] of parts.entries()) {
    if (typeof part !== "string") {
      if (!isSocket && startsUri(context, part, parts[index - 1])) return [parts.slice(0, index), parts.slice(index)];
      continue;
    }
    // A socket's path ends at a colon, which is part of neither.
    const end = isSocket ? part.indexOf(":", index === 0 ? "unix:".length : 0) : part.search(/[/?]/);
    if (end === -1) continue;
    return [
      template(parts.slice(0, index), part.slice(0, end)),
      template(part.slice(end + Number(isSocket)), parts.slice(index + 1)),
    ];
  }
  return [parts, []];
}

/** Whether a variable that came out empty has left the URL with no host. */
export function lacksHost([first, ...rest]: Template): boolean {
  if (typeof first !== "string") return first === undefined;
  return /^\w+:\/\/[/:]/.test(first) || (first.endsWith("://") && rest.length === 0);
}

export function parseUrl(context: Context, url: Template, module: Module): Url {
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
  if (!protocol && typeof first === "string") throw new Invalid("its URL starts with neither http:// nor https://");
  if (!protocol)
    throw new Untranslatable(
      "the scheme of its URL is not known before a request arrives",
      "Write http:// or https:// in front of the variable.",
    );
  const [authority, uri] = splitAuthority(context, scheme ? template(after, rest) : url);
  if (authority.length === 0) throw new Invalid("its URL has no host");
  return { written: url, protocol, authority, uri };
}

/** The forms that a directive's URL can take, each with its scheme written out. */
export function possibleUrls(context: Context, { args }: Directive): Case<Template>[] {
  const [, name = "", rest = ""] = /^\$(\w+)(.*)$/s.exec(args[0]) ?? [];
  const block = mapOf(context, name.toLowerCase());
  for (const scheme of ["http://", "https://"]) {
    if (!givesOnly(context, block, (url) => url.startsWith(scheme) && isAddress(url.slice(scheme.length)))) continue;
    const address = mapValue(context, block!, (url) => [url.slice(scheme.length)]);
    return [{ when: ALWAYS, result: template(scheme, address, evaluate(context, rest)) }];
  }
  return alternatives(context, args[0], isAddress).flatMap(({ when, result }) => {
    const url = evaluate(context, result);
    if (!isField(url[0], "scheme")) return [{ when, result: url }];
    return [
      { when: all(when, equals([request("scheme")], "https")), result: template("https", url.slice(1)) },
      { when, result: template("http", url.slice(1)) },
    ];
  });
}

const isPicked = (part: Template[number]): boolean =>
  typeof part === "object" &&
  part.kind === "lookup" &&
  part.table.entries.every(({ result }) => isAddress(textOf(result) ?? ""));

/** A host that is made when the request arrives may turn out to be the name of an upstream block. */
export function withUpstreamBlocks({ reading }: Context, url: Url): Case<Url>[] {
  const { authority } = url;
  const isMadeLate = authority.some((part) => typeof part === "object" && part.kind !== "environment");
  const [start, end] = [authority[0], authority.at(-1)].map((part) =>
    typeof part === "string" ? part.toLowerCase() : "",
  );
  const names = isMadeLate && !hasPort(authority) && !authority.some(isPicked) ? reading.definitions.upstreamNames : [];
  const blocks = names
    .filter((name) => name.startsWith(start) && name.endsWith(end))
    .map((name) => ({ when: equals(authority, name, true), result: { ...url, authority: [name] } }));
  return [...blocks, { when: ALWAYS, result: url }];
}
