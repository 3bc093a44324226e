import type { Span } from "../diagnostics/types";
import type { Request } from "../ir/evaluate";
import type { Format } from "../syntax/input";
import type { Files } from "../syntax/types";
import type { Program } from "./programs";

/** The address that a request comes from unless it says otherwise: a stranger, so not 127.0.0.1. */
export const DEFAULT_CLIENT = "127.0.0.9";

/** The password of every user while the servers are compared. */
export const STAND_IN_PASSWORD = "secret";

/** A request header that tells the stand-in upstream which status to answer with. With 0 it hangs up. */
export const STATUS_HEADER = "x-stand-in-status";

/** A request header that holds a header line for the stand-in script or upstream to answer with. */
export const REPLY_HEADER = "x-stand-in-header";

/** Stands for every request header with `_` in its name. */
export const UNDERSCORE_HEADER = "x_underscore";

/** One request, as a visitor would send it to the production site. It may come from any IP address. */
export interface Probe extends Request {
  /** Offer no client certificate. Otherwise a trusted one is offered to a server that asks. */
  withoutCertificate?: boolean;
  /** Another spelling of a path: all that counts is whether Caddy serves what the source refused. */
  guardOnly?: boolean;
  /** The server's address that it is sent to, or `unix:` and a path. When absent, one that no configuration names. */
  at?: string;
  /** `at` is not the site's own address: all that counts is who listens there, and whether Caddy serves the site. */
  isElsewhere?: boolean;
  /** It has a body of this size, sent in chunks. */
  chunkedBytes?: number;
  /** The member of a pool that is down meanwhile. */
  memberDown?: string;
}

export const keyOf = ({ method, origin, target, headers, from, at, chunkedBytes, withoutCertificate }: Probe): string =>
  JSON.stringify([method, origin, target, Object.entries(headers).sort(), from, at, chunkedBytes, withoutCertificate]);

/** What produced the body of a response. Paths and addresses are those of production. */
export type Content =
  | { kind: "file"; path: string }
  /** A PHP file sent as text. */
  | { kind: "source"; path: string }
  | {
      kind: "script";
      path: string;
      /** The FastCGI server's address; absent for Apache's own PHP. */
      address?: string;
      /** The CGI variables. */
      variables: Record<string, string>;
      bodyBytes?: number;
    }
  | {
      kind: "upstream";
      /** `http://host:port` or `http://unix:/path`; for a pool, its members in sorted order with commas between. */
      address: string;
      method: string;
      target: string;
      headers: Record<string, string>;
      bodyBytes?: number;
    }
  | { kind: "listing" }
  | { kind: "text"; text: string }
  /** Real content, from a server that already runs. */
  | { kind: "body"; digest: string }
  /** No body, a server's stock page, or the body of a redirect. */
  | { kind: "nothing" }
  /** The connection ended without an answer. */
  | { kind: "closed" }
  /** Nothing listens on that port. */
  | { kind: "unreachable" };

/** What one server answered to one probe. */
export interface Observation {
  /** 0 when there was no answer. */
  status: number;
  content: Content;
  /** Made absolute. */
  location?: string;
  /** With names in lower case, and repeated lines joined by commas. */
  headers: Record<string, string>;
}

/** One aspect in which two answers differ, such as `status` or `header cache-control`. */
export interface Mismatch {
  aspect: string;
  source?: string;
  caddy?: string;
}

export interface Judgement {
  /** "habit": it differs only in a way that is Caddy's own. "leak": Caddy serves what the source refused. */
  verdict: "same" | "habit" | "different" | "leak";
  /** What differs, apart from habits. */
  mismatches: Mismatch[];
  /** The names of the habits that were met. */
  habits: string[];
}

/** Something that was left out of the comparison because it cannot be isolated. */
export interface Skipped extends Partial<Span> {
  what: string;
  reason: string;
}

/** What the source configuration speaks of, and is therefore compared. Headers and types are in lower case. */
export interface Interests {
  /** Request headers that it sets for an upstream or a script. */
  requestHeaders: Set<string>;
  /** CGI variables. */
  variables: Set<string>;
  /** Headers of an upstream that it hides. The stand-in sends them. */
  hiddenHeaders: Set<string>;
  /** Response headers that a skipped line sets. */
  uncomparedHeaders: Set<string>;
  /** Content types and names for Vary. The servers add others by themselves. */
  statedValues: Set<string>;
  /** Content types for files that have none of their own. */
  defaultTypes: Set<string>;
  /** Request headers that it keeps from an upstream in so many words. */
  withheldHeaders: Set<string>;
  /** Cookies that the application sets, and by which a member of a pool is chosen. */
  sessionCookies: Set<string>;
  /** CGI variables that a script gets when it is an error page. */
  errorVariables: Set<string>;
  refusesTrace: boolean;
}

/** A source configuration. */
export interface SourceInput {
  format: Format;
  /** A file, or for `.htaccess` also a document root. */
  path: string;
  /** Undefined for a document root. */
  text?: string;
  /** Where includes, nested `.htaccess` files and password files are read from. */
  files: Files;
  /** The production document root, for input that names none. */
  root?: string;
}

/** A source configuration, and the program that runs it. */
export interface SourceServer extends SourceInput {
  program: Program;
}

/** A Caddyfile, and the program that runs it. */
export interface Caddyfile {
  program: Program;
  caddyfile: string;
  /** Where it is on the real disk, if it is: its imports are found from there. */
  path?: string;
}
