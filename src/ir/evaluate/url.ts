/** A byte that is no part of valid UTF-8 is kept as this code unit plus the byte, so that it can be escaped again. */
const RAW_BYTE = 0xdc00;

function decodeRun(escapes: string): string {
  return escapes.replace(/%[0-7].|%[cd].(?:%[89ab].)|%e.(?:%[89ab].){2}|%f.(?:%[89ab].){3}|%../gi, (character) => {
    try {
      return decodeURIComponent(character);
    } catch {
      return character.replace(/%(..)/g, (_, hex: string) => String.fromCharCode(RAW_BYTE + parseInt(hex, 16)));
    }
  });
}

/** Decodes what is a valid escape, and leaves the rest. */
export function unescape(text: string): string {
  return text.includes("%") ? text.replace(/(?:%[0-9a-f]{2})+/gi, decodeRun) : text;
}

function escapeCharacter(character: string): string {
  const code = character.codePointAt(0) ?? 0;
  const isSurrogate = code >= 0xd800 && code <= 0xdfff;
  if (code >= 0x80 && !isSurrogate) return encodeURIComponent(character);
  return `%${(code & 0xff).toString(16).toUpperCase().padStart(2, "0")}`;
}

export const escapePath = (text: string): string => text.replace(/[^\w\-.~$&+,/:;=@!*'()]/gu, escapeCharacter);

export const escapeQuery = (text: string): string => text.replace(/[^\w\-.~]/gu, escapeCharacter);

/** Merges slashes and resolves `.` and `..`, keeping a final slash. */
export function cleanPath(path: string): string {
  if (path.startsWith("/") && !/\/\/|\/\.\.?(?:\/|$)/.test(path)) return path;
  const segments: string[] = [];
  for (const segment of path.split("/")) {
    if (segment === "..") segments.pop();
    else if (segment !== "" && segment !== ".") segments.push(segment);
  }
  const isFolder = segments.length > 0 && /\/\.{0,2}$/.test(path);
  return `/${segments.join("/")}${isFolder ? "/" : ""}`;
}

export function splitTarget(target: string): { path: string; query: string } {
  const mark = target.indexOf("?");
  return mark < 0 ? { path: target, query: "" } : { path: target.slice(0, mark), query: target.slice(mark + 1) };
}

export const withQuery = (path: string, query: string): string => (query ? `${path}?${query}` : path);

/** The path of a request's target as rules see it. */
export const pathOf = (target: string): string => cleanPath(unescape(splitTarget(target).path));

export interface Authority {
  scheme: string;
  host: string;
  port: string;
  /** What a client sends as the Host header. */
  hostPort: string;
}

export const ownPort = (scheme: string): string => (scheme === "https" ? "443" : "80");

export const originOf = (scheme: string, host: string, port: string): string =>
  `${scheme}://${host}${port === ownPort(scheme) ? "" : `:${port}`}`;

export function splitOrigin(origin: string): Authority {
  const [, scheme = "http", hostPort, host, port] = /^(?:(\w+):\/\/)?((.*?)(?::(\d+))?)\/?$/s.exec(origin) ?? [];
  return { scheme, host, port: port ?? ownPort(scheme), hostPort };
}

/** The script's part of a path, and the PATH_INFO that follows `.php`. */
export function splitScript(path: string): { script: string; pathInfo: string } {
  const end = /\.php(?=\/|$)/.exec(path);
  const length = end ? end.index + end[0].length : path.length;
  return { script: path.slice(0, length), pathInfo: path.slice(length) };
}
