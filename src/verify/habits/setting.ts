// What is known of the site, beyond the two answers that are judged.
import { evaluate, type Disk, type Outcome, type RefusalReason } from "../../ir/evaluate";
import { chooseSite } from "../../ir/evaluate/sites";
import { splitOrigin } from "../../ir/evaluate/url";
import type { Configuration } from "../../ir/site";
import { describeContent } from "../aspects";
import type { Asked } from "../follow-ups/answers";
import type { Program } from "../programs";
import { standInsFor } from "../requests/plan";
import { nowhereOn } from "../requests/seeds";
import { locator } from "../served";
import { keyOf, type Interests, type Observation, type Probe } from "../types";
import { pathOf, unescapeText } from "../urls";

export interface Circumstances {
  server: "apache" | "nginx";
  interests: Interests;
  disk: Disk;
  /** Absent for a server that already runs, which may have the habits of any release. */
  caddy?: Program;
}

export interface Setting extends Circumstances {
  /** What a URL's path names below the roots and aliases of the request's site, if no rule stands in the way. */
  kindAt(probe: Probe, path: string): ReturnType<Disk>;
  /** Scripts that the source runs for paths at which nothing exists. */
  frontControllers: Set<string>;
  /** The answer comes from the site's front controller, its single page, or the upstream that takes what is no file. */
  isFallback(probe: Probe, answer: Observation): boolean;
  /** The source's answer to the same request with another target, if that was asked. */
  answerAt(probe: Probe, target: string): Observation | undefined;
  /** Why the source's rules refuse the request, if they do. */
  refusalOf(probe: Probe): RefusalReason | undefined;
  /** A rule refuses the request, and not the server's nature. Then nothing excuses serving it. */
  isRefusedByRule(probe: Probe): boolean;
  /** Someone wrote the redirect that the request gets. */
  isRedirectedByRule(probe: Probe): boolean;
}

export const isRefusedByRule = ({ trace }: Outcome): boolean =>
  trace.some(
    (event) =>
      event.kind === "error" &&
      ["rule", "password", "authorizer"].includes(event.reason.kind) &&
      event.origin !== undefined &&
      // Debian's snippet for PHP has a `try_files`, which is traced to its `include`.
      !/^(?:try_files|include\s+snippets\/fastcgi-php)/.test(event.origin.text),
  );

function isRedirectedByRule({ trace }: Outcome): boolean {
  const last = trace.at(-1);
  const isRedirect = last?.kind === "step" && last.step.kind === "redirect";
  return isRedirect && /^(?:return|rewrite|redirect)/i.test(last.origin?.text ?? "");
}

function frontControllersOf(asked: Asked[], disk: Disk): Set<string> {
  const scripts = new Set<string>();
  for (const { probe, source } of asked) {
    const { status, content } = source;
    const path = unescapeText(pathOf(probe.target));
    if (status !== 200 || content.kind !== "script" || path.includes(".php")) continue;
    if (scripts.has(content.path) || disk(`${content.variables.DOCUMENT_ROOT ?? ""}${path}`.replace(/\/+$/, "")))
      continue;
    // Any other script that takes the missing paths of one folder is that folder's error page.
    if (probe.target === nowhereOn(probe).target || content.path.endsWith("/index.php")) scripts.add(content.path);
  }
  return scripts;
}

const NO_RULES: Configuration = { sites: [], todos: [], isFragment: false };

/** `asked` holds all that the source answered with these files on its disk. */
export function settingOf(around: Circumstances, asked: Asked[], configuration = NO_RULES): Setting {
  const { disk } = around;
  const answers = new Map(asked.map(({ probe, source }) => [keyOf(probe), source]));
  const predict = (probe: Probe): Outcome => evaluate(configuration, probe, disk, standInsFor(probe));
  const placesOf = locator(configuration, true);
  const frontControllers = frontControllersOf(asked, disk);
  /** The script lies in one of the request's folders, and answers for whatever is missing there. */
  const takesFolder = (probe: Probe, script: string): boolean =>
    [...pathOf(probe.target).matchAll(/(?<=.)\//g)].some(({ index, input }) => {
      const folder = input.slice(0, index + 1);
      const { status, answer } = predict({ ...probe, target: `${folder}no-such-page` });
      return status === 200 && answer.kind === "script" && answer.path === script && script.includes(folder);
    });
  return {
    ...around,
    kindAt(probe, path) {
      const site = chooseSite(configuration.sites, splitOrigin(probe.origin));
      const kinds = placesOf({ ...probe, target: path.replace(/\/*$/, "/.") }, site).map(disk);
      return kinds.includes("file") ? "file" : kinds.find(Boolean);
    },
    frontControllers,
    isFallback(probe, { status, content }) {
      if (status !== 200) return false;
      if (content.kind === "script") return frontControllers.has(content.path) || takesFolder(probe, content.path);
      const nowhere = answers.get(keyOf(nowhereOn(probe)));
      const isSame = nowhere?.status === 200 && describeContent(nowhere.content) === describeContent(content);
      return isSame && ["file", "upstream", "body"].includes(content.kind);
    },
    answerAt: (probe, target) => answers.get(keyOf({ ...probe, target })),
    refusalOf: (probe) => predict(probe).trace.find((event) => event.kind === "error")?.reason,
    isRefusedByRule: (probe) => isRefusedByRule(predict(probe)),
    isRedirectedByRule: (probe) => isRedirectedByRule(predict(probe)),
  };
}
