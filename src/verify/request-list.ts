import { canSend } from "./client";
import { VerifyError } from "./programs";
import { DEFAULT_CLIENT, type Probe } from "./types";
import { withoutOwnPort } from "./urls";

const QUOTED = '"((?:[^"\\\\]|\\\\.)*)"';

/** The combined and common formats, with or without Apache's `host:port` in front. */
const LOG_LINE = new RegExp(
  `^(?:(\\S+):(\\d+) )?\\S+ \\S+ .*?\\[[^\\]]*\\] ${QUOTED} \\d{3} \\S+(?: ${QUOTED} ${QUOTED})?`,
);
const URL_LINE = /^(?:([A-Z]+)\s+)?(https?:\/\/[^/?#\s]+|(?=\/))([^#\s]*)(?:#\S*)?$/;

function probesFor(method: string, target: string, origins: string[], headers: Probe["headers"] = {}): Probe[] {
  return origins.map((origin) => ({ method, origin: withoutOwnPort(origin), target, headers, from: DEFAULT_CLIENT }));
}

/** Undefined for a line that is neither a URL nor of a log. */
function readLine(line: string, origins: string[]): Probe[] | undefined {
  const [isUrl, method = "GET", origin, target] = URL_LINE.exec(line) ?? [];
  if (isUrl) return probesFor(method, target.replace(/^(?!\/)/, "/"), origin ? [origin] : origins);

  const [isLog, host, port, request, referer, agent] = LOG_LINE.exec(line) ?? [];
  if (!isLog) return undefined;
  const [loggedMethod, loggedTarget = ""] = request.split(" ");
  const headers = Object.entries({ referer, "user-agent": agent }).filter(([, value]) => value && value !== "-");
  const logged = host ? [`${port === "443" ? "https" : "http"}://${host}:${port}`] : origins;
  // Every log has lines of scanners that are not HTTP.
  return probesFor(loggedMethod, loggedTarget, logged, Object.fromEntries(headers)).filter(canSend);
}

/** Reads URLs, paths with or without a method, and lines of an access log. A path is asked on each of `origins`. */
export function readRequestList(text: string, origins: string[]): Probe[] {
  return text.split(/\r\n?|\n/).flatMap((written, index) => {
    const line = written.trim();
    const probes = line === "" || line.startsWith("#") ? [] : readLine(line, origins);
    if (probes) return probes;
    throw new VerifyError(
      `Line ${index + 1} of the requests is not a URL, a path that starts with /, or a line of an access log:\n  ${line.slice(0, 200)}`,
    );
  });
}
