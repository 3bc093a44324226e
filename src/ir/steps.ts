import type { Pattern } from "../regex/types";
import type { Condition, Origin, Place, Template } from "./values";

/** The parts of a query, as sent on the wire. They are joined by `&`, and empty ones are left out. */
export type Query = Template[];

export interface Branch {
  when: Condition;
  steps: Step[];
  origin?: Origin;
}

/** Runs the first branch whose condition holds, or else `otherwise`. */
export interface Choose {
  kind: "choose";
  branches: Branch[];
  otherwise: Step[];
}

/** Runs one of the site's routines, then goes on. */
export interface Call {
  kind: "call";
  routine: string;
}

/** Ends the innermost running call of that routine, and every call made from it. */
export interface Leave {
  kind: "leave";
  routine: string;
}

/**
 * Runs the routine from its top in place of its innermost running call; when none is running, simply calls it.
 * The restart after `RESTART_LIMIT` refuses the request with 500.
 */
export interface Restart {
  kind: "restart";
  routine: string;
  /** Does nothing when the path is what it was when that running call began. */
  ifChanged?: boolean;
}

export const RESTART_LIMIT = 10;

/** Every part is worked out before any is changed. A part that is absent stays as it is. */
export interface Rewrite {
  kind: "rewrite";
  /** Decoded, like the path value. Empty means `/`. An `originalUri` at its end brings the original query along. */
  path?: Template;
  query?: Query;
  method?: string;
  /** What a pass has shown of the new path, and analysis could not. */
  ensures?: { pattern: Pattern; holds: boolean };
}

export interface SetVariable {
  kind: "set";
  name: string;
  value: Template;
}

export interface HeaderChange {
  /** "add" sends one more line, "append" joins with a comma, "default" sets it only when absent. */
  operation: "set" | "add" | "append" | "default" | "remove" | "replace";
  /** For "remove", a final `*` stands for any rest of a name. */
  name: string;
  /** For "replace", captures of `pattern` have the id `REPLACED_MATCH`. */
  value: Template;
  pattern?: Pattern;
  origin?: Origin;
}

export const REPLACED_MATCH = "replaced";

/**
 * Changes the response that will be sent, after whatever produces it has set its own headers; later changes come later.
 * A restart does not take it back, so it belongs after the last point at which the request can restart.
 */
export interface ResponseHeader extends HeaderChange {
  kind: "header";
  /** "success": only on 200, 201, 204, 206, 301, 302, 303, 304, 307 and 308. "content": not on a `refuse`, a `redirect` or a missing file. */
  on: "always" | "success" | "content";
}

export interface RequestHeader extends HeaderChange {
  kind: "requestHeader";
}

export interface LimitBody {
  kind: "limitBody";
  bytes: number;
}

/** Gives the files, script or upstream that answers later this status, in place of a successful one. "own" undoes that. */
export interface SetStatus {
  kind: "status";
  status: number | "own";
}

/** Goes on when the request has one of these passwords; otherwise refuses it with 401. */
export interface Authenticate {
  kind: "authenticate";
  realm: string;
  users: { name: string; bcryptHash: string }[];
  /** Users who may log in, but whose hash Caddy cannot check. Only with `Source.wantsDetails`. */
  lacking?: { file: string; names: string[] };
  /** A snippet that holds further users. */
  moreUsers?: string;
}

/** Asks another server with a GET. Goes on after 2xx; refuses with its 401 (and its challenge) or 403, and with 500 after anything else. */
export interface Authorize {
  kind: "authorize";
  server: Proxy;
  /** Path and query to ask for. */
  uri: Template;
}

/** Marks where something untranslated stood. */
export interface Todo {
  kind: "todo";
}

export interface Redirect {
  kind: "redirect";
  status: number;
  /** The Location, with its text as it is sent. It holds the query too, unless `query` is given. */
  to: Template;
  /** Follows a `?` when it is not empty. */
  query?: Query;
  fragment?: Template;
  /** Nobody wrote it: the server does it by itself. */
  isByProduct?: boolean;
}

/** Answers with this status and body. The site's error steps do not see it. */
export interface Respond {
  kind: "respond";
  status: number;
  body: Template;
  /** Nobody wrote it: the server does it by itself. */
  isByProduct?: boolean;
}

/** Ends the request with an error, which goes to the site's error steps. */
export interface Refuse {
  kind: "refuse";
  status: number;
  /** Nobody wrote it: the server does it by itself. */
  isByProduct?: boolean;
}

/** Closes the connection. */
export interface Abort {
  kind: "abort";
}

/**
 * Sends a file, or refuses with 404. A folder is redirected to its name with a slash, and then listed or refused
 * with 403. Looking for an index file is a step of its own, made by `findIndex`.
 */
export interface ServeFiles {
  kind: "files";
  place: Place;
  browse: boolean;
  /** File names, with `*` as a wildcard, that are treated as missing. */
  hide: string[];
  /** Encodings for which a compressed copy beside the file is sent. */
  precompressed: ("gzip" | "br")[];
}

export interface Upstream {
  /** `host:port`, or `unix/` and a socket's path. */
  address: Template;
  weight?: number;
  backup?: boolean;
}

/** The backend may name something else to send, as X-Accel-Redirect and X-Sendfile do. */
export interface InternalRedirect {
  /** The response header. Its value becomes the path and query, and the method becomes GET. */
  header: string;
  /**
   * The first whose prefix the new path has answers, and any other path is refused with 404. Passes do not look into
   * these steps, so they hold no jump and read no variable or capture from outside.
   */
  targets: { prefix: string; steps: Step[] }[];
}

/** What proxies and FastCGI have in common. Leave out whatever is the source server's default. */
export interface Backend {
  upstreams: Upstream[];
  policy?:
    | { kind: "roundRobin" | "leastConnections" | "random" | "clientHash" | "uriHash" }
    | { kind: "header" | "cookie"; name: string };
  /** An upstream that fails `count` times is left alone for `seconds`. Give it for every pool, defaults included. */
  failures?: { count: number; seconds: number };
  /** Statuses of an upstream after which the next one is asked. */
  retryStatuses?: number[];
  /** The most requests that one upstream gets at a time. */
  maxConnections?: number;
  /** The address that connections are made from. */
  localAddress?: string;
  /** Connections begin with this version of the PROXY protocol. */
  proxyProtocol?: 1 | 2;
  /** The backend needs the body's length, so a chunked one is read whole first. True for scripts unless it is false. */
  buffersRequest?: boolean;
  internalRedirect?: InternalRedirect;
  /** In seconds. `read` and `write` are the longest pause, not the time for all. */
  timeouts: { connect?: number; read?: number; write?: number };
  /** Changes to the backend's answer, such as a hidden header or a mapped Location. */
  responseHeaders: HeaderChange[];
  /** Statuses of the backend that become a refusal with that status. A 401 keeps its WWW-Authenticate. */
  intercept: number[];
  /** Pass the answer on as it comes. */
  unbuffered?: boolean;
}

/** Sends the current path and query on. A dead upstream is a refusal with 502. */
export interface Proxy extends Backend {
  kind: "proxy";
  protocol: "http" | "https" | "h2c";
  /** The path goes on decoded and escaped again, not in the visitor's own spelling. */
  sendsCleanPath?: boolean;
  /** The Host header that the upstream gets. */
  host: Template;
  /**
   * Made on top of what any proxy does: X-Forwarded-For, -Proto and -Host say who asked for what, and Upgrade and
   * Connection are looked after. A trusted proxy's own X-Forwarded-* are passed on unless they are set or removed here.
   */
  requestHeaders: HeaderChange[];
  tls?: {
    verify: boolean;
    serverName?: Template;
    trustedCertificates?: string;
    client?: { certificate: string; key: string };
  };
}

export interface PhpSetting {
  name: string;
  value: string;
  isAdmin: boolean;
  /** Of the request that reaches the script. */
  when: Condition;
  origin: Origin;
}

/** Runs the script at `place`; a missing one is 404. What follows `.php` in the path is PATH_INFO. */
export interface RunScript extends Backend {
  kind: "script";
  place: Place;
  /** CGI variables beyond the standard ones, or that replace them. */
  environment: { name: string; value: Template; origin?: Origin }[];
  /** Changes to the request's headers before they become HTTP_* variables. */
  requestHeaders?: HeaderChange[];
  /** The scripts may be on the FastCGI server's disk alone, so that server is the one to say that one is missing. */
  isRemote?: boolean;
  /** A FastCGI application that is not PHP: it gets every request, and no file is looked for. */
  isApplication?: boolean;
  /** The script's path has links in the root resolved. */
  resolvesRoot?: boolean;
  /** What Apache's own PHP was told, in the order of merging. Only with `Source.wantsDetails`, and never past src/deploy. */
  settings?: PhpSetting[];
}

/** A step after which nothing else runs. */
export type Answer = Redirect | Respond | Refuse | Abort | ServeFiles | Proxy | RunScript;

export type Jump = Call | Leave | Restart;

export type Effect =
  Rewrite | SetVariable | ResponseHeader | RequestHeader | LimitBody | SetStatus | Authenticate | Authorize | Todo;

/** Steps that a server takes by itself have no origin. */
export type Step = (Choose | Jump | Effect | Answer) & { origin?: Origin };
