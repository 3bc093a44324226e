import type { Outcome, Request } from "../../src/ir/evaluate";
import { STATUS_HEADER, type Observation, type Probe } from "../../src/verify/types";
import { plainQuery, plainUrl, sendable } from "../../src/verify/urls";

const SET_BY_SAMPLES = ["cache-control", "x-one", "x-two"];

function brief(status: number, parts: (string | undefined)[], header: (name: string) => string | undefined): string {
  const headers = SET_BY_SAMPLES.flatMap((name) => (header(name) ? [`[${name}: ${header(name)}]`] : []));
  return [String(status), ...parts, ...headers].filter(Boolean).join(" ");
}

/** The interpreter's answer on one line, in the same words as `briefOfObservation`. */
export function briefOfOutcome({ status, answer, headers }: Outcome, { origin }: Request): string {
  const header = (name: string) => headers.flatMap((one) => (one.name === name && one.value) || []).join(", ");
  switch (answer.kind) {
    case "file":
      return brief(status, ["file", answer.path], header);
    case "script":
      return brief(
        status,
        ["script", answer.method, answer.path, answer.pathInfo, answer.query && `?${plainQuery(answer.query)}`],
        header,
      );
    case "proxy":
      if (status === 302) return brief(status, ["from the upstream"], header);
      return brief(status, ["upstream", answer.method, answer.upstream, plainUrl(answer.url)], header);
    case "redirect":
      return brief(status, ["to", plainUrl(sendable(answer.location.replace(/^(?=\/)/, origin)))], header);
    case "text":
      return brief(status, answer.body ? ["text", answer.body] : [], header);
    default:
      return brief(status, answer.kind === "listing" ? ["listing"] : [], header);
  }
}

export function briefOfObservation({ status, content, location, headers }: Observation, probe: Probe): string {
  const header = (name: string) => headers[name];
  if (status === 302 && probe.headers[STATUS_HEADER] === "302") return brief(status, ["from the upstream"], header);
  if (location) return brief(status, ["to", plainUrl(location)], header);
  switch (content.kind) {
    case "file":
    case "source":
      return brief(status, ["file", content.path], header);
    case "script": {
      const { REQUEST_METHOD, PATH_INFO, QUERY_STRING } = content.variables;
      return brief(
        status,
        ["script", REQUEST_METHOD, content.path, PATH_INFO, QUERY_STRING && `?${plainQuery(QUERY_STRING)}`],
        header,
      );
    }
    case "upstream":
      return brief(
        status,
        ["upstream", content.method, content.address.replace("http://", ""), plainUrl(content.target)],
        header,
      );
    case "text":
      return brief(status, ["text", content.text], header);
    default:
      return brief(status, content.kind === "listing" ? ["listing"] : [], header);
  }
}
