export interface Authority {
  scheme: "http" | "https";
  host: string;
  port: number;
}

export function splitOrigin(origin: string): Authority {
  const [, secure, host = "", port] = /^http(s?):\/\/(.*?)(?::(\d+))?$/i.exec(origin) ?? [];
  return { scheme: secure ? "https" : "http", host, port: Number(port ?? (secure ? 443 : 80)) };
}

export const pathOf = (url: string): string => url.replace(/[?#].*/s, "");

export const withoutOwnPort = (url: string): string =>
  url.replace(/^(?:(http:\/\/[^/?#]*):80|(https:\/\/[^/?#]*):443)(?=[/?#]|$)/i, "$1$2");

/** Resolves a Location as a browser would, but leaves its escapes as they are. */
export function absolute(location: string, origin: string, target: string): string {
  if (location.startsWith("//")) return absolute(`${splitOrigin(origin).scheme}:${location}`, origin, target);
  if (/^[a-z][a-z\d+.-]*:/i.test(location))
    return withoutOwnPort(location).replace(/^https?:\/\/[^/?#]+(?![^?#])/i, "$&/");
  if (location.startsWith("/")) return origin + location;
  const path = pathOf(target);
  if (/^[?#]/.test(location)) return origin + path + location;
  let [folder, rest] = [path.slice(0, path.lastIndexOf("/") + 1), location.replace(/^\.\//, "")];
  while (rest.startsWith("../")) [folder, rest] = [folder.replace(/[^/]+\/$/, ""), rest.slice(3)];
  return origin + folder + rest;
}

const escapeByte = (byte: string): string => `%${byte.charCodeAt(0).toString(16).toUpperCase().padStart(2, "0")}`;

/** One character for each byte. Unlike `decodeURIComponent`, it never fails. */
const unescapeBytes = (text: string): string =>
  text.replace(/%[\da-f]{2}/gi, (escape) => String.fromCharCode(parseInt(escape.slice(1), 16)));

export const unescapeText = (text: string): string => Buffer.from(unescapeBytes(text), "latin1").toString();

/** Escapes only what cannot be sent in a request line. */
export const sendable = (target: string): string =>
  Buffer.from(target)
    .toString("latin1")
    .replace(/[^!-~]/g, escapeByte);

/** An application sees no difference between `a=` and `a`, and Caddy makes one of the other. */
export function plainQuery(query: string): string {
  const items = query.split("&").filter((item) => item !== "");
  return items
    .map((item) =>
      unescapeBytes(item.replace(/^([^=]+)=$/, "$1").replaceAll("+", " ")).replace(/[^!-~]|[%&#+]/g, escapeByte),
    )
    .join("&");
}

/** The same text for all spellings of one URL. */
export function plainUrl(url: string): string {
  const [, path, query, fragment] = /^([^?#]*)(?:\?([^#]*))?(.*)$/s.exec(url) ?? [];
  const segments = path.split("/").map((segment) => unescapeBytes(segment).replace(/[^!-~]|[%?#/]/g, escapeByte));
  return segments.join("/") + (query === undefined ? "" : `?${plainQuery(query)}`) + unescapeBytes(fragment);
}

/** The digits of an escape stay as they are. */
export const inLowerCase = (path: string): string =>
  path.replace(/(%..)|[A-Z]/g, (letter, escape?: string) => escape ?? letter.toLowerCase());
