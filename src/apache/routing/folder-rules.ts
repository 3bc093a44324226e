// The rules of .htaccess files and sections, and what comes between them and the next pass.
import { READABLE_LIST } from "../../ir/budgets";
import { all, equals, exists, match, NEVER, not, PATH, startsWith, template, textOf } from "../../ir/build";
import type { Step } from "../../ir/steps";
import type { Condition, Origin, Template } from "../../ir/values";
import { isField, isWholePath, valuesOfTemplate } from "../../ir/walk";
import { Untranslatable } from "../../reader/problems";
import { anyOf, firstOf, onlyIf, refuse, set, variable } from "../../reader/steps";
import { languages, literal } from "../../regex";
import { firstAfter } from "../config/collections";
import { inherited, type Layer, setting } from "../config/merging";
import { filenameIn, placeIn } from "../config/mounts";
import { endsOf, languageOfSource, overlap, widerTest } from "../config/patterns";
import { byRuleSet, type RuleSet, urlOfFolder } from "../config/rule-sets";
import { languageOfRule, lengthens, mayKeepPath, mayTakeFolder, provesFile, sparesFiles } from "../config/rule-traits";
import { jumps, rewritesInside, type Rule } from "../config/rules";
import { optionOf, type Values } from "../config/scope";
import { ruleProxySteps } from "../content/proxy";
import { redirecting, statusSteps } from "../response/error-pages";
import { isEarly, layerRedirects } from "../response/redirects";
import { addSlash, slashSteps } from "../response/slashes";
import type { DiskArea } from "../values/area";
import { isSame } from "../values/conditions";
import { languageOfTemplate, REQUEST, routine } from "../values/context";
import { constantsOf } from "../values/environment";
import { unmarked } from "../values/server-variables";
import { innerQuery, isRedirect, redirectStep, type Target } from "../values/targets";
import { headOf, mapText, unescapePath } from "../values/urls";
import { ENDED, asSubrequest, isFlagged } from "../values/variables";
import { ruleListSteps } from "./rewrites/list";
import type { Moment, Surroundings } from "./rewrites/surroundings";

const FOLDER_PATH = "mapped_path";

/** Starts the next pass, unless the rules have left the path as it was. */
function restartSteps(hasMoved: boolean, origin?: Origin): Step[] {
  if (!hasMoved) return [{ kind: "restart", routine: REQUEST, ifChanged: true, origin }];
  return onlyIf(not(isSame([PATH], [variable(FOLDER_PATH)])), [{ kind: "restart", routine: REQUEST, origin }]);
}

function redirectCall(area: DiskArea, uri: Template): Step[] {
  const name = `${area.name}: redirects${uri[0] === PATH ? "" : " of the first path"}`;
  return routine(area.build, name, () =>
    layerRedirects(
      { ...area, uri: area.uri[0] === PATH ? uri : area.uri },
      (rule, layer) => !isEarly(rule, layer),
      uri,
    ),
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
  readonly isSubrequest: boolean;
  /** The position of the first rule that runs after the Redirects. */
  private readonly redirectsAt: number;
  private hasFallenThrough: boolean;
  private mayHaveFolder = false;
  /** A folder's slash beats a rewrite. Each rule before this position adds it, and a long list adds it here for the rest. */
  private readonly slashAt: number;
  private readonly takers: Set<Rule>;

  constructor(
    private readonly area: DiskArea,
    private readonly layer: Layer,
    private readonly ruleSet: RuleSet,
    readonly name: string,
    private readonly mode: Mode = {},
  ) {
    const { mount } = area;
    const url = urlOfFolder(layer, mount);
    const above =
      layer.folder === undefined ? undefined : template(mount.root.slice(layer.folder.length + 1), mount.path);
    this.build = area.build;
    this.isSubrequest = mode.subrequest !== undefined;
    this.hasFallenThrough = ruleSet.rules.some(({ loops }) => loops);
    this.filename = filenameIn(mount);
    const elsewhere = mode.isBare ? template(layer.folder ?? "") : (above ?? this.filename);
    this.subject = url === undefined || mode.isBare ? { text: elsewhere } : { text: [PATH], folder: url };
    this.folder = layer.folder ?? mount.root;
    this.base = ruleSet.base ?? url;
    this.known = constantsOf(area.layers, layer);

    const firstYielding = ruleSet.rules.findLastIndex((rule) => !yieldsToRedirects(rule)) + 1;
    this.redirectsAt = mode.subrequest ? -1 : ruleSet.rules.some(jumps) ? ruleSet.rules.length + 1 : firstYielding;
    const addsSlash = !mode.subrequest && inherited(area.layers, layer, setting("addsSlash"))?.value !== false;
    this.takers = new Set(addsSlash ? ruleSet.rules.filter((rule) => rewritesInside(rule) && mayTakeFolder(rule)) : []);
    const yielding = ruleSet.rules.filter((rule, at) => at >= this.redirectsAt && this.takers.has(rule));
    this.slashAt = yielding.length > READABLE_LIST ? this.redirectsAt : Infinity;
  }

  before(position: number, { uri }: Moment): Step[] {
    const { area } = this;
    return [
      ...(position === this.redirectsAt ? redirectCall(area, uri) : []),
      ...(position === this.slashAt ? slashSteps(area, uri) : []),
    ];
  }

  /** What beats a rewrite, where the list has not come to it yet. */
  private rivals({ position, uri }: Moment, mayBeFolder: boolean): Step[] {
    return [
      ...(position < this.redirectsAt ? redirectCall(this.area, uri) : []),
      ...(position < this.slashAt && mayBeFolder ? slashSteps(this.area, uri) : []),
    ];
  }

  answer(status: number, origin: Origin): Step[] {
    return statusSteps(this.area, status, origin);
  }

  workingPath({ form, text, rule }: Target): Template | undefined {
    const { folder } = this.subject;
    const isPlain = form === "relative" && rule.status === undefined && folder !== undefined;
    return isPlain && (this.ruleSet.base ?? folder) === folder ? template(folder, decoded(text)) : undefined;
  }

  noteRewrite({ rule }: Target): Step[] {
    this.hasFallenThrough = true;
    this.mayHaveFolder ||= this.takers.has(rule);
    return [];
  }

  conclude(moment: Moment): Step[] {
    return [...this.rivals(moment, this.mayHaveFolder), ...(this.hasFallenThrough ? this.nextPass() : [])];
  }

  finish(target: Target, moment: Moment, isFilled = false): Step[] {
    const { rule } = target;
    if (isRedirect(target))
      return redirecting(this.area, redirectStep(target, target.form === "relative" ? this.redirectBase(rule) : ""));
    const [first, second] = target.text;
    const isAtTop = this.base === "/";
    // An empty group leaves the slash after it at the start, where it means the top of the site.
    if (target.form === "relative" && !isAtTop && !isFilled && String(second).startsWith("/") && this.mayBeEmpty(first))
      return firstOf(
        [
          {
            when: equals(unmarked([first]), ""),
            steps: this.finish({ ...target, form: "path", text: target.text.slice(1) }, moment),
          },
        ],
        this.finish(target, moment, true),
      );
    const rivals = this.rivals(
      moment,
      !rule.proxies && (this.mayHaveFolder || this.takers.has(this.ruleSet.rules[moment.position])),
    );
    if (rule.proxies) return [...rivals, ...ruleProxySteps(target, this.area)];
    const path = this.pathOf(target);
    const query = innerQuery(target);
    const { origin } = rule;
    // A Redirect or the folder's slash beats the new path, but keeps the new query.
    const isOwn = this.namesOwnFile(target, path);
    const readsQuery = valuesOfTemplate(path).some((value) => isField(value, "query"));
    const isSplit = query && (rivals.length > 0 || isOwn !== NEVER) && !readsQuery;
    const { subrequest } = this.mode;
    // What [END] says in a subrequest goes with it.
    const ending = rule.ends && !subrequest ? [set(ENDED, ["1"])] : [];
    // Only a relative target can equal the file's name.
    const isNew = target.form === "path" || lengthens(rule);
    const restart: Step = { kind: "restart", routine: REQUEST, origin };
    // Below a missing folder the file's name is only the start of the path, so the same path counts as another.
    const mayStay = !isNew && !rule.ends && (mayKeepPath(rule) || this.mayMeetItself(target));
    const hasPathInfo = mayStay ? not(exists("parent", placeIn(this.area.mount))) : NEVER;
    const next =
      isNew && (!rule.ends || subrequest) ? [restart] : [...this.nextPass(origin), ...onlyIf(hasPathInfo, [restart])];
    const leave: Step = { kind: "leave", routine: subrequest ?? this.name };
    return [
      ...(isSplit ? [{ kind: "rewrite", query, origin } as const] : []),
      ...rivals,
      ...ending,
      ...onlyIf(isOwn, [leave]),
      ...this.escapedSlashSteps(target),
      { kind: "rewrite", path, query: isSplit ? undefined : query, origin },
      ...asSubrequest(this.build, ""),
      ...next,
      leave,
    ];
  }

  /** The new path has a part of the old one in it, and may pass the rule's pattern in its turn. */
  private mayMeetItself({ text, rule }: Target): boolean {
    const isCaptured = text.some((part) => typeof part === "object" && part.kind === "capture");
    const { prefix } = endsOf(widerTest(rule.regex));
    if (!isCaptured || provesFile(rule) || prefix !== "" || headOf(text) === "") return false;
    return overlap(languageOfRule(rule), languageOfTemplate(unmarked(text), this.build));
  }

  private mayBeEmpty(part: Template[number]): boolean {
    const isGroup = typeof part === "object" && part.kind === "capture";
    return isGroup && overlap(languageOfTemplate(unmarked([part]), this.build), languages.ofText(""));
  }

  /** [B] makes %2F of a slash, which Apache refuses in a path. */
  private escapedSlashSteps({ text }: Target): Step[] {
    const { build, beforeAnswer, layers } = this.area;
    if ((optionOf(build.host, "allowencodedslashes") ?? "off") !== "off") return [];
    const escaped = text.flatMap((part) =>
      typeof part === "object" && part.escape === "query" ? [unmarked([part], ["query"])] : [],
    );
    const slashed = escaped.filter((part) => overlap(languageOfTemplate(part, build), languageOfSource("/")));
    // It does so before it looks at any folder, so only the server's own error page counts.
    const paged = layers.filter(({ scope }) => scope.errorDocuments.has(404));
    const hasPage = paged.length === 0 || paged.some(({ kind }) => kind === "server");
    const answer: Step = hasPage ? refuse(404) : { kind: "respond", status: 404, body: [] };
    return onlyIf(anyOf(slashed.map((part) => match(part, literal("/", "within")))), [...beforeAnswer, answer]);
  }

  /** When the target is the requested file already, Apache ignores the rewrite, and the file keeps its PATH_INFO. */
  private namesOwnFile({ form, text, rule }: Target, path: Template): Condition {
    const script = textOf(text);
    const { folder } = this.subject;
    if (form !== "relative" || folder === undefined || this.base !== folder) return NEVER;
    if (script?.endsWith(".php") && !sparesFiles(rule))
      return overlap(languageOfRule(rule), languages.ofPattern(literal(`${script}/`, "prefix")))
        ? startsWith([PATH], `${folder}${script}/`)
        : NEVER;
    const place = { ...placeIn(this.area.mount), path };
    const dropsSlash = mayKeepPath(rule) && /\/\??\$$/.test(rule.regex.source) && this.area.mount.url === "";
    return dropsSlash
      ? all(isSame([PATH], template(path, "/")), exists("parent", place), not(exists("folder", place)))
      : NEVER;
  }

  private nextPass(origin?: Origin): Step[] {
    return restartSteps(this.area.followsServerRules || this.mode.subrequest !== undefined, origin);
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
    const { base } = this.ruleSet;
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
    if (this.ruleSet.base !== undefined) return this.ruleSet.base;
    const reason = "without RewriteBase, a relative redirect gets the folder's path on the disk";
    this.build.reporter.report("doubtful-rule", origin, {
      reason,
      advice: "Start the target with a slash and convert again.",
    });
    return `${this.folder}/`;
  }
}

/** Apache parses a folder's target as a URL again. */
const decoded = (text: Template): Template => mapText(unmarked(text, ["path", "query"]), unescapePath);

const nameOf = (area: DiskArea, { origin, prefix }: Layer): string =>
  `${area.name}: rules of ${prefix} in ${origin.file}:${origin.line}`;

/** A folder's rules, then the Redirects. */
export function folderRuleSteps(area: DiskArea): Step[] {
  const { build, mount, followsServerRules, beforeAnswer } = area;
  const redirects = redirectCall(area, [PATH]);
  const stepsFor = (layer: Layer, ruleSet: RuleSet): Step[] => {
    const option = (key: keyof Values): unknown => inherited(area.layers, layer, setting(key))?.value;
    const url = urlOfFolder(layer, mount)?.slice(0, -1);
    if (!ruleSet.isOn) return redirects;
    if (option("followsLinks") === false && option("followsOwnLinks") !== true) {
      const reason =
        "mod_rewrite refuses every request where Options has neither FollowSymLinks nor SymLinksIfOwnerMatch";
      const { origin } = layer.scope.rewrite ?? layer;
      build.reporter.report("doubtful-rule", origin, { reason, advice: "Add +FollowSymLinks and convert again." });
      return [refuse(403, origin)];
    }
    const run = (name: string, mode?: Mode): Step[] => {
      const rules = ruleListSteps(ruleSet.rules, new FolderRules(area, layer, ruleSet, name, mode));
      return build.host.endsRules
        ? [...onlyIf(not(isFlagged(ENDED)), rules), ...onlyIf(isFlagged(ENDED), redirects)]
        : rules;
    };
    const running = run(nameOf(area, layer));
    if (!url) return running;
    // A folder's own rules do not see its name without the slash, unless they ask to.
    const bare = ruleSet.options.has("allownoslash")
      ? run(`${nameOf(area, layer)} without the slash`, { isBare: true })
      : redirects;
    const slash: Step[] =
      option("addsSlash") === false
        ? [{ kind: "leave", routine: area.name }]
        : isWholePath(area.uri)
          ? [...beforeAnswer, addSlash([url])]
          : [...slashSteps(area), { kind: "leave", routine: area.name }];
    return [...onlyIf(equals([PATH], url), [...bare, ...slash]), ...running];
  };
  const start = followsServerRules && area.ruleSets.size > 0 ? [set(FOLDER_PATH, [PATH])] : [];
  return [...start, ...byRuleSet(area.layers, area.ruleSets, stepsFor, redirects)];
}

/** The chosen rules, as they run on the subrequest for an index file, in the routine `name`. */
export function subrequestRuleSteps(area: DiskArea, name: string, choose: (rules: Rule[]) => Rule[]): Step[] {
  const stepsFor = (layer: Layer, ruleSet: RuleSet): Step[] => {
    const rules = choose(ruleSet.rules);
    return rules.length > 0
      ? ruleListSteps(
          rules,
          new FolderRules(area, layer, ruleSet, `${nameOf(area, layer)} for ${name}`, { subrequest: name }),
        )
      : [];
  };
  const steps = byRuleSet(area.layers, area.ruleSets, stepsFor, []);
  return steps.length > 0 ? [set(FOLDER_PATH, [PATH]), ...steps] : [];
}
