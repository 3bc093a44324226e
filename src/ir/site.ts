import type { Step } from "./steps";
import type { Origin } from "./values";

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
  /** Set only when the source allows TLS 1.3 alone. */
  minimumVersion?: "1.3";
  clients?: { mode: "required" | "optional" | "unverified"; trustedCertificates?: string };
}

export interface Site {
  addresses: Address[];
  /** Local addresses to listen on; empty for all. */
  bind: string[];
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
  tls?: Tls;
  /** A path, "stdout" or "stderr". */
  accessLog?: string;
  /**
   * Whether a folder of the site has index.html and no index.php. When false, a front controller need not look for
   * one; leave it out when the configuration asks for index files in so many words.
   */
  hasStaticIndex?: boolean;
  origin: Origin;
}

/** Everything that one input says. */
export interface Configuration {
  sites: Site[];
  /** Proxies whose word on the client's address is taken. */
  trustedProxies?: { ranges: string[]; header?: string; origin: Origin };
  /** Untranslated lines that belong to no site. */
  todos: Origin[];
  /** The input had no server or virtual host around its rules. */
  isFragment: boolean;
  /** The document root that was taken for Apache's sites that name none. */
  assumedRoot?: string;
}
