// What scripts and upstreams get, and what becomes of their answers.
import type { Sandbox } from "../sandbox";
import { DEFAULT_CLIENT, REPLY_HEADER, STATUS_HEADER, type Probe } from "../types";
import { pathOf } from "../urls";
import { firstOfEach, placeOf, withHeaders, type Asked } from "./answers";

/** Besides a redirect: what an authorizer refuses with, and what error pages are most often written for. 0 is no answer. */
const UPSTREAM_STATUSES = [302, 401, 404, 502, 0];
/** A visitor who forges one of these sends another request altogether. Names with `_` are dropped unless a site says otherwise. */
const FRAMING =
  /_|^(?:host|connection|upgrade|content-length|transfer-encoding|te|expect|authorization|accept-encoding|range|if-.*)$/;
const FORGED = "203.0.113.66";
const POOL_REQUESTS = 12;

/** One request for each site, top folder and backend, with the URL changed and not. */
function oneForEachBackend(asked: Asked[]): Asked[] {
  const answered = asked.filter(
    ({ probe, source }) => source.status === 200 && !probe.guardOnly && probe.method === "GET",
  );
  return firstOfEach(answered, ({ probe, source: { content } }) => {
    if (content.kind === "script") return `${probe.origin} ${content.address} ${content.path}`;
    return content.kind === "upstream" ? `${placeOf(probe)} ${content.address} ${probe.target === content.target}` : "";
  });
}

/** Has the upstream redirect and fail. */
export function upstreamFailuresOf(asked: Asked[]): Probe[] {
  return oneForEachBackend(asked)
    .filter(({ source }) => source.content.kind === "upstream")
    .flatMap(({ probe }) => UPSTREAM_STATUSES.map((status) => withHeaders(probe, { [STATUS_HEADER]: String(status) })));
}

/**
 * A visitor with a cookie, who sends the headers that the source sets for a backend too, and gets a cookie for the
 * backend's own host and path. Where the source has a word on TRACE, that is tried as well.
 */
export function visitorsOf(asked: Asked[], { interests, proxy }: Sandbox): Probe[] {
  const variables = [...interests.variables].filter((name) => name.startsWith("HTTP_"));
  const names = [
    ...interests.requestHeaders,
    ...variables.map((name) => name.slice(5).toLowerCase().replaceAll("_", "-")),
  ];
  const forged = names.filter((name) => !FRAMING.test(name) && name !== proxy?.header).map((name) => [name, FORGED]);
  return oneForEachBackend(asked).flatMap(({ probe, source: { content } }) => {
    const [host, target] =
      content.kind === "upstream" ? [content.headers.host, content.target] : [probe.origin, probe.target];
    const place = `Domain=${host?.replace(/^.*\/|:\d+$/g, "")}; Path=${pathOf(target).replace(/[^/]*$/, "")}`;
    const cookies = { cookie: "visit=1; theme=dark", [REPLY_HEADER]: `Set-Cookie: visit=2; ${place}` };
    const visitor = { ...probe, headers: { ...Object.fromEntries(forged), ...cookies, ...probe.headers } };
    const from = proxy?.addresses[0];
    return [
      visitor,
      ...(proxy && from ? [{ ...withHeaders(visitor, { [proxy.header]: FORGED }), from }] : []),
      ...(interests.refusesTrace ? [{ ...probe, method: "TRACE" }] : []),
    ];
  });
}

/** Enough requests, from enough clients, that any way of choosing within a pool comes to the member that is down. */
export function poolFailuresOf(asked: Asked[], sandbox: Sandbox): Probe[] {
  const addressOf = ({ source: { content } }: Asked): string => ("address" in content && content.address) || "";
  return firstOfEach(oneForEachBackend(asked), (one) => addressOf(one) && one.probe.origin + addressOf(one)).flatMap(
    (one) => {
      const { probe } = one;
      const memberDown = addressOf(one)
        .split(",")
        .find((member) => sandbox.leadsPool(member));
      return Array.from({ length: memberDown ? POOL_REQUESTS : 0 }, (_, index) => ({
        ...probe,
        memberDown,
        target: `${probe.target}${probe.target.includes("?") ? "&" : "?"}n=${index}`,
        from: probe.from === DEFAULT_CLIENT ? `127.0.2.${101 + index}` : probe.from,
      }));
    },
  );
}
