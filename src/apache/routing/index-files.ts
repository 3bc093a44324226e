// A folder's index file. Apache asks for each name in a subrequest, and takes the first file that nothing refuses.
import {
  ALWAYS,
  NEVER,
  PATH,
  all,
  any,
  endsWithSlash,
  equals,
  exists,
  findIndex,
  match,
  not,
  template,
  textOf,
  when,
} from "../../ir/build";
import type { Choose, Step } from "../../ir/steps";
import type { Condition, Origin, Template } from "../../ir/values";
import { isWholePath, mapConditionTemplates, mapLeaves, someCondition } from "../../ir/walk";
import { firstOf, onlyIf, refuse, set } from "../../reader/steps";
import { languages, literal, memoizedWeakly } from "../../regex";
import { accessSteps } from "../access/access";
import { obtain } from "../config/collections";
import { keepsRest, namesFile, rulesForIndex, singlesOut } from "../config/index-rules";
import { bySetting, type Layer, setting } from "../config/merging";
import { fileOrigin, placeIn } from "../config/mounts";
import {
  hasIndexWithoutFolder,
  languageOfSource,
  mayEndWith,
  overlap,
  runTest,
  tellsIndexApart,
  widerTest,
  withName,
} from "../config/patterns";
import { byRuleSet, type RuleSet, urlOfFolder } from "../config/rule-sets";
import { languageOfRule, sparesFiles } from "../config/rule-traits";
import { isRefusal, parseRule, rewritesInside, type Rule } from "../config/rules";
import type { Alias, Host, RedirectRule } from "../config/scope";
import { redirecting } from "../response/error-pages";
import { layerRedirects, splitAtPrefix } from "../response/redirects";
import { addSlash } from "../response/slashes";
import type { DiskArea } from "../values/area";
import { isSame, matchText } from "../values/conditions";
import { copied, reaches, REQUEST, routine } from "../values/context";
import { isDiskPath, placeOf } from "../values/places";
import { unmarked } from "../values/server-variables";
import { isRedirect, redirectStep, type Target } from "../values/targets";
import { cutAt, headOf, queryOf, unescapePath } from "../values/urls";
import { asSubrequest } from "../values/variables";
import { subrequestRuleSteps } from "./folder-rules";
import type { Subject } from "./rewrites/conditions";
import { ruleListSteps } from "./rewrites/list";
import { surroundingsIn } from "./rewrites/surroundings";

export function rewriteTo(url: string, origin: Origin): Step {
  const [path, query] = cutAt([url], "?");
  return {
    kind: "rewrite",
    path: template(unescapePath(String(path[0] ?? ""))),
    query: query && queryOf(query),
    origin,
  };
}

export const usualIndexNames = ({ build }: DiskArea): string[] =>
  build.hasPhp ? ["index.php", "index.html"] : ["index.html"];

/** After [END] the rules have not seen the new path, but they do see its index file. */
const endsAtFolder = (rule: Rule): boolean => Boolean(rule.ends) && rewritesInside(rule) && !namesFile(rule);

const mayEndAtFolder = memoizedWeakly((sets: DiskArea["ruleSets"]) =>
  [...sets.values()].some(({ rules }) => rules.some(endsAtFolder)),
);

/** The layer has access rules, and may apply to an index file and not to its folder, or the other way round. */
function guardsIndex({ scope: { settings }, kind, isWhole, when, names, urlTest }: Layer, name: string): boolean {
  const { require, hostAccess, closed, needsTls, clientCertificate } = settings;
  if ((kind === "directory" && isWhole) || !(require ?? hostAccess ?? closed ?? needsTls ?? clientCertificate))
    return false;
  if (names && !mayEndWith(names, name)) return false;
  const tells = kind === "files" ? hasIndexWithoutFolder : tellsIndexApart;
  return someCondition(
    urlTest?.when ?? when,
    (test) => test.kind === "match" && tells(languages.ofPattern(test.pattern), name),
  );
}

/** A prefix or a pattern of mod_alias that an index file may meet, and not its folder. */
function takesIndex(from: RedirectRule["from"], name: string): boolean {
  if (typeof from !== "object") return Boolean(from?.endsWith(`/${name}`));
  return singlesOut({ regex: from, isNegated: false, conditions: [] }, name);
}

const mappingsTaking = memoizedWeakly(({ proxies, aliases }: Host) => {
  const byName = new Map<string, (Host["proxies"][number] | Alias)[]>();
  return (name: string) =>
    obtain(byName, name, () => [...proxies, ...aliases].filter(({ from }) => takesIndex(from, name)));
});

/** A test of the path that only one folder's URL passes, as that URL. */
function forFolders(test: Condition): Condition {
  if (test.kind !== "match" || !isWholePath(test.subject)) return test;
  const urls = languages.intersect(languages.ofPattern(test.pattern), languageOfSource("/$"));
  const url = languages.commonPrefix(urls);
  return overlap(urls, languages.complement(languages.ofText(url))) ? test : equals([PATH], url);
}

/** The subrequest for one name. */
class Subrequest {
  private readonly title: string;
  private readonly uri: Template;
  readonly isThere: Condition;
  private readonly isGuarded: boolean;

  constructor(
    private readonly area: DiskArea,
    readonly name: string,
    /** There is no such file, and it matters whether a folder's rule takes the request all the same. */
    private readonly isMissing = false,
  ) {
    const { root, path } = placeIn(area.mount);
    this.title = `${area.name}: index ${name}${isMissing ? ", missing" : ""}`;
    this.uri = template(area.uri, name);
    this.isThere = exists("file", { root, path: template(path, name) });
    this.isGuarded = area.layers.some((layer) => guardsIndex(layer, name));
  }

  private get asNewRequest(): Step[] {
    return [
      { kind: "rewrite", path: this.uri },
      ...asSubrequest(this.area.build),
      { kind: "restart", routine: REQUEST },
    ];
  }

  /** An Alias or a ProxyPass may take the index file and not its folder. */
  private mappedElsewhere(): Step[] {
    const { area, name } = this;
    return mappingsTaking(area.build.host)(name).flatMap((line) => {
      const { from, origin } = line;
      const facts = { ...area, uri: this.uri, origin };
      const isTaken =
        typeof from === "string"
          ? splitAtPrefix(from, facts)[0]
          : matchText(this.uri, widerTest(from), facts).condition;
      const mount = area.mappings.find((mapping) => mapping.origin === origin)?.mount;
      const isThere = mount
        ? withName(all(mount.matched ?? ALWAYS, exists("file", placeIn(mount))), name)
        : this.isThere;
      // The subrequest finds a folder there, and its answer is that folder's slash.
      if (mount && textOf(mount.path)?.endsWith("/")) return onlyIf(forFolders(isTaken), [addSlash(this.uri)]);
      return line.to === "!" ? [] : onlyIf(isTaken, [...onlyIf(isThere, this.asNewRequest), refuse(404)]);
    });
  }

  /** A test of the URL, as the subrequest meets it. */
  private ofOwnUrl(test: Condition): Condition {
    return mapConditionTemplates(test, (parts) => (isWholePath(parts) ? this.uri : parts));
  }

  /** The answers that were put aside for the folder's URL, and may be others for its index file. */
  private urlTests(): Step[] {
    const tells = (test: Condition): boolean =>
      test.kind === "match" && tellsIndexApart(languages.ofPattern(test.pattern), this.name);
    return this.area.layers.flatMap(({ urlTest: test }) =>
      test && someCondition(test.when, tells)
        ? [when(this.ofOwnUrl(test.when), [set(test.flag, ["1"])], undefined, [set(test.flag, [])])]
        : [],
    );
  }

  /** What happens once the file is found, and the path is its own. */
  found(access: Step[]): Step[] {
    const { area, name, title } = this;
    const acts = (rule: Rule): boolean => (isRefusal(rule) || rewritesInside(rule)) && !sparesFiles(rule);
    return routine(area.build, title, () =>
      onlyIf(area.mount.matched ?? ALWAYS, [
        ...this.urlTests(),
        ...(this.isGuarded ? access : []),
        ...layerRedirects(area, (rule) => rule.to === undefined && takesIndex(rule.from, name)),
        ...subrequestRuleSteps(area, title, (rules) => rulesForIndex(rules, name, acts, mayEndAtFolder(area.ruleSets))),
      ]),
    );
  }

  /** What the subrequest meets whether or not there is such a file. The path stays the folder's. */
  probe(): Step[] {
    const { area, name, uri } = this;
    const layers = area.layers.map((layer): Layer => {
      if (layer.urlTest) return { ...layer, when: this.ofOwnUrl(layer.urlTest.when) };
      if (!layer.names || !layer.parent)
        return { ...layer, when: layer.isWhole ? layer.when : withName(layer.when, name) };
      return { ...layer, names: undefined, when: runTest(layer.names, name) ? layer.parent.when : NEVER };
    });
    const asked = {
      ...area,
      uri,
      filename: template(area.filename, name),
      layers: layers.filter(({ when }) => when !== NEVER),
    };
    const answers = (rule: Rule): boolean =>
      isRefusal(rule) || (rule.target !== undefined && (this.isMissing || !rewritesInside(rule)));
    const inFolder = (layer: Layer, { rules }: RuleSet): Step[] => {
      const folder = urlOfFolder(layer, area.mount);
      const subject = { text: template(PATH, name), folder };
      return folder ? this.list(rulesForIndex(rules, name, answers), subject, asked.filename, layer.origin) : [];
    };
    return routine(area.build, `${this.title}, asked for`, () => [
      ...this.list(this.serverRules(), { text: uri }, uri),
      ...this.mappedElsewhere(),
      ...(this.isGuarded ? mapLeaves(accessSteps(asked), (step) => (step.kind === "authenticate" ? [] : [step])) : []),
      ...byRuleSet(area.layers, area.ruleSets, inFolder, []),
      ...layerRedirects({ ...asked, layers: area.layers }, (rule) => takesIndex(rule.from, name)),
    ]);
  }

  /** The server's rules see the subrequest alone, so their refusal cannot wait until the file is found. */
  get mayBeRefusedByServer(): boolean {
    return this.serverRules().some(isRefusal);
  }

  /** The server's rules, where they do not simply take the index file to where they took its folder. */
  private serverRules(): Rule[] {
    const { area, name } = this;
    const rules = area.serverRules;
    const strays = (rule: Rule): boolean =>
      rewritesInside(rule) &&
      !rule.passesThrough &&
      !namesFile(rule) &&
      overlap(languageOfRule(rule), languageOfSource("/$")) &&
      (!keepsRest(rule) || singlesOut(rule, name, false));
    const acts = (rule: Rule): boolean => isRefusal(rule) || rule.target !== undefined;
    if (rules.some(strays)) return [...rulesForIndex(rules, name, acts, true), STAYS];
    // After [PT] the subrequest starts from the new URL, which the rules have not seen.
    const isNew = rules.some((rule) => rewritesInside(rule) && rule.passesThrough && !namesFile(rule));
    return isNew || rulesForIndex(rules, name, acts).length > 0
      ? rulesForIndex(rules, name, acts, rules.some(rewritesInside))
      : [];
  }

  /** `origin` is that of a folder's rules, whose rewrites count only if the file is there. */
  private list(rules: Rule[], subject: Subject, filename: Template, origin?: Origin): Step[] {
    if (rules.length === 0) return [];
    const { area, uri, title } = this;
    const { build } = area;
    const name = `${title}, rules of ${origin ? `${origin.file}:${origin.line}` : "the server"}`;
    const { asNewRequest, isMissing } = this;
    const ifFile = (path: Template): Step[] => {
      const place = (isDiskPath(headOf(path), build.documentRoot) && placeOf(path, build.documentRoot)) || {
        root: template(build.documentRoot),
        path,
      };
      return [
        ...onlyIf(any(exists(build.hasPhp ? "script" : "file", place), exists("folder", place)), asNewRequest),
        refuse(404),
      ];
    };
    function finish(target: Target): Step[] {
      if (isRedirect(target)) return redirecting(area, redirectStep(target, subject.folder ?? "/"));
      if (target.rule.proxies) return asNewRequest;
      if (origin && isMissing) return [refuse(404)];
      return origin
        ? [{ kind: "leave", routine: name }]
        : ifFile(template(target.form === "relative" ? "/" : "", unmarked(target.text)));
    }
    const hasMoved = not(isSame([PATH], area.uri));
    const conclude = (): Step[] => (origin || isWholePath(area.uri) ? [] : onlyIf(hasMoved, ifFile(uri)));
    return ruleListSteps(rules, {
      ...surroundingsIn(area, name, subject, filename),
      uri,
      isSubrequest: true,
      finish,
      conclude,
    });
  }
}

/** Does nothing, so that a list in which no rule has a say still comes to its end. */
const STAYS = parseRule({ ...fileOrigin(""), name: "", args: ["!^", "-"] }, []);

/** Makes a refusal end the routine, and the request only when `isFinal` holds. */
function leaving(routine: string, isFinal = NEVER): (step: Step) => Step[] {
  return (step) => {
    if (step.kind !== "refuse") return step.kind === "header" ? [] : [step];
    return [...onlyIf(step.status === 404 ? NEVER : isFinal, [step]), { kind: "leave", routine }];
  };
}

function search(area: DiskArea, names: string[], access: Step[], origin: Origin | undefined): Step[] {
  const { build } = area;
  const place = placeIn(area.mount);
  const requests = names.map((name) => new Subrequest(area, name));
  const title = `${area.name}: index of ${names.join(" ")}`;
  const take = (request: Subrequest, ...then: Step[]): Step =>
    findIndex(place, [request.name], [...request.found(access), ...then], origin);
  const lists = area.layers.some(({ scope }) => scope.settings.listsFolders?.value);
  const probes = requests.map((request, at) => {
    const steps = request.probe();
    const hasLater = any(...requests.slice(at + 1).map(({ isThere }) => isThere));
    const diverts =
      request.mayBeRefusedByServer || reaches(build, steps, (step) => ["redirect", "restart"].includes(step.kind));
    const isLoud = reaches(
      build,
      steps,
      (step) => step.kind === "refuse" && step.status !== 404 && (lists || step.status !== 403),
    );
    const refuses = reaches(build, steps, ({ kind }) => kind === "refuse");
    return { request, steps, hasLater, diverts, isLoud, matters: diverts || (refuses && hasLater !== NEVER) };
  });
  if (!probes.some(({ matters, isLoud }) => matters || isLoud))
    return firstOf(requests.flatMap((request) => (take(request) as Choose).branches));

  const attempts = probes.flatMap(({ request, steps, hasLater, diverts, matters }) => {
    const name = `${title}, trying ${request.name}`;
    const isFinal = diverts ? all(request.isThere, not(hasLater)) : NEVER;
    const skipping = leaving(name, isFinal);
    const probing = matters
      ? onlyIf(diverts ? ALWAYS : all(request.isThere, hasLater), copied(build, steps, ` for ${title}`, skipping))
      : [];
    return routine(build, name, () => [...probing, take(request, { kind: "leave", routine: title })]);
  });
  // With no file to send, the last refusal is the answer.
  const refusals = probes
    .toReversed()
    .flatMap(({ steps, isLoud }) =>
      isLoud
        ? copied(build, steps, ` after ${title}`, (step) =>
            step.kind === "refuse" && step.status === 404 ? [] : [step],
          )
        : [],
    );
  const isFolder = all(match(area.uri, literal("/", "suffix")), exists("folder", place));
  return routine(build, title, () => onlyIf(isFolder, [...attempts, ...refusals]));
}

export function indexSteps(area: DiskArea, access: Step[]): Step[] {
  return bySetting(area.layers, setting("indexNames"), ({ setting: index }) => {
    const names = index?.value ?? usualIndexNames(area);
    const cut = names.findIndex((name) => name.startsWith("/"));
    if (cut === -1 || !index) return search(area, names, access, index?.origin);
    const isFolder = all(endsWithSlash(), exists("folder", placeIn(area.mount)));
    const elsewhere = onlyIf(isFolder, [rewriteTo(names[cut], index.origin), ...access], index.origin);
    return [...search(area, names.slice(0, cut), access, index.origin), ...elsewhere];
  });
}

/** The steps, unless a rule or a refusal has a say in the subrequest for that missing index file. */
export function unlessIndexIsTaken(area: DiskArea, name: string | undefined, steps: Step[], title: string): Step[] {
  const probe = name === undefined ? [] : new Subrequest(area, name, true).probe();
  if (probe.length === 0) return steps;
  return routine(area.build, title, () => [...copied(area.build, probe, ` for ${title}`, leaving(title)), ...steps]);
}
