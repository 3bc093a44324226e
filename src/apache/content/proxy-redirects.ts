// ProxyPassReverse and its relatives.
import { request, template } from "../../ir/build";
import { type HeaderChange, REPLACED_MATCH } from "../../ir/steps";
import { escapeRegex, literal, memoizedWeakly, re2 } from "../../regex";
import { addTo } from "../config/collections";
import type { Host, ReverseRule, Scope } from "../config/scope";
import type { Build } from "../values/context";
import { SCHEME } from "../values/scheme";

/** The URLs that a ProxyPassReverse stands for: a balancer's are those of its members. */
function innerUrls(inner: string, { balancers }: Host): string[] {
  const [, name, rest] = /^(balancer:\/\/[^/]*)(.*)/is.exec(inner) ?? [];
  const members = balancers.get(name?.toLowerCase())?.members;
  return members?.map(({ url }) => url.replace(/\/$/, "") + rest) ?? [inner];
}

const splitUrl = (url: string): (string | undefined)[] => /^(?:unix:[^|]*\|)?https?:\/\/([^/]*)(.*)/is.exec(url) ?? [];

/** Both spellings of the loopback address are one upstream. */
const upstreamKey = (authority?: string): string | undefined =>
  authority?.replace(/^127\.0\.0\.1(?=:\d+$)/, "localhost");

const nameKey = (name = ""): string => `named ${name}`;
const ANY_UPSTREAM = "any upstream";

/** The positions of a scope's rules, by the upstream that they name and by its host name. */
const positionsByUpstream = memoizedWeakly(({ reverseRules }: Scope) => {
  const positions = new Map<string | undefined, number[]>();
  for (const [position, { kind, inner }] of reverseRules.entries()) {
    const authority = kind === "location" ? splitUrl(inner)[1] : undefined;
    addTo(positions, upstreamKey(authority) ?? ANY_UPSTREAM, position);
    if (authority !== undefined) addTo(positions, nameKey(authority.replace(/:\d+$/, "")), position);
  }
  return positions;
});

/** Leaves out, without looking at each, the rules that are for other upstreams. */
export function reverseRulesFor(scope: Scope, authorities: (string | undefined)[], host: Host): ReverseRule[] {
  if (scope.reverseRules.length === 0) return [];
  const positions = positionsByUpstream(scope);
  const keys = [ANY_UPSTREAM, ...authorities.map(upstreamKey), ...[host.name, ...host.otherNames].map(nameKey)];
  return [...new Set(keys.flatMap((key) => positions.get(key) ?? []))]
    .sort((a, b) => a - b)
    .map((position) => scope.reverseRules[position]);
}

export function reverseChanges(
  rule: ReverseRule,
  authorities: (string | undefined)[],
  preservesHost: boolean,
  build: Build,
): HeaderChange[] {
  const { kind, inner, outer } = rule;
  if (kind !== "location") {
    const attribute =
      kind === "cookiePath" ? `(?i:(path=))${escapeRegex(inner)}[^;]*` : `(?i)(domain=)${escapeRegex(inner)}[^;]*`;
    return [
      {
        operation: "replace",
        name: "Set-Cookie",
        pattern: re2(attribute),
        value: [{ kind: "capture", id: REPLACED_MATCH, group: 1 }, outer],
      },
    ];
  }
  const names = [build.host.name, ...build.host.otherNames];
  return innerUrls(inner, build.host).flatMap((url): HeaderChange[] => {
    const [, authority, path = url] = splitUrl(url);
    const isOwn = authorities.some((own) => upstreamKey(own) === upstreamKey(authority));
    const isForAnother =
      authority === undefined ? !url.startsWith("/") : !isOwn && !names.includes(authority.replace(/:\d+$/, ""));
    // An upstream that is given the visitor's host builds its redirects from that.
    if (isForAnother || (isOwn && preservesHost && path.replace(/\/$/, "") === outer.replace(/\/$/, ""))) return [];
    const pattern = literal(url.replace(/^unix:[^|]*\|/, ""), "prefix");
    const start = authority === undefined ? [] : [SCHEME, "://", request("hostPort")];
    return [
      {
        operation: "replace",
        name: "Location",
        pattern,
        value: template(start, outer === "/" && path === "" ? "" : outer),
      },
    ];
  });
}
