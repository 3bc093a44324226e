// Requests that only the source's real answers can suggest.
import { folderRedirectedTo } from "./habits/pair";
import { plainRequest } from "./requests/seeds";
import { STAND_IN_PASSWORD, STATUS_HEADER, type Observation, type Probe } from "./types";
import { inLowerCase, pathOf } from "./urls";

export interface Asked {
  probe: Probe;
  source: Observation;
}

/** Besides a redirect: what an authorizer refuses with, and what error pages are most often written for. 0 is no answer. */
const UPSTREAM_STATUSES = [302, 401, 404, 502, 0];
const USERS_PER_FILE = 3;

export const keyOf = ({ method, origin, target, headers, from, withoutCertificate }: Probe): string =>
  JSON.stringify([method, origin, target, headers, from, withoutCertificate]);

const withHeader = (probe: Probe, name: string, value: string): Probe => ({
  ...probe,
  headers: { ...probe.headers, [name]: value },
});

const basicCredentials = (user: string): string =>
  `Basic ${Buffer.from(`${user}:${STAND_IN_PASSWORD}`).toString("base64")}`;

/** A request for what no site has, which shows the site's fallback. */
export const nowhereOn = (origin: string): Probe => ({ ...plainRequest(origin, "/no-such-page"), guardOnly: true });

/** What has to be known to tell a habit of Caddy's from a difference: the fallback, a folder, a path in lower case. */
export function surroundingsOf(asked: Asked[]): Probe[] {
  return asked.flatMap(({ probe, source }) => {
    const path = pathOf(probe.target);
    const isOtherCase = source.status === 404 && inLowerCase(path) !== path;
    const target = isOtherCase ? inLowerCase(path) : folderRedirectedTo(probe, source);
    const isOpenToFallback = target !== undefined || source.status >= 400 || source.content.kind === "source";
    return [
      ...(isOpenToFallback ? [nowhereOn(probe.origin)] : []),
      ...(target === undefined ? [] : [{ ...probe, target, guardOnly: true }]),
    ];
  });
}

/** Logs in where a password is asked for. */
export function loginsOf(asked: Asked[], accounts: string[][]): Probe[] {
  const users = new Set(accounts.flatMap((names) => names.slice(0, USERS_PER_FILE)));
  return asked
    .filter(({ probe, source }) => source.status === 401 && source.headers["www-authenticate"] && !probe.guardOnly)
    .flatMap(({ probe }) => [...users].map((user) => withHeader(probe, "authorization", basicCredentials(user))));
}

/** Has the upstream redirect and fail, once for each site, upstream and top folder, with the URL changed and not. */
export function upstreamFailuresOf(asked: Asked[]): Probe[] {
  const chosen = new Map<string, Probe>();
  for (const { probe, source } of asked) {
    if (source.content.kind !== "upstream" || source.status !== 200 || probe.guardOnly || probe.method !== "GET")
      continue;
    const key = [
      probe.origin,
      source.content.address,
      /^\/[^/?]*\//.exec(probe.target)?.[0],
      probe.target === source.content.target,
    ].join(" ");
    if (!chosen.has(key)) chosen.set(key, probe);
  }
  return [...chosen.values()].flatMap((probe) =>
    UPSTREAM_STATUSES.map((status) => withHeader(probe, STATUS_HEADER, String(status))),
  );
}

/** The same user, with the password that the stand-in password files have. */
export function withStandInPassword(probe: Probe): Probe {
  const encoded = /^Basic (.*)/.exec(probe.headers.authorization ?? "")?.[1];
  const [user, password] = Buffer.from(encoded ?? "", "base64")
    .toString()
    .split(":");
  return password === undefined ? probe : withHeader(probe, "authorization", basicCredentials(user));
}
