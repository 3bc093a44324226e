// What may be asked of servers that are in service.
import { read, type ConvertOptions } from "../../convert";
import { Reporter } from "../../diagnostics/reporter";
import { diskOf, evaluate, type Outcome } from "../../ir/evaluate";
import { NO_FILES, openInput, UNNAMED_INPUT } from "../../syntax/input";
import { canSend } from "../client";
import { VerifyError } from "../programs";
import { readRequestList } from "../request-list";
import { plainRequest } from "../requests/seeds";
import { DEFAULT_CLIENT, keyOf, REPLY_HEADER, STATUS_HEADER, type Probe } from "../types";
import { splitOrigin } from "../urls";
import { planRounds } from "./index";
import { realFilesOf } from "./real-files";

export interface RequestSources {
  /** A URL or a path on each line, or an access log in the combined format. */
  requests?: string;
  /** The old server's configuration, from which requests are made. */
  input?: { text: string | undefined; options: ConvertOptions };
}

interface RunningPlan {
  probes: Probe[];
  /** What the old server's rules do with a request, when they are known. */
  predict?(probe: Probe): Outcome;
}

const EVERYDAY = [
  "/",
  "/?a=1",
  "/robots.txt",
  "/favicon.ico",
  "/no-such-page",
  "/no-such-page/",
  "/.htaccess",
  "/.env",
  "/.git/config",
];

/** Nothing that could change a production site, and nothing that only a stand-in would understand. */
const isSafe = ({ method, headers }: Probe): boolean =>
  (method === "GET" || method === "HEAD") &&
  !headers.authorization &&
  !headers[STATUS_HEADER] &&
  !headers[REPLY_HEADER];

function wantedOf(old: string, { input, requests }: RequestSources): RunningPlan {
  if (!input && requests !== undefined) return { probes: readRequestList(requests, [old]) };
  if (!input) return { probes: EVERYDAY.map((target) => plainRequest(old, target)) };

  const { text, options } = input;
  const { files = NO_FILES, path = UNNAMED_INPUT, root } = options;
  const sites = options.sites?.length ? options.sites : [old];
  const { configuration } = read(text, { ...options, sites }, new Reporter());
  const source = { ...openInput(text, path, files, options.from), files, root };
  const disk = diskOf(realFilesOf(configuration, source).files);
  return {
    probes: planRounds(configuration, source, { list: requests }).flatMap(({ probes }) => probes),
    predict: (probe) => evaluate(configuration, probe, disk),
  };
}

/** The safe requests in the scheme of the old server, each once. No client's address can be pretended here. */
export function planForRunning(old: string, sources: RequestSources): RunningPlan {
  const { scheme, port } = splitOrigin(old);
  const { probes: all, predict } = wantedOf(old, sources);
  // An old server on a port that its configuration names has only the sites of that port.
  const onItsPort = predict ? all.filter(({ origin }) => splitOrigin(origin).port === port) : [];
  const probes = onItsPort.length > 0 ? onItsPort : all;
  const chosen = new Map<string, Probe>();
  for (const wanted of probes) {
    const probe = { ...wanted, from: DEFAULT_CLIENT };
    if (!isSafe(probe) || !canSend(probe) || splitOrigin(probe.origin).scheme !== scheme) continue;
    if (!probe.guardOnly || !chosen.has(keyOf(probe))) chosen.set(keyOf(probe), probe);
  }
  if (chosen.size === 0) {
    throw new VerifyError(`None of the requests is a GET or HEAD over ${scheme}, so there is nothing to compare.`);
  }
  return { probes: [...chosen.values()], predict };
}
