import type { Step } from "./steps";
import type { Condition, Origin } from "./values";

export interface Address {
  /** Absent when Caddy is left to choose, as it is for an address that the user gave without one. */
  scheme?: "http" | "https";
  /** A name, which may have `*` for a whole label or be `{$NAME}`. Absent for every name that no other site has. */
  host?: string;
  /** Absent for the scheme's own port. May be `{$NAME}`. */
  port?: string;
}

export interface Tls {
  /** Absent when Caddy should get the certificate itself. */
  certificate?: { file: string; key: string };
  /** A file of intermediate certificates that are sent after the site's own. */
  chain?: { file: string; origin: Origin };
  /** Set only when the source allows TLS 1.3 alone. */
  minimumVersion?: "1.3";
  clients?: ClientCertificates;
}

export interface ClientCertificates {
  mode: "required" | "optional" | "unverified";
  /** Files of the authorities that are trusted. With none, no certificate can be verified. */
  trustedFiles?: string[];
  /** A folder of more such files, which could not be listed. */
  trustedFolder?: string;
  /** The most authorities that may stand above a client's certificate. */
  depth?: number;
  origin?: Origin;
}

export interface Site {
  addresses: Address[];
  /** What to listen on; empty for all. An IP address, `0.0.0.0` for all of IPv4, `::` for all of IPv6, or `unix/` and a path. */
  bind: string[];
  /** The source listens on UDP too. */
  hasHttp3?: boolean;
  /** The configuration's trusted proxies are not this site's: its client is the peer. */
  ignoresProxies?: boolean;
  /** What happens to a request. Every way through ends in an answer. */
  steps: Step[];
  /**
   * What happens after a refusal, once, with the original path and query back and variables kept. Files, scripts and
   * upstreams answer with the error's status unless a `status` step says otherwise. If the steps end without an
   * answer, or refuse again, the first status is sent with no body.
   */
  errorSteps: Step[];
  routines: Map<string, Step[]>;
  compress: boolean;
  /** The requests, as they come in, whose answers are not compressed after all. */
  uncompressed?: Condition;
  tls?: Tls;
  /** A path, "stdout" or "stderr". */
  accessLog?: string;
  /**
   * Whether a folder of the site has index.html and no index.php. When false, a front controller need not look for
   * one; leave it out when the configuration asks for index files in so many words.
   */
  hasStaticIndex?: boolean;
  /** A line names such an index file ahead of the script, so one that is added later has to win. */
  prefersStaticIndex?: boolean;
  /** Each slash that it adds is known to be that of the path which was asked for, and may be added with 308. */
  addsOwnSlashes?: boolean;
  /** The document root that was taken because the source names none for this site. */
  assumedRoot?: string;
  /** Of a fragment: the root of the site around it, which needs a `root` line only with `writesRoot`. */
  host?: { root: string; writesRoot: boolean };
  /** The lines behind `tls`, `accessLog` and `compress`. */
  origins?: { tls?: Origin; log?: Origin; encode?: Origin };
  /** The files that its rules name in full, which are taken to exist. */
  fixtures?: ReadonlySet<string>;
  /** The kinds of pattern of which it has so many that they are not compared with each other. */
  crowd?: ReadonlySet<string>;
  origin: Origin;
}

/** Proxies whose word on the client's address is taken. */
export interface TrustedProxies {
  ranges: string[];
  /** X-Forwarded-For when absent. */
  header?: string;
  /** Which of the header's addresses is the client. "lastUntrusted", the default, is the first when all are trusted. */
  pick?: "last" | "lastUntrusted";
  origin: Origin;
}

/** All that a root holds on the disk, as far as folders go. Paths are sorted, lie below the root and start with a slash. */
export interface Survey {
  /** Without a final slash; the root itself is "". */
  folders: string[];
  /** Those inside .git and node_modules may be left out. */
  files: Set<string>;
}

/** Everything that one input says. */
export interface Configuration {
  sites: Site[];
  trustedProxies?: TrustedProxies;
  /** Ports on which connections begin with the PROXY protocol, and the senders that are believed. */
  proxyProtocol?: { ports: string[]; ranges: string[]; origin: Origin };
  /** Request headers with `_` in their names that rules read or backends must get. `*` stands for all of them. */
  underscoreHeaders?: { names: string[]; origin: Origin };
  /** Whether redirects to HTTPS were dropped, for Caddy to make. When absent, a site on port 443 may count on them. */
  leavesUpgrades?: boolean;
  /** In the patterns, `.` misses a line break, as it does in Caddy's. Otherwise a break is like any character. */
  mindsLines?: boolean;
  /** Untranslated lines that belong to no site. */
  todos: Origin[];
  /** The input had no server or virtual host around its rules. */
  isFragment: boolean;
  /** The document root that was taken for Apache's sites that name none. */
  assumedRoot?: string;
  /** By root, as places name it, for each root that is at hand and was seen whole. */
  surveys?: Map<string, Survey>;
}
