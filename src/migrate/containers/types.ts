/** One instruction of a Dockerfile. */
export interface Instruction {
  /** In upper case. */
  keyword: string;
  /** What follows the keyword, on one line. */
  rest: string;
  /** As written, with its line breaks. */
  text: string;
  line: number;
  lastLine: number;
}

export interface Stage {
  /** With the defaults of `ARG` filled in. */
  image: string;
  name?: string;
  from: Instruction;
  instructions: Instruction[];
}

/** A file or folder of the source, and where a container has it. */
export interface Mount {
  local: string;
  target: string;
}

export type Service = Record<string, unknown>;

export interface Build {
  file: string;
  context: string;
  /** The stage that is run, last, after those that it is built on. */
  lineage: Stage[];
  /** All stages from the first of those to the last. */
  span: Stage[];
}

/** A compose service or a Dockerfile that starts Apache or nginx. */
export interface Container {
  name: string;
  format: "nginx" | "apache";
  /** "server": the image is the web server. "php": it is Apache with PHP. "general": the server is installed into it. */
  kind: "server" | "php" | "general";
  image: string;
  /** Those with the longest target come first. */
  mounts: Mount[];
  /** The host name of the PHP-FPM that takes the place of its PHP. */
  phpHost: string;
  build?: Build;
  compose?: { file: string; service: Service };
}

/** What the sites of one container need of it. */
export interface Needs {
  /** Its name in the output folder. */
  caddyfile: string;
  /** The source of its first site, and the port of that. */
  source?: string;
  port: string;
  roots: string[];
  /** Certificates and the like. */
  files: string[];
  hasHttps: boolean;
  hasPools: boolean;
}

/** What all containers have in common. */
export interface Target {
  image: string;
  /** The output folder, as seen from a folder of the source. */
  outFrom(folder: string): string;
}
