// What of an answer is compared, each part in one spelling.
import type { Content, Interests, Observation } from "./types";
import { plainQuery, plainUrl, sendable } from "./urls";

/** Each server has its own way with these, whatever the configuration says. */
const SERVERS_OWN = new Set(
  `accept-ranges allow alt-svc connection content-length content-location content-range date etag expires keep-alive
  last-modified server tcn transfer-encoding upgrade via x-powered-by`.split(/\s+/),
);
const PER_CONNECTION = new Set(["connection", "upgrade", "content-length", "accept-encoding"]);
const SCRIPT_VARIABLES = ["REQUEST_METHOD", "SCRIPT_NAME", "PATH_INFO"];

const wordsOf = (list: string, separator: RegExp): string[] =>
  [...new Set(list.toLowerCase().split(separator))].filter((word) => word !== "").sort();

/** No two answers are given at the same moment. */
function timeless(text: string): string {
  const isNow = (seconds: string): boolean => Math.abs(Number(seconds) - Date.now() / 1000) < 3600;
  return text
    .replace(/\b(\d{10})(?:\.?\d{3}){0,3}\b/g, (whole, seconds: string) => (isNow(seconds) ? "(now)" : whole))
    .replace(/\b[A-Z][a-z]{2}, \d\d[ -][A-Z][a-z]{2}[ -]\d{2,4} \d\d:\d\d:\d\d GMT/g, "(date)");
}

function plainHeader(name: string, value: string, { content }: Observation, interests: Interests): string {
  if (interests.uncomparedHeaders.has(name)) return "";
  switch (name) {
    case "cache-control":
      return wordsOf(value, /\s*,\s*/).join(", ");
    case "vary":
      return wordsOf(value, /\s*,\s*/)
        .filter((word) => word !== "accept-encoding" && interests.statedValues.has(word))
        .join(", ");
    case "content-type":
      return content.kind === "nothing" || content.kind === "listing" ? "" : value.split(";")[0].trim().toLowerCase();
    case "content-security-policy":
      // Caddy's listing brings its own.
      return content.kind === "listing" && value.includes("nonce-") ? "" : value;
    case "content-encoding":
      return content.kind === "file" && /(?:\.br|gz|\.zst|\.svgz)$/.test(content.path) ? value : "";
    case "www-authenticate":
      // Each server words its own challenge, but a backend's has to get through.
      return value.includes("from-upstream") ? value : "";
    case "set-cookie":
      return wordsOf(timeless(value).replace(/; *(?:expires|max-age)=[^;,]*/gi, "; (lasting)"), /\s*[;,]\s*/).join(
        "; ",
      );
    default:
      return SERVERS_OWN.has(name) && !(interests.hiddenHeaders.has(name) && value.includes("from-upstream"))
        ? ""
        : value;
  }
}

export function describeContent(content: Content): string {
  switch (content.kind) {
    case "file":
    case "script":
      return `${content.kind} ${content.path}`;
    case "source":
      return `the source text of ${content.path}`;
    case "upstream":
      return `upstream ${content.address}`;
    case "text":
      return `text ${JSON.stringify(timeless(content.text))}`;
    case "body":
      return `body ${content.digest}`;
    case "listing":
      return "folder listing";
    case "nothing":
      return "no content";
    default:
      return "no answer";
  }
}

function backendAspects({ status, content }: Observation, interests: Interests): [string, string | undefined][] {
  const sent = [...interests.requestHeaders].filter((name) => !PER_CONNECTION.has(name));
  if (content.kind === "upstream") {
    return [
      ["upstream method", content.method],
      ["body length", content.bodyBytes?.toString()],
      ["upstream URL", plainUrl(content.target).replace(/\?$/, "")],
      ...sent.map((name): [string, string | undefined] => [`upstream header ${name}`, content.headers[name]]),
    ];
  }
  if (content.kind !== "script") return [];
  const { variables } = content;
  const names = [...SCRIPT_VARIABLES, ...interests.variables, ...(status >= 400 ? interests.errorVariables : [])];
  return [
    ["FastCGI address", content.address],
    ...names.map((name): [string, string | undefined] => [`variable ${name}`, variables[name]]),
    ["body length", variables.REQUEST_METHOD === "POST" ? content.bodyBytes?.toString() : undefined],
    ["variable SCRIPT_NAME", variables.SCRIPT_NAME?.replace(/\/+/g, "/")],
    ["variable QUERY_STRING", plainQuery(sendable(variables.QUERY_STRING ?? ""))],
    ["variable REQUEST_URI", plainUrl(sendable(variables.REQUEST_URI ?? ""))],
  ];
}

/** An empty value is the same as none. */
export function aspectsOf(observation: Observation, interests: Interests): Map<string, string> {
  const { status, content, location, headers } = observation;
  const aspects: [string, string | undefined][] = [
    ["status", String(status)],
    ["content", describeContent(content)],
    ["location", location && plainUrl(location)],
    ...backendAspects(observation, interests),
    ...Object.entries(headers).map(([name, value]): [string, string] => [
      `header ${name}`,
      plainHeader(name, value, observation, interests),
    ]),
  ];
  return new Map(aspects.flatMap(([aspect, value]) => (value ? [[aspect, timeless(value)]] : [])));
}
