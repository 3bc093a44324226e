// The rules of .htaccess files and sections, and what comes between them and the next pass.
import { equals, NEVER, not, PATH, startsWith, template, textOf } from "../../ir/build";
import type { Step } from "../../ir/steps";
import type { Condition, Origin, Template } from "../../ir/values";
import { isField, valuesOfTemplate } from "../../ir/walk";
import { Untranslatable } from "../../reader/problems";
import { onlyIf, refuse, set, variable } from "../../reader/steps";
import { firstAfter, startingWith } from "../config/collections";
import { inherited, type Layer, setting } from "../config/merging";
import { filenameIn } from "../config/mounts";
import { byRuleSet, type RuleSet, urlOfFolder } from "../config/rule-sets";
import { excludesFolders, lengthens, matchesPath, needsMissingFile, sparesFiles } from "../config/rule-traits";
import { isRefusal, jumps, rewritesInside, type Rule } from "../config/rules";
import type { Values } from "../config/scope";
import { ruleProxySteps } from "../content/proxy";
import { redirecting, statusSteps } from "../response/error-pages";
import { isEarly, layerRedirects } from "../response/redirects";
import { addSlash, slashedFileSteps, slashSteps } from "../response/slashes";
import type { DiskArea } from "../values/area";
import { REQUEST, routine } from "../values/context";
import { constantsOf } from "../values/environment";
import { unmarked } from "../values/server-variables";
import { innerQuery, isRedirect, redirectStep, type Target } from "../values/targets";
import { headOf, mapText, unescapePath } from "../values/urls";
import { ENDED, isFlagged } from "../values/variables";
import { ruleListSteps } from "./rewrites/list";
import type { Moment, Surroundings } from "./rewrites/surroundings";

const FOLDER_PATH = "mapped_path";
const FOLDERS_TRIED = 100;

/** Starts the next pass, unless the rules have left the path as it was. */
function restartSteps({ followsServerRules }: DiskArea, origin?: Origin): Step[] {
  if (!followsServerRules) return [{ kind: "restart", routine: REQUEST, ifChanged: true, origin }];
  const isSame: Condition = {
    kind: "compare",
    operator: "==",
    numeric: false,
    left: [PATH],
    right: [variable(FOLDER_PATH)],
  };
  return onlyIf(not(isSame), [{ kind: "restart", routine: REQUEST, origin }]);
}

function redirectCall(area: DiskArea, uri: Template): Step[] {
  const name = `${area.name}: redirects${uri[0] === PATH ? "" : " of the first path"}`;
  return routine(area.build, name, () =>
    layerRedirects({ ...area, uri: area.uri[0] === PATH ? uri : area.uri }, (rule, layer) => !isEarly(rule, layer)),
  );
}

/** The rule changes nothing that a Redirect minds, so the Redirects may as well come first. */
function yieldsToRedirects(rule: Rule): boolean {
  const { target = [], status, proxies, dropsQuery } = rule;
  const changesQuery = dropsQuery || target.some((piece) => typeof piece === "string" && piece.includes("?"));
  const isPlain =
    target.length === 0 || (rewritesInside(rule) && (typeof target[0] === "string" || target[0].kind === "rule"));
  return isPlain && status === undefined && !(proxies || changesQuery || jumps(rule));
}

interface Mode {
  /** For an index file, the routine that looks at it. */
  subrequest?: string;
  /** The request names the folder without its slash, so the rules see its whole path on the disk. */
  isBare?: boolean;
}

class FolderRules implements Surroundings {
  readonly build: Surroundings["build"];
  readonly subject: Surroundings["subject"];
  readonly filename: Template;
  readonly folder?: string;
  readonly base?: string;
  readonly known: Surroundings["known"];
  /** The position of the first rule that runs after the Redirects. */
  private readonly redirectsAt: number;
  private hasFallenThrough: boolean;
  private slashMatters = false;
  private refusesByEnding?: boolean;

  constructor(
    private readonly area: DiskArea,
    private readonly layer: Layer,
    private readonly set: RuleSet,
    readonly name: string,
    private readonly mode: Mode = {},
  ) {
    const { mount } = area;
    const url = urlOfFolder(layer, mount);
    const above =
      layer.folder === undefined ? undefined : template(mount.root.slice(layer.folder.length + 1), mount.path);
    this.build = area.build;
    this.hasFallenThrough = set.rules.some(({ loops }) => loops);
    this.filename = filenameIn(mount);
    const elsewhere = mode.isBare ? template(layer.folder ?? "") : (above ?? this.filename);
    this.subject = url === undefined || mode.isBare ? { text: elsewhere } : { text: [PATH], folder: url };
    this.folder = layer.folder ?? mount.root;
    this.base = set.base ?? url;
    this.known = constantsOf(area.layers, layer);

    const firstYielding = set.rules.findLastIndex((rule) => !yieldsToRedirects(rule)) + 1;
    this.redirectsAt = mode.subrequest ? -1 : set.rules.some(jumps) ? set.rules.length + 1 : firstYielding;
  }

  before(position: number, { uri }: Moment): Step[] {
    return position === this.redirectsAt ? redirectCall(this.area, uri) : [];
  }

  answer(status: number, origin: Origin): Step[] {
    return statusSteps(this.area, status, origin);
  }

  workingPath({ form, text, rule }: Target): Template | undefined {
    const { folder } = this.subject;
    const isPlain = form === "relative" && rule.status === undefined && folder !== undefined;
    return isPlain && (this.set.base ?? folder) === folder ? template(folder, decoded(text)) : undefined;
  }

  noteRewrite(target: Target): Step[] {
    this.hasFallenThrough = true;
    this.slashMatters ||= this.mayTakeFolder(target);
    return [];
  }

  conclude({ position, uri }: Moment): Step[] {
    const redirects = position < this.redirectsAt ? redirectCall(this.area, uri) : [];
    if (!this.hasFallenThrough) return redirects;
    return [...redirects, ...(this.slashMatters ? slashSteps(this.area, uri) : []), ...this.nextPass()];
  }

  finish(target: Target, { position, uri }: Moment): Step[] {
    const { rule } = target;
    if (isRedirect(target))
      return redirecting(this.area, redirectStep(target, target.form === "relative" ? this.redirectBase(rule) : ""));
    const rivals = [
      ...(position < this.redirectsAt ? redirectCall(this.area, uri) : []),
      ...(!rule.proxies && (this.slashMatters || this.mayTakeFolder(target)) ? slashSteps(this.area, uri) : []),
      ...(this.mayTakeRefusedFile(target) ? slashedFileSteps(this.area) : []),
    ];
    if (rule.proxies) return [...rivals, ...ruleProxySteps(target, this.area)];
    const path = this.pathOf(target);
    const query = innerQuery(target);
    const { origin } = rule;
    // A Redirect or the folder's slash beats the new path, but keeps the new query.
    const isSplit = query && rivals.length > 0 && !valuesOfTemplate(path).some((value) => isField(value, "query"));
    const moving: Step[] = isSplit
      ? [{ kind: "rewrite", query, origin }, ...rivals, { kind: "rewrite", path, origin }]
      : [...rivals, { kind: "rewrite", path, query, origin }];
    const ending = rule.ends ? [set(ENDED, ["1"])] : [];
    // Only a relative target can equal the file's name. A guard against files ends the loop before it starts.
    const isNew = target.form === "path" ? !sparesFiles(rule) : this.hasFallenThrough && lengthens(rule);
    const restartsAnyway = isNew && !rule.ends && !this.mode.subrequest;
    const next: Step[] = restartsAnyway ? [{ kind: "restart", routine: REQUEST, origin }] : this.nextPass(origin);
    const leave: Step = { kind: "leave", routine: this.mode.subrequest ?? this.area.name };
    const staying = onlyIf(this.namesOwnScript(target, path), [
      ...(query ? [{ kind: "rewrite", query, origin } as const] : []),
      leave,
    ]);
    return [...staying, ...moving, ...ending, ...next, leave];
  }

  /** When the request is for the target's script already, Apache ignores the rewrite and the script keeps PATH_INFO. */
  private namesOwnScript({ form, text, rule }: Target, path: Template): Condition {
    const script = textOf(text);
    const mayBeOwn =
      form === "relative" && script?.endsWith(".php") && !sparesFiles(rule) && matchesPath(rule, `${script}/x`);
    return mayBeOwn && textOf(path) === `${this.subject.folder}${script}`
      ? startsWith([PATH], `${textOf(path)}/`)
      : NEVER;
  }

  private nextPass(origin?: Origin): Step[] {
    return this.mode.subrequest ? [{ kind: "call", routine: REQUEST, origin }] : restartSteps(this.area, origin);
  }

  private pathOf({ form, text, rule }: Target): Template {
    const { base } = this;
    const { root, url = "" } = this.area.mount;
    if (form === "relative" && base === undefined)
      throw new Untranslatable(
        "its target is relative, and the rule has no folder of the site",
        "Start the target with a slash.",
      );
    if (form === "relative" || headOf(text).startsWith(base ?? "")) this.checkBase(rule);
    if (form === "relative") return template(base ?? "", decoded(text));
    const isOnDisk = root !== "" && `${headOf(text)}/`.startsWith(`${root}/`);
    return decoded(isOnDisk ? template(url, headOf(text).slice(root.length), text.slice(1)) : text);
  }

  /** A file that was written for a folder below the document root finds nothing when it is read as the root's. */
  private checkBase({ origin }: Rule): void {
    const { base } = this.set;
    const { host, reporter } = this.build;
    const { url, survey, accessFiles } = this.area.mount;
    if (base === undefined || base === this.subject.folder || url !== "" || host.aliases.length > 0) return;
    const folder = base.replace(/\/+$/, "");
    if (accessFiles.length === 0 || survey.folders[firstAfter(survey.folders, folder) - 1] === folder) return;
    reporter.report("doubtful-rule", origin, {
      reason: `RewriteBase puts its target in ${base}, and the document root has no such folder`,
      advice:
        "If the application lives in that folder, convert the document root above it. If not, correct RewriteBase.",
    });
  }

  private redirectBase({ origin }: Rule): string {
    if (this.set.base !== undefined) return this.set.base;
    const reason = "without RewriteBase, a relative redirect gets the folder's path on the disk";
    this.build.reporter.report("doubtful-rule", origin, {
      reason,
      advice: "Start the target with a slash and convert again.",
    });
    return `${this.folder}/`;
  }

  /**
   * With a slash after its name, a refused file escapes a pattern that ends in `$`. Apache still finds it and answers
   * 404, where Caddy would take it for missing. A front controller may have such paths.
   */
  private mayTakeRefusedFile({ rule, text }: Target): boolean {
    const isScript = text.some((part) => typeof part === "string" && part.includes(".php"));
    if (this.mode.subrequest || isScript || !needsMissingFile(rule) || !matchesPath(rule, "file.txt/")) return false;
    return (this.refusesByEnding ??= this.set.rules.some(
      (one) => isRefusal(one) && /\$\)*(?:\||$)/.test(one.regex.source),
    ));
  }

  /** The rule may rewrite the name of a folder, which Apache redirects to add a slash instead. */
  private mayTakeFolder({ rule, text }: Target): boolean {
    const { mount, layers } = this.area;
    const { folder } = this.subject;
    if (this.mode.subrequest || folder === undefined || excludesFolders(rule)) return false;
    const matches = (name: string): boolean => matchesPath(rule, name);
    // A front controller that would get the folder with its slash may as well have it without.
    const script = text.find((part) => typeof part === "string" || part.kind !== "variable");
    const isFrontController = typeof script === "string" && /\.php(?:\/|$)/.test(script);
    const names = [
      "folder",
      ...startingWith(mount.survey.folders, `${this.folder?.slice(mount.root.length)}/`, FOLDERS_TRIED),
    ];
    if (!names.some((name) => matches(name) && !(isFrontController && matches(`${name}/`)))) return false;
    return inherited(layers, this.layer, setting("addsSlash"))?.value !== false;
  }
}

/** Apache parses a folder's target as a URL again. */
const decoded = (text: Template): Template => mapText(unmarked(text, ["path", "query"]), unescapePath);

const unlessEnded = ({ build }: DiskArea, steps: Step[]): Step[] =>
  build.host.endsRules ? onlyIf(not(isFlagged(ENDED)), steps) : steps;

const nameOf = (area: DiskArea, { origin, prefix }: Layer): string =>
  `${area.name}: rules of ${prefix} in ${origin.file}:${origin.line}`;

/** A folder's rules, then the Redirects. */
export function folderRuleSteps(area: DiskArea): Step[] {
  const { build, mount, followsServerRules, beforeAnswer } = area;
  const redirects = redirectCall(area, [PATH]);
  const stepsFor = (layer: Layer, set: RuleSet): Step[] => {
    const option = (key: keyof Values): unknown => inherited(area.layers, layer, setting(key))?.value;
    const url = urlOfFolder(layer, mount)?.slice(0, -1);
    if (!set.isOn) return redirects;
    if (option("followsLinks") === false && option("followsOwnLinks") !== true) {
      const reason =
        "mod_rewrite refuses every request where Options has neither FollowSymLinks nor SymLinksIfOwnerMatch";
      const { origin } = layer.scope.rewrite ?? layer;
      build.reporter.report("doubtful-rule", origin, { reason, advice: "Add +FollowSymLinks and convert again." });
      return [refuse(403, origin)];
    }
    const run = (name: string, mode?: Mode): Step[] => {
      const rules = ruleListSteps(set.rules, new FolderRules(area, layer, set, name, mode));
      return build.host.endsRules ? [...unlessEnded(area, rules), ...onlyIf(isFlagged(ENDED), redirects)] : rules;
    };
    const running = run(nameOf(area, layer));
    if (!url) return running;
    // A folder's own rules do not see its name without the slash, unless they ask to.
    const bare = set.options.has("allownoslash")
      ? run(`${nameOf(area, layer)} without the slash`, { isBare: true })
      : redirects;
    const slash: Step[] =
      option("addsSlash") === false ? [{ kind: "leave", routine: area.name }] : [...beforeAnswer, addSlash([url])];
    return [...onlyIf(equals([PATH], url), [...bare, ...slash]), ...running];
  };
  const start = followsServerRules && area.ruleSets.size > 0 ? [set(FOLDER_PATH, [PATH])] : [];
  return [...start, ...byRuleSet(area.layers, area.ruleSets, stepsFor, redirects)];
}

/** The chosen rules, as they run on the subrequest for an index file, in the routine `name`. */
export function subrequestRuleSteps(
  area: DiskArea,
  name: string,
  choose: (layer: Layer, rules: Rule[]) => Rule[],
): Step[] {
  const stepsFor = (layer: Layer, set: RuleSet): Step[] => {
    const rules = choose(layer, set.rules);
    return rules.length > 0
      ? ruleListSteps(
          rules,
          new FolderRules(area, layer, set, `${nameOf(area, layer)} for ${name}`, { subrequest: name }),
        )
      : [];
  };
  return unlessEnded(area, byRuleSet(area.layers, area.ruleSets, stepsFor, []));
}
