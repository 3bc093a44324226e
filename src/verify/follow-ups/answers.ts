// Requests that only the source's real answers can suggest.
import type { Outcome } from "../../ir/evaluate";
import { folderRedirectedTo } from "../habits/pair";
import { nowhereOn } from "../requests/seeds";
import { STAND_IN_PASSWORD, STATUS_HEADER, type Observation, type Probe } from "../types";
import { inLowerCase, pathOf } from "../urls";

export interface Asked {
  probe: Probe;
  source: Observation;
}

const USERS_PER_FILE = 3;

/** The site and the top folder. */
export const placeOf = ({ origin, target }: Probe): string => origin + (/^\/[^/?]*\//.exec(target)?.[0] ?? "");

/** Those whose key is empty are left out. */
export function firstOfEach<T>(items: T[], keyFor: (item: T) => string): T[] {
  const seen = new Set([""]);
  return items.filter((item) => seen.size < seen.add(keyFor(item)).size);
}

export const withHeaders = (probe: Probe, headers: Probe["headers"]): Probe => ({
  ...probe,
  headers: { ...probe.headers, ...headers },
});

const basicCredentials = (user: string): string =>
  `Basic ${Buffer.from(`${user}:${STAND_IN_PASSWORD}`).toString("base64")}`;

/** What has to be known to tell a habit of Caddy's from a difference: the fallback, a folder, a path in lower case. */
export function surroundingsOf(asked: Asked[]): Probe[] {
  return asked.flatMap(({ probe, source }) => {
    const path = pathOf(probe.target);
    const isOtherCase = source.status === 404 && inLowerCase(path) !== path;
    const target = isOtherCase ? inLowerCase(path) : folderRedirectedTo(probe, source);
    const isOpenToFallback = target !== undefined || source.status >= 400 || source.content.kind === "source";
    return [
      ...(isOpenToFallback ? [nowhereOn(probe)] : []),
      ...(target === undefined ? [] : [{ ...probe, target, guardOnly: true }]),
    ];
  });
}

/** Logs in where a password is asked for. */
export function loginsOf(asked: Asked[], accounts: string[][]): Probe[] {
  const users = new Set(accounts.flatMap((names) => names.slice(0, USERS_PER_FILE)));
  return asked
    .filter(({ probe, source }) => source.status === 401 && source.headers["www-authenticate"] && !probe.guardOnly)
    .flatMap(({ probe }) => [...users].map((user) => withHeaders(probe, { authorization: basicCredentials(user) })));
}

/** Has each authorizing server refuse. */
export function deniedLoginsOf(asked: Asked[], predict: (probe: Probe) => Outcome): Probe[] {
  const isAuthorized = (probe: Probe): boolean =>
    predict(probe).trace.some((event) => event.kind === "step" && event.step.kind === "authorize");
  const probes = asked.flatMap(({ probe }) => (probe.guardOnly ? [] : probe));
  return firstOfEach(probes, placeOf)
    .filter(isAuthorized)
    .flatMap((probe) => ["401", "403"].map((status) => withHeaders(probe, { [STATUS_HEADER]: status })));
}

/** The same user, with the password that the stand-in password files have. */
export function withStandInPassword(probe: Probe): Probe {
  const encoded = /^Basic (.*)/.exec(probe.headers.authorization ?? "")?.[1];
  const [user, password] = Buffer.from(encoded ?? "", "base64")
    .toString()
    .split(":");
  return password === undefined ? probe : withHeaders(probe, { authorization: basicCredentials(user) });
}
