// A fragment holds only what its source says, and acts only on the requests that its source acted on.
import { startOf } from "../../analysis/start";
import type { Reporter } from "../../diagnostics/reporter";
import { textOf } from "../../ir/build";
import type { Configuration, Site } from "../../ir/site";
import type { Step } from "../../ir/steps";
import { someCondition, someStep } from "../../ir/walk";
import { mergeBranches } from "../merge";
import { withoutFolderWork } from "./folders";
import { handOver } from "./hand-over";
import { isToHost } from "./host";
import { withOpenEnds } from "./open-ends";

export interface FragmentOptions {
  /** False for an example that is written as whole site blocks. */
  hasHost: boolean;
  exact?: boolean;
  /** The root that the source does not name is written all the same, where a line needs it. */
  writesRoot: boolean;
  /** The source as it was written. */
  text: string;
  /** The disk, if the converter may look at it. */
  files?: { list(folder: string): unknown };
}

const USUAL_INDEX_NAMES = ["index.php", "index.html"];

/** Some line of the source names index files. */
const namesIndexFiles = ({ steps, routines }: Site): boolean =>
  [steps, ...routines.values()].some((list) =>
    someStep(
      list,
      (step) =>
        step.kind === "choose" &&
        step.branches.some(({ origin }) => /^(?:directory)?index\s/i.test(origin?.text ?? "")),
    ),
  );

function usesRoot({ steps, errorSteps }: Site, root: string): boolean {
  const uses = (step: Step): boolean =>
    step.kind === "choose"
      ? step.branches.some(({ when }) =>
          someCondition(when, (one) => "place" in one && textOf(one.place.root) === root),
        )
      : "place" in step && textOf(step.place.root) === root;
  return someStep([...steps, ...errorSteps], uses);
}

function opened(site: Site, indexNames: string[], isFragment: boolean, { writesRoot }: FragmentOptions): Site {
  const root = site.assumedRoot;
  let { steps } = site;
  if (someStep(steps, isToHost)) {
    const start = startOf(site, isFragment);
    if (root !== undefined) steps = mergeBranches(withoutFolderWork(steps, start, { root, indexNames }), start).steps;
    steps = mergeBranches(withOpenEnds(steps), start).steps;
  }
  if (root === undefined) return { ...site, steps };
  return { ...site, steps, host: { root, writesRoot: writesRoot && usesRoot({ ...site, steps }, root) } };
}

/** Apache runs scripts through a module that is set up elsewhere, so a DocumentRoot alone does not tell. */
function reportUnknownPhp(site: Site, { files }: FragmentOptions, reporter: Reporter): void {
  const hidesScripts = (step: Step): boolean => {
    const root = step.kind === "files" && step.hide.includes("*.php") ? textOf(step.place.root) : undefined;
    return root !== undefined && step.kind === "files" && step.place.path.length === 1 && !files?.list(root);
  };
  if (site.assumedRoot === undefined && someStep(site.steps, hidesScripts)) reporter.report("php-unknown", site.origin);
}

/** `normalize`, for sites whose other requests are someone else's to answer. Their steps may end without an answer. */
export function normalizeFragment(
  configuration: Configuration,
  normalize: (configuration: Configuration) => Configuration,
  options: FragmentOptions,
  reporter: Reporter,
): Configuration {
  const indexNames = configuration.sites.some(namesIndexFiles) ? [] : USUAL_INDEX_NAMES;
  const normal = normalize({
    ...configuration,
    sites: configuration.sites.map((site) => handOver(site, options.hasHost, options.exact ?? false)),
  });
  const sites = normal.sites.map((site) => opened(site, indexNames, normal.isFragment, options));
  for (const site of sites) reportUnknownPhp(site, options, reporter);
  return { ...normal, sites };
}

/**
 * Whether Apache's configuration is to be read as for a server that runs PHP. It is when it speaks of PHP or switches a
 * handler off, and when it has no files of its own and sets a request header, which only the host's backend could get.
 */
export const impliesPhp = (text: string): boolean =>
  /php|^\s*SetHandler\s+"?(?:none|default-handler)/im.test(text) ||
  (/^\s*RequestHeader\s/im.test(text) && !/^\s*(?:<VirtualHost|DocumentRoot|Alias\w*)\s/im.test(text));

/** Warns where the host site's root had to be written out although nobody has named it. */
export function reportSpelledRoots(
  { sites }: Configuration,
  { text, writesRoot }: FragmentOptions,
  caddyfile: string,
  reporter: Reporter,
): void {
  for (const { host, origin } of sites) {
    if (host && !writesRoot && caddyfile.includes(host.root) && !text.includes(host.root))
      reporter.report("root-spelled-out", origin, { root: host.root });
  }
}
