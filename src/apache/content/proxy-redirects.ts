// ProxyPassReverse and its relatives.
import { request, template } from "../../ir/build";
import { type HeaderChange, REPLACED_MATCH } from "../../ir/steps";
import { escapeRegex, literal, re2 } from "../../regex";
import type { Host, ReverseRule } from "../config/scope";
import type { Build } from "../values/context";
import { SCHEME } from "../values/scheme";

/** The URLs that a ProxyPassReverse stands for: a balancer's are those of its members. */
function innerUrls(inner: string, { balancers }: Host): string[] {
  const [, name, rest] = /^(balancer:\/\/[^/]*)(.*)/is.exec(inner) ?? [];
  const members = balancers.get(name?.toLowerCase())?.members;
  return members?.map(({ url }) => url.replace(/\/$/, "") + rest) ?? [inner];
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
  const portOf = (authority = ""): string | undefined => /^(?:localhost|127\.0\.0\.1)(:\d+)$/.exec(authority)?.[1];
  const names = [build.host.name, ...build.host.otherNames];
  return innerUrls(inner, build.host).flatMap((url): HeaderChange[] => {
    const [, authority, path = url] = /^(?:unix:[^|]*\|)?https?:\/\/([^/]*)(.*)/is.exec(url) ?? [];
    const isOwn = authorities.some((own) => own === authority || (portOf(own) && portOf(own) === portOf(authority)));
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
