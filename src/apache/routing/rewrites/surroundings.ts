import type { Step } from "../../../ir/steps";
import type { Origin, Template } from "../../../ir/values";
import { statusSteps } from "../../response/error-pages";
import type { Area } from "../../values/area";
import type { Build, KnownVariables } from "../../values/context";
import { constantsOf } from "../../values/environment";
import type { Target } from "../../values/targets";
import type { Subject } from "./conditions";

/** Where a list stands, and what its surroundings do with its results. */
export interface Surroundings {
  build: Build;
  /** Unique in the site. */
  name: string;
  subject: Subject;
  /** REQUEST_URI, where it is not the current path. */
  uri?: Template;
  isSubrequest?: boolean;
  /** REQUEST_FILENAME before any rule has substituted. */
  filename: Template;
  /** For a folder's rules: the folder on the disk. */
  folder?: string;
  /** The URL that a relative target is added to. */
  base?: string;
  known: KnownVariables;
  /** The path that later rules can be tested on in place of the target, if there is one. */
  workingPath(target: Target): Template | undefined;
  /** What follows when the rules end with this target. It ends in an answer or a jump. */
  finish(target: Target, moment: Moment): Step[];
  /** What follows a rewrite that later rules build on. */
  noteRewrite(target: Target): Step[];
  /** What happens when the rules end with no target of the last one's. */
  conclude(moment: Moment): Step[];
  /** Steps that go before the rule at that position. */
  before(position: number, moment: Moment): Step[];
  /** Ends the request with a status and no Location. */
  answer(status: number, origin: Origin): Step[];
}

export interface Moment {
  /** The position that the list has come to. A target may have met later rules already. */
  position: number;
  /** The path that the pass began with. */
  uri: Template;
}

/** Surroundings that do nothing of their own around the rules. */
export function surroundingsIn(
  area: Area,
  name: string,
  subject: Subject,
  filename: Template,
  layer = area.layers[0],
): Omit<Surroundings, "finish"> {
  const nothing = (): Step[] => [];
  const answer = (status: number, origin: Origin): Step[] => statusSteps(area, status, origin);
  const hooks = { answer, workingPath: () => undefined, before: nothing, noteRewrite: nothing, conclude: nothing };
  return { build: area.build, name, subject, filename, known: constantsOf(area.layers, layer), ...hooks };
}
