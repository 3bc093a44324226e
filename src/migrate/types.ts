import type { Diagnostic } from "../diagnostics/types";
import type { Format } from "../syntax/input";
import type { Difference } from "../verify/report";

export interface MigrateOptions {
  /** The folder to write to. */
  out: string;
  /** Globs for what to look at although it would be skipped. */
  include?: string[];
  /** Globs for what to leave out. They win over `include`. */
  exclude?: string[];
  /** Folders, relative to the source, that are document roots, in place of the guess. */
  documentRoots?: string[];
  /** `NAME=ADDRESS` for a site that names no address; a bare address will do when there is one such site. */
  sites?: string[];
  /** Where the source folder is on the machine that runs Caddy. Where it is now when absent. */
  root?: string;
  /** PHP-FPM's address, in Caddy's spelling, or `NAME=ADDRESS` for one site. */
  php?: string | string[];
  /** The Caddy release to write for, as X.Y or X.Y.Z. The newest known when absent. */
  caddy?: string;
  /** As for `convert`. */
  exact?: boolean;
  https?: boolean;
  keepCertificates?: boolean;
  /** The folder for all access logs, on the machine that runs Caddy. */
  logDir?: string;
  /** Write for the official Caddy image. */
  container?: boolean;
  /** Compare what was written with the source, on real servers. */
  verify?: boolean;
  /** The servers' programs for `verify`, by name or path. Found on the PATH when absent. */
  programs?: { apache?: string; nginx?: string; caddy?: string };
  /** Leave output files that were edited as they are, and write a fresh translation beside them as `.new`. */
  keepEdited?: boolean;
  /** Replace output files that were edited, or that caddify did not write. */
  force?: boolean;
  /** Write nothing. The report's `files` say what would change. */
  dryRun?: boolean;
  onProgress?: (progress: Progress) => void;
}

export interface Progress {
  stage: "scanning" | "reading" | "converting" | "verifying";
  /** Relative to the source folder. */
  path: string;
  /** How many folders, files or sites this stage has reached. */
  count: number;
}

/**
 * - ready: nothing to do.
 * - review: has warnings.
 * - incomplete: something is not translated.
 * - blocked: converted, but Caddy cannot safely load it with the others.
 * - disabled: converted, but the old server does not load it either.
 * - failed: could not be converted.
 */
export type SiteState = "ready" | "review" | "incomplete" | "blocked" | "disabled" | "failed";

/** Paths of sources are relative to the source folder, and those of outputs to the output folder. */
export interface SiteReport {
  name: string;
  format: Format;
  /** The file that defines it, or the document root. */
  source: string;
  /** Null when it failed. */
  output: string | null;
  addresses: string[];
  state: SiteState;
  /** Whether the Caddyfile imports it. */
  imported: boolean;
  errors: number;
  warnings: number;
  /** Certificates and keys without which Caddy will not start. */
  requiredFiles: string[];
  /** Logs that Caddy must be able to write, or it will not start. */
  logFiles: string[];
  /** Present with `verify`, for a site that is imported. */
  verification?: SiteVerification;
}

export interface SiteVerification {
  agrees: boolean;
  requests: number;
  differences: Difference[];
  /** Why no comparison was made. */
  failure?: string;
}

export interface Certificate {
  host: string;
  site: string;
  /** "obtained": Caddy gets it. "kept": the source's file stays. For the other two, no authority gives Caddy one. */
  outcome: "obtained" | "kept" | "wildcard" | "internal";
}

/** A PHP-FPM pool that has the settings of one site or folder. */
export interface Pool {
  name: string;
  address: string;
  sites: string[];
  settings: { name: string; value: string; isAdmin: boolean }[];
}

/** New text for a Dockerfile or a compose file. */
export interface Replacement {
  file: string;
  /** The first and the last line that it replaces. Absent when it is the whole file. */
  lines?: [number, number];
  language: "dockerfile" | "yaml";
  text: string;
  /** In Markdown. */
  notes: string[];
}

/** One step of the switch. Its commands are for a shell in the output folder. */
export interface SwitchStep {
  title: string;
  /** In Markdown. */
  text: string;
  commands: string[];
}

export interface MigrationDiagnostic extends Diagnostic {
  /** The names of the sites that it bears on. */
  sites: string[];
}

/** A line of a Dockerfile or a compose file that brings up Apache or nginx. */
export interface ContainerLine {
  file: string;
  line: number;
  text: string;
}

export interface OutputFile {
  path: string;
  /** "refuse": it is in the way, and nothing is written. "keep": it was edited, or an edited file imports it. */
  action: "create" | "update" | "remove" | "unchanged" | "refuse" | "keep";
  /** Why it is refused or kept. */
  reason?: "edited" | "foreign" | "source";
}

export interface MigrationReport {
  /** Of this format. Fields may be added without a new version. */
  version: 1;
  caddy: string;
  sites: SiteReport[];
  /** Worst first. */
  diagnostics: MigrationDiagnostic[];
  containers: ContainerLine[];
  /** Empty without `container`. */
  replacements: Replacement[];
  certificates: Certificate[];
  pools: Pool[];
  steps: SwitchStep[];
  files: OutputFile[];
  /** Whether this run changed the output folder. */
  written: boolean;
}

/** The migration cannot start, or would have to replace a file that is not its own. Nothing was written. */
export class MigrationError extends Error {
  override name = "MigrationError";

  constructor(
    message: string,
    /** Present when the sites were converted and only the writing was refused. */
    readonly report?: MigrationReport,
  ) {
    super(message);
  }
}
