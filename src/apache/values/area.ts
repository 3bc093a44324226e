import type { Step } from "../../ir/steps";
import type { Condition, Origin } from "../../ir/values";
import type { Layer } from "../config/merging";
import type { Mount } from "../config/mounts";
import type { RuleSet } from "../config/rule-sets";
import type { Rule } from "../config/rules";
import type { Scope } from "../config/scope";
import type { Situation } from "./context";

/** The part of a site whose requests go to one folder on the disk, or to none. */
export interface Area extends Situation {
  name: string;
  layers: Layer[];
  mount?: Mount;
  /** Sets the `always` headers that have to wait until the answer is certain. */
  beforeAnswer: Step[];
  /** The same, and the lifetime that a redirect gets. */
  beforeRedirect: Step[];
}

export interface DiskArea extends Area {
  mount: Mount;
  ruleSets: Map<Scope, RuleSet>;
  /** Of the whole site. */
  mappings: Mapping[];
  /** The server's rules that may still run. None once they have had their say. */
  serverRules: Rule[];
  /** The server's rules may have changed the path before the folders' rules see it. */
  followsServerRules: boolean;
}

/** Without `mount`, the requests are refused. */
export interface Mapping {
  when: Condition;
  mount?: Mount;
  origin?: Origin;
}
