// What mod_ssl says of the connection and the visitor's certificate.
import { request, template } from "../../ir/build";
import { type Origin, type RequestField, type Table, TABLE_MATCH, type Template } from "../../ir/values";
import { Untranslatable } from "../../reader/problems";
import { re2 } from "../../regex";
import { obtain } from "../config/collections";
import { approximated, notNeeded, reportLoss } from "../config/problems";
import type { Build, Facts } from "./context";

const GROUP: Template = [{ kind: "capture", id: TABLE_MATCH, group: 1 }];

/** Undefined for a variable that Caddy has nothing like. */
export function tlsVariable(name: string, { build, origin }: Pick<Facts, "build" | "origin">): Template | undefined {
  function from(field: RequestField, source: string, result: Template, fallback: Template = []): Template {
    const make = (): Table => ({
      name: name.toLowerCase(),
      entries: [{ pattern: re2(source), result }],
      fallback,
      origin,
    });
    return [{ kind: "lookup", table: obtain(build.tables, name, make), key: [request(field)] }];
  }
  function respelled(field: RequestField, how: string): Template {
    approximated(build.reporter, origin, `Caddy spells ${name} ${how}`, "Check whatever compares it with a text.");
    return [request(field)];
  }
  const [, whose, part] = /^SSL_CLIENT_([SI])_DN(?:_(CN|OU?|C|L|ST))?$/.exec(name) ?? [];
  const field = whose === "I" ? "clientCertificateIssuer" : "clientCertificateSubject";
  if (part) return from(field, String.raw`^(?:(?:[^\\]|\\.)*[,+])?${part}=((?:[^\\,+]|\\.)*)`, GROUP);
  if (whose) return respelled(field, "with its parts in a fixed order, and a number for emailAddress");
  if (name === "SSL_CLIENT_VERIFY") return from(field, ".", ["SUCCESS"], ["NONE"]);
  if (name === "SSL_PROTOCOL") return from("tlsVersion", "^tls(.*)", template("TLSv", GROUP));
  if (name === "SSL_CIPHER") return respelled("tlsCipher", "as IANA does, not as OpenSSL does");
  return name === "SSL_CLIENT_CERT" ? [request("clientCertificate")] : undefined;
}

const STANDARD = ["SSL_CLIENT_VERIFY", "SSL_CLIENT_S_DN", "SSL_CLIENT_S_DN_CN", "SSL_CLIENT_I_DN"];

/** SSLOptions and SSLUserName tell scripts whose certificate came with the request. */
export function exportCertificate(build: Build, asksForOne: boolean): void {
  const { host, reporter, variables, hasPhp } = build;
  const [options, user] = [host.options.get("ssloptions"), host.options.get("sslusername")];
  if (!asksForOne || !hasPhp) {
    for (const line of [options, user])
      if (line) notNeeded(reporter, line.origin, "no script here is shown a visitor's certificate");
    return;
  }
  function hand(name: string, from: string, origin: Origin): void {
    const value = tlsVariable(from, { build, origin });
    if (value) variables.export(name, value);
    else reportLoss(reporter, origin, new Untranslatable(`caddify has no counterpart for ${from}`));
  }
  const has = (option: string): boolean =>
    Boolean(options?.value.some((word) => word.toLowerCase().replace("+", "") === option));
  if (user) hand("REMOTE_USER", user.value[0].toUpperCase(), user.origin);
  if (options && has("exportcertdata")) hand("SSL_CLIENT_CERT", "SSL_CLIENT_CERT", options.origin);
  if (!options || !has("stdenvvars")) return;
  for (const name of STANDARD) hand(name, name, options.origin);
  const advice = "Add an `env` line for any other that the application reads.";
  approximated(reporter, options.origin, `of the certificate, scripts get ${STANDARD.join(", ")}`, advice);
}
