import type { Step } from "../ir/steps";
import type { Situation } from "./context";
import type { Layer } from "./layers";
import type { Scope } from "./model";
import type { Mount } from "./mounts";
import type { Rule } from "./rewrite/parse";
import type { Move, RuleSet } from "./rule-sets";

/** The part of a site whose requests go to one folder on the disk, or to none. */
export interface Area extends Situation {
  name: string;
  layers: Layer[];
  /** Sets the `always` headers that have to wait until the answer is certain. */
  beforeAnswer: Step[];
  /** The same, and the lifetime that a redirect gets. */
  beforeRedirect: Step[];
}

export interface DiskArea extends Area {
  mount: Mount;
  ruleSets: Map<Scope, RuleSet>;
  /** Of the whole site. */
  moves: Move[];
  /** The server's rules that may still run. None once they have had their say. */
  serverRules: Rule[];
  /** The server's rules may have changed the path before the folders' rules see it. */
  followsServerRules: boolean;
}
