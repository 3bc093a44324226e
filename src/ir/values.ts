import type { Span } from "../diagnostics/types";
import type { Pattern } from "../regex/types";

/** The source line that a node comes from. A parsed directive is one. */
export interface Origin extends Span {
  text: string;
  comments: string[];
  /** Other lines that a pass has folded into the same node. */
  merged?: Origin[];
}

export type RequestField =
  /** Current, as sent, without the `?`. */
  | "query"
  /** `?` when there is a query, else nothing. */
  | "queryMark"
  | "method"
  /** Before any rewrite, decoded. */
  | "originalPath"
  | "originalQuery"
  /** Path and query exactly as sent. */
  | "originalUri"
  | "scheme"
  /** The Host header without its port. */
  | "host"
  /** The Host header as sent. */
  | "hostPort"
  /** The port that the request came in on. */
  | "port"
  /** Such as HTTP/1.1. */
  | "protocol"
  /** Behind a trusted proxy, the address that it reports. */
  | "clientAddress"
  /** The other end of the connection, whatever it reports. */
  | "peerAddress"
  | "clientPort"
  | "serverAddress"
  | "user"
  | "requestId"
  | "unixSeconds"
  | "unixMilliseconds"
  | "year"
  | "tlsVersion"
  | "tlsCipher"
  | "tlsServerName"
  | "clientCertificate"
  | "clientCertificateSubject"
  | "clientCertificateIssuer"
  | "clientCertificateSerial"
  | "clientCertificateFingerprint"
  /** Host and port of the chosen upstream; only inside a proxy step. */
  | "upstreamAddress"
  /** The error's status; only in a site's error steps. */
  | "errorStatus";

/** Something known only when a request arrives. Whatever is absent or unset is the empty text. */
export type Value = (
  | {
      /** The current path: decoded, cleaned, with its leading slash. */
      kind: "path";
      /** Only what follows this prefix, which the path is known to have. */
      after?: string;
    }
  | { kind: "request"; field: RequestField }
  | { kind: "header" | "cookie" | "parameter"; name: string }
  /** Of the response being sent: only in the value of a response header, directly or through a table. */
  | { kind: "responseHeader"; name: string }
  /** Of the answer to the last `authorize` step: only in a `set` that directly follows it. */
  | { kind: "authorizerHeader"; name: string }
  | { kind: "variable"; name: string }
  /** Read from the environment when Caddy loads its configuration. */
  | { kind: "environment"; name: string }
  /** A group of the latest successful `match` condition with that id. Group 0 is the whole match. */
  | { kind: "capture"; id: string; group: number }
  /** Looked up where it is used. */
  | { kind: "lookup"; table: Table; key: Template }
) & {
  /** How the source server escapes it at this place. Without this it goes in as it is. */
  escape?: "path" | "query";
};

/** Plain strings are literal text, never placeholders. Build these with `template`, which joins neighbouring text. */
export type Template = (string | Value)[];

/** The first entry whose pattern matches gives the result. Its captures have the id `TABLE_MATCH`. */
export interface Table {
  name: string;
  entries: { pattern: Pattern; result: Template }[];
  fallback: Template;
  origin: Origin;
}

export const TABLE_MATCH = "entry";

/** A file or folder: `path`, which starts with a slash, below the folder `root`, which ends without one. */
export interface Place {
  root: Template;
  path: Template;
}

export type Condition =
  | { kind: "constant"; value: boolean }
  /** Tested in order, and no further than needed. */
  | { kind: "all" | "any"; conditions: Condition[] }
  | { kind: "not"; condition: Condition }
  /** Also how a text is compared with a literal. Give it an id when its captures may be used. */
  | {
      kind: "match";
      subject: Template;
      pattern: Pattern;
      id?: string;
      /** A pass has shown that it holds; it stays for its captures. */
      isCertain?: boolean;
    }
  | { kind: "compare"; operator: "==" | "<" | "<="; numeric: boolean; left: Template; right: Template }
  | {
      kind: "exists";
      /**
       * "parent": the folder that would hold the last segment. "script": a file, once the path is cut after `.php`.
       * "fileOnWay": a file at the path, or at a start of it that ends before a slash.
       */
      as: "file" | "folder" | "parent" | "script" | "fileOnWay";
      place: Place;
    }
  /** The client's address is in one of these addresses or CIDR ranges; with `isPeer`, that of the connection's other end. */
  | { kind: "client"; ranges: string[]; isPeer?: true };

export type Match = Extract<Condition, { kind: "match" }>;
export type Exists = Extract<Condition, { kind: "exists" }>;
