import type { ConvertOptions } from "../convert";
import type { Diagnostic } from "../diagnostics/types";
import type { Header, Reply, Request } from "../ir/evaluate";

export interface ExplainOptions extends Omit<ConvertOptions, "fragment"> {
  /** GET when absent. */
  method?: string;
  headers?: Record<string, string>;
  /** The client's IP address. */
  client?: string;
  /** Files taken to exist, by their full path or their path below the document root. `name/` is a folder. */
  exists?: string[];
  /** Files and folders taken not to exist. */
  missing?: string[];
  /** Whether other files are looked for through `files`. True when absent. */
  disk?: boolean;
  /** Values for the environment variables that a template names. */
  environment?: ReadonlyMap<string, string>;
}

export interface SourceLine {
  file: string;
  line: number;
  text: string;
}

export type ExplanationStep =
  /** A line that was tried. `reasons` say why it matched or not, and `actions` what it then did. */
  | { kind: "rule"; source: SourceLine; matched: boolean; reasons: string[]; actions: string[] }
  /** Something that the server does by itself. */
  | { kind: "server"; action: string }
  | { kind: "restart"; url: string }
  | { kind: "error"; status: number; reason: string };

export interface Explanation {
  request: Request;
  /** Where the site that takes the request begins. Absent when none does. */
  site?: SourceLine;
  steps: ExplanationStep[];
  /** 0 when nothing is sent. */
  status: number;
  answer: Reply;
  /** The response headers that the configuration sets. */
  headers: Header[];
  /** The lines of the converted Caddyfile that do the same, inside the blocks that hold them. */
  caddyfile: { line: number; text: string }[];
  /** What the explanation had to assume. */
  notes: string[];
  /** Warnings and errors of the conversion, for the lines that took part. */
  diagnostics: Diagnostic[];
}
