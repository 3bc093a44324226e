// What is known of the site, beyond the two answers that are judged.
import { evaluate, type Disk, type Outcome } from "../../ir/evaluate";
import { chooseSite, rootsOf } from "../../ir/evaluate/sites";
import { splitOrigin } from "../../ir/evaluate/url";
import type { Configuration } from "../../ir/site";
import { keyOf, type Asked } from "../follow-ups";
import { standInsFor } from "../requests/plan";
import { locator } from "../rounds/served";
import type { Interests, Observation, Probe } from "../types";
import { pathOf } from "../urls";
import { kindBeside } from "./pair";

export interface Surroundings {
  server: "apache" | "nginx";
  interests: Interests;
  disk: Disk;
  /** The document roots that the source names. */
  roots: string[];
}

export interface Setting extends Omit<Surroundings, "roots"> {
  /** The document roots of the site that takes the request. */
  rootsFor(probe: Probe): string[];
  /** Scripts that the source runs for paths at which nothing exists. */
  frontControllers: Set<string>;
  /** The source's answer to the same request with another target, if that was asked. */
  answerAt(probe: Probe, target: string): Observation | undefined;
  /** A rule refuses the request, and not the server's nature. Then nothing excuses serving it. */
  isRefusedByRule(probe: Probe): boolean;
  /** The source's rules by themselves would answer with this status. */
  rulesAnswer(probe: Probe, status: number): boolean;
  /** The request's path leads to a folder, below a root or an alias. */
  namesFolder(probe: Probe): boolean;
  /** After all rewrites, the rules look for a file to send and find a folder. */
  endsAtFolder(probe: Probe): boolean;
  /** The status of the error for which the source's rules go to an error page. */
  statusOfErrorPage(probe: Probe): number | undefined;
}

export const isRefusedByRule = ({ trace }: Outcome): boolean =>
  trace.some((event) => event.kind === "error" && event.reason.kind === "rule" && event.origin !== undefined);

function statusOfErrorPage({ trace }: Outcome): number | undefined {
  const at = trace.findIndex(({ kind }) => kind === "error");
  const error = trace[at];
  return error?.kind === "error" && trace.slice(at).some(({ kind }) => kind === "step") ? error.status : undefined;
}

function endsAtFolder({ trace, answer }: Outcome): boolean {
  const error = trace.find((event) => event.kind === "error");
  if (error) return error.reason.kind === "noIndex";
  const last = trace.at(-1);
  return last?.kind === "step" && last.step.kind === "files" && answer.kind === "redirect";
}

function frontControllersOf(asked: Asked[], disk: Disk): Set<string> {
  const scripts = new Set<string>();
  for (const { probe, source } of asked) {
    const path = pathOf(probe.target);
    if (source.status !== 200 || source.content.kind !== "script" || path.includes(".php")) continue;
    if (!kindBeside(source, path, disk)) scripts.add(source.content.path);
  }
  return scripts;
}

const NO_RULES: Configuration = { sites: [], todos: [], isFragment: false };

/** `asked` holds all that the source answered with these files on its disk. */
export function settingOf(around: Surroundings, asked: Asked[], configuration = NO_RULES): Setting {
  const { disk } = around;
  const answers = new Map(asked.map(({ probe, source }) => [keyOf(probe), source]));
  const predict = (probe: Probe): Outcome => evaluate(configuration, probe, disk, standInsFor(probe));
  const placesOf = locator(configuration);
  return {
    ...around,
    rootsFor(probe) {
      const site = chooseSite(configuration.sites, splitOrigin(probe.origin));
      return site ? rootsOf(site) : around.roots;
    },
    frontControllers: frontControllersOf(asked, disk),
    answerAt: (probe, target) => answers.get(keyOf({ ...probe, target })),
    isRefusedByRule: (probe) => isRefusedByRule(predict(probe)),
    rulesAnswer: (probe, status) => predict(probe).status === status,
    namesFolder: (probe) => placesOf(probe, predict(probe).site).some((place) => disk(place) === "folder"),
    endsAtFolder: (probe) => endsAtFolder(predict(probe)),
    statusOfErrorPage: (probe) => statusOfErrorPage(predict(probe)),
  };
}
