import { Reporter } from "../../diagnostics/reporter";
import { CONTENT_TYPES } from "../../ir/evaluate/headers";
import { insideHttp } from "../../nginx";
import { locate } from "../../nginx/config/folder";
import { load } from "../../nginx/config/includes";
import type { Directive } from "../../syntax/types";
import { listenerOf } from "../listeners";
import type { Probe, SourceServer } from "../types";
import { splitOrigin } from "../urls";

export interface LoadedNginx {
  /** The inside of the `http` block. */
  http: Directive[];
  read(path: string): string | undefined;
}

/** The rest of nginx's `fastcgi_params`, which the converter has no need to know. */
const CGI_VARIABLES = Object.entries({
  QUERY_STRING: "$query_string",
  REQUEST_METHOD: "$request_method",
  CONTENT_TYPE: "$content_type",
  CONTENT_LENGTH: "$content_length",
  REQUEST_URI: "$request_uri",
  DOCUMENT_URI: "$document_uri",
  DOCUMENT_ROOT: "$document_root",
  SERVER_PROTOCOL: "$server_protocol",
  REMOTE_ADDR: "$remote_addr",
  SERVER_PORT: "$server_port",
  SERVER_NAME: "$server_name",
  REDIRECT_STATUS: "200",
});

/** A line that the source implies, told as if it stood at `at`. */
const implied = (at: Directive, name: string, ...args: string[]): Directive => ({
  ...at,
  name,
  args,
  children: undefined,
});

const usualTypes = (at: Directive): Directive => ({
  ...implied(at, "types"),
  children: [...CONTENT_TYPES].map(([extension, type]) => implied(at, type, extension)),
});

/** Fills in what stock files that are not at hand would say. */
function completed(directives: Directive[]): Directive[] {
  return directives.flatMap((directive) => {
    const { name, args, text, children } = directive;
    if (text.startsWith("include") && name === "types") return usualTypes(directive);
    if (text.startsWith("include") && args[0] === "SCRIPT_NAME") {
      return [directive, ...CGI_VARIABLES.map((pair) => implied(directive, name, ...pair))];
    }
    return { ...directive, children: children && completed(children) };
  });
}

/** A server that names no address of its own is asked at those that the user gave. */
function listeningForProbes(server: Directive, probes: Probe[]): Directive {
  const { children = [] } = server;
  const listens = children.filter(({ name }) => name === "listen");
  const isNamed = children.some(
    ({ name, args }) => name === "server_name" && args.some((arg) => !["_", "", "localhost"].includes(arg)),
  );
  if (isNamed) return server;
  const schemes = new Map(probes.map(({ origin }) => splitOrigin(origin)).map(({ port, scheme }) => [port, scheme]));
  const added = [...schemes]
    .filter(([port]) => !listens.some(({ args }) => listenerOf(args[0] ?? "").port === port))
    .map(([port, scheme]) => implied(server, "listen", String(port), ...(scheme === "https" ? ["ssl"] : [])));
  return { ...server, children: [...children, ...added] };
}

/** The source with its includes settled as the converter settles them, inside the usual nginx.conf if it is only a part. */
export function loadNginx({ path, text, files, root }: SourceServer, probes: Probe[]): LoadedNginx {
  const { directives, folder } = load({ path, text, files, sites: [] }, new Reporter());
  const { children } = insideHttp(completed(directives), path);
  const isOnlyServer = (directive: Directive): boolean =>
    directive.name === "server" && children.every((other) => other === directive || other.name !== "server");
  const http = children.map((directive) =>
    isOnlyServer(directive) ? listeningForProbes(directive, probes) : directive,
  );

  const [first] = http;
  const lacks = (name: string): boolean => first !== undefined && !http.some((directive) => directive.name === name);
  if (first && !directives.some(({ name }) => name === "http")) {
    http.unshift(usualTypes(first));
    if (lacks("default_type")) http.push(implied(first, "default_type", "application/octet-stream"));
  }
  if (lacks("root")) http.push(implied(first, "root", root ?? "html"));
  return { http, read: (name) => files.read(locate(files, folder, name)) };
}
