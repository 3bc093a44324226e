import { isInRanges } from "../../ir/evaluate/addresses";
import { CLIENT_HEADER, type Sandbox } from "../sandbox";
import { withStandInProxy } from "../trusted-proxy";
import { listOf, objectOf, objectsOf, textsOf, type Json, type JsonObject } from "./json";

/** These look at nothing but the request. */
const HARMLESS = new Set(
  "header header_regexp host method path path_regexp protocol query tls vars vars_regexp".split(" "),
);

const PRIVATE_RANGES = ["192.168.0.0/16", "172.16.0.0/12", "10.0.0.0/8", "127.0.0.0/8", "fd00::/8", "::1"];

export const PRETENDED_CLIENT = `{http.request.header.${CLIENT_HEADER}}`;

export const rangesOf = (ranges: string[], { proxy }: Sandbox): string[] =>
  withStandInProxy(
    ranges.flatMap((range) => (range === "private_ranges" ? PRIVATE_RANGES : [range])),
    proxy,
  );

function clientTest(ranges: string[], clients: string[]): string {
  const inside = clients.filter((client) => isInRanges(client, ranges));
  return `(${PRETENDED_CLIENT} in ${JSON.stringify(["nobody", ...inside])})`;
}

function isolateExpression(expression: string, sandbox: Sandbox): string {
  const { scratch, pretendedClients } = sandbox;
  return expression
    .replace(/(['"]root['"]\s*:\s*['"])/g, `$1${scratch.disk}/`)
    .replace(/\b((?:remote|client)_ip)\(([^()]*)\)/g, (_, name: string, written: string) => {
      const ranges = rangesOf(written.match(/[^\s,'"]+/g) ?? [], sandbox);
      return pretendedClients ? clientTest(ranges, pretendedClients) : `${name}('${ranges.join("', '")}')`;
    });
}

/** A set holds one matcher of each kind. Any number of further tests fit under its `not`. */
function isolateSet(set: JsonObject, sandbox: Sandbox): JsonObject {
  const isolated: JsonObject = {};
  const negated: Json[] = [];
  for (const [kind, value] of Object.entries(set)) {
    const fields = objectOf(value);
    if (kind === "not") {
      negated.push(...objectsOf(value).map((inner) => isolateSet(inner, sandbox)));
    } else if (kind === "file") {
      const { root, try_files, try_policy, split_path } = fields;
      isolated.file = { root: root && sandbox.scratch.place(String(root)), try_files, try_policy, split_path };
    } else if (kind === "expression") {
      const expression = isolateExpression(String(fields.expr ?? value), sandbox);
      isolated.expression = fields.expr ? { ...fields, expr: expression } : expression;
    } else if (kind === "remote_ip" || kind === "client_ip") {
      const ranges = rangesOf(textsOf(fields.ranges), sandbox);
      if (sandbox.pretendedClients) negated.push({ expression: `!${clientTest(ranges, sandbox.pretendedClients)}` });
      else isolated[kind] = { ...fields, ranges };
    } else if (HARMLESS.has(kind)) {
      isolated[kind] = value;
    } else {
      sandbox.skip(`Caddy's matcher ${kind}`, "it is not known to be harmless, and so matches nothing");
      negated.push({ path: ["*"] });
    }
  }
  return negated.length > 0 ? { ...isolated, not: negated } : isolated;
}

export function isolateMatchers(sets: Json, sandbox: Sandbox): Json {
  return listOf(sets).length > 0 ? objectsOf(sets).map((set) => isolateSet(set, sandbox)) : undefined;
}
