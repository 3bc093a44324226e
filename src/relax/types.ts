import type { Tolerance } from "../analysis/prover";
import type { Reporter } from "../diagnostics/reporter";
import type { Configuration, Site } from "../ir/site";
import type { Unrolling } from "../passes/loops";

/** One way in which the output may differ from its source. It never serves what a written rule refused. */
export interface Shortcut extends Tolerance, Pick<Unrolling, "stopsEarly"> {
  name: string;
  /** Its rows in docs/differences.md. */
  rows: { topic: string; source: string; caddy: string }[];
  /** Changes a site as its reader left it. */
  beforePasses?(site: Site, configuration: Configuration, reporter: Reporter): Site;
}
