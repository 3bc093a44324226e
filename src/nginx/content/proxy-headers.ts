import { request } from "../../ir/build";
import type { HeaderChange } from "../../ir/steps";
import type { Template } from "../../ir/values";
import { isField } from "../../ir/walk";
import { Invalid, Untranslatable } from "../../reader/problems";
import { parseText } from "../config/arguments";
import { isOff } from "../config/ledger";
import { spell } from "../config/text";
import { isHeaderName } from "../response/headers";
import { orGiveUp, type Context } from "../values/context";
import { CERTIFICATE_ADVICE } from "../values/server-variables";
import { asSent, evaluate } from "../values/variables";
import type { Module } from "./backends";

/** What any proxy tells its upstream, with the values by which nginx is told to do the same. */
const FORWARDED = new Map([
  ["X-Forwarded-For", ["$proxy_add_x_forwarded_for", "$remote_addr"]],
  ["X-Forwarded-Proto", ["$scheme"]],
  ["X-Forwarded-Host", ["$http_host"]],
]);

/** `$host` is the Host header without its port, and visitors send one only where it is not the scheme's own. */
const isHostAsSent = ({ server }: Context, value: string): boolean =>
  value === "$http_host" || (value === "$host" && server.ports.every((port) => port === "80" || port === "443"));

function isImplied(context: Context, name: string, value: string, passesAll: boolean): boolean {
  if (name === "connection" || (name === "upgrade" && value !== "")) return true;

  // Caddy passes on what a trusted proxy says of the request, and names that proxy last where nginx names the visitor.
  if (!passesAll || (name.startsWith("x-forwarded-") && context.scope.owner("set_real_ip_from"))) return false;
  if (name === "x-forwarded-host") return isHostAsSent(context, value);
  const forwarded = [...FORWARDED].find(([header]) => header.toLowerCase() === name);
  // Any other header is passed on as it came.
  return forwarded
    ? forwarded[1].includes(value)
    : value === `$http_${name.replaceAll("-", "_")}` && !name.includes("_");
}

/** What `proxy_pass_request_headers` and its kin keep from the backend. */
export function withheldHeaders({ scope }: Context, module: Module): HeaderChange[] {
  return scope.list(`${module}_pass_request_headers`).some(isOff)
    ? [{ operation: "remove", name: "*", value: [] }]
    : [];
}

/** The Host that the upstream gets, and the other changes to the request's headers. */
export function requestHeaders(context: Context, module: Module): { host: Template; changes: HeaderChange[] } {
  const { scope, reading } = context;
  const seen = new Set<string>();
  const changes = withheldHeaders(context, module);
  const passesAll = changes.length === 0;
  let host = context.proxyHost!;
  for (const directive of scope.list(`${module}_set_header`)) {
    const [name, text] = directive.args;
    const key = name.toLowerCase();
    const spelled = spell(parseText(text));
    const isRepeated = seen.has(key);
    seen.add(key);
    const isRead = orGiveUp(context, directive, () => {
      if (!isHeaderName(name)) throw new Invalid(`${name} is not the name of a header`);
      if (key === "host" && isRepeated)
        reading.ledger.notNeeded(directive, "a request has one Host, and an earlier line sets it");
      else if (key === "host") host = isHostAsSent(context, spelled) ? [request("hostPort")] : evaluate(context, text);
      else if (!isImplied(context, key, spelled, passesAll) || (isRepeated && key.startsWith("x-"))) {
        const value = asSent(context, text);
        if (value.some((part) => isField(part, "clientCertificate"))) {
          throw new Untranslatable("a header cannot hold the certificate's line breaks", CERTIFICATE_ADVICE);
        }
        const operation = value.length === 0 ? "remove" : isRepeated ? "add" : "set";
        changes.push({ operation, name, value, origin: directive });
      }
      return true;
    });
    // The upstream trusts this header to be nginx's, so the visitor's own must not reach it.
    if (!isRead && key !== "host" && isHeaderName(name)) changes.push({ operation: "remove", name, value: [] });
  }
  // A configuration that tells only some of its upstreams about the visitor keeps that difference:
  // the others get the header as it came, which is how a load balancer in front is heard.
  for (const name of passesAll && module === "proxy" ? FORWARDED.keys() : []) {
    if (!seen.has(name.toLowerCase()) && reading.definitions.isForwarded(name.toLowerCase()))
      changes.push({ operation: "set", name, value: [{ kind: "header", name }] });
  }
  return { host, changes };
}
