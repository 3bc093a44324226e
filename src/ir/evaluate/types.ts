import type { Site } from "../site";
import type { Answer, Branch, Effect, Jump, Step } from "../steps";
import type { Condition, Origin } from "../values";

export interface Request {
  method: string;
  /** Scheme, host and port, such as `https://example.com:8443`. */
  origin: string;
  /** Path and query exactly as sent. */
  target: string;
  headers: Record<string, string>;
  /** The client's address. */
  from: string;
}

/** What is at an absolute path, which has no final slash. */
export type Disk = (path: string) => "file" | "folder" | undefined;

/** What the interpreter cannot know from the request and the disk. */
export interface Surroundings {
  environment?: ReadonlyMap<string, string>;
  /** The status of a script, an upstream or an authorizing server that is asked for this URL: 0 when it is dead, and 200 when absent. */
  backendStatus?: (url: string) => number;
  /** A header of that backend's answer. */
  backendHeader?: (url: string, name: string) => string | undefined;
  /** Decides in place of the list of users, where any password of a listed user is right. */
  canLogIn?: (name: string, password: string) => boolean;
  /** In milliseconds since 1970. */
  now?: number;
}

/** A condition that is not made of others. */
export type Leaf = Extract<Condition, { kind: "match" | "compare" | "exists" | "client" }>;

/** One test that was really made. */
export interface Check {
  condition: Leaf;
  holds: boolean;
  /** It stands under an odd number of `not`s, so its branch wants it to fail. */
  negated: boolean;
  /** The text, file path or address that was tested. For a comparison, its left side. */
  subject: string;
  /** The right side of a comparison. */
  other?: string;
  groups?: (string | undefined)[];
}

export type Event =
  | { kind: "branch"; branch: Branch; origin?: Origin; taken: boolean; checks: Check[] }
  /** `result` is the new URL of a rewrite, the URL that a restart begins with, or the value that was set. */
  | { kind: "step"; step: Step & (Effect | Jump | Answer); origin?: Origin; result?: string }
  /** The request was refused, and the site's error steps begin. */
  | { kind: "error"; status: number; origin?: Origin; reason: RefusalReason };

export type RefusalReason =
  | { kind: "rule" | "password" | "authorizer" | "backend" | "loop" | "bodySize" }
  | { kind: "missing" | "noIndex"; path: string };

export type Header = { name: string; value: string };

export type Reply =
  | { kind: "file" | "listing"; path: string }
  | {
      kind: "script";
      /** Where the script is on the disk. */
      path: string;
      scriptName: string;
      pathInfo: string;
      method: string;
      query: string;
      upstream: string;
      environment: Header[];
    }
  /** `url` is the path and query that the upstream is asked for. */
  | { kind: "proxy"; upstream: string; method: string; url: string; host: string; headers: Header[] }
  | { kind: "redirect"; location: string }
  | { kind: "text"; body: string }
  /** A status with the server's own page, or none. */
  | { kind: "nothing" }
  | { kind: "abort" }
  | { kind: "noSite" };

export interface Outcome {
  site?: Site;
  /** 0 when no answer is sent. */
  status: number;
  answer: Reply;
  /** The response headers that the configuration sets, with names in lower case. */
  headers: Header[];
  /** The line that did most to decide the answer. */
  origin?: Origin;
  trace: Event[];
}
