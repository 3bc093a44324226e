// Puts Apache's phases together, in its order.
import { all, exists, PATH, when } from "../../ir/build";
import type { Site } from "../../ir/site";
import type { Step } from "../../ir/steps";
import type { Origin, Template } from "../../ir/values";
import { someStep } from "../../ir/walk";
import { firstOf, refuse, set, todo, variable } from "../../reader/steps";
import { accessSteps } from "../access/access";
import { accessFileSteps } from "../access/access-files";
import { bodyLimitSteps, traceSteps } from "../access/limits";
import type { Layer } from "../config/merging";
import { filenameIn, type Mount, placeIn, type Tree } from "../config/mounts";
import { notNeeded } from "../config/problems";
import { crosses, folderRules, type Move, movesOf, serverRules, urlOfFolder } from "../config/rule-sets";
import { rewritesInside, type Rule } from "../config/rules";
import { type HeaderRule, type Scope, scopesOf } from "../config/scope";
import { handlerSteps } from "../content/files";
import { proxyPassSteps } from "../content/proxy";
import { whenUncompressed } from "../response/compression";
import { contentTypeSteps } from "../response/content-types";
import { ErrorPages, mayDivert } from "../response/error-pages";
import { expiresSteps, hasEvenLifetimes } from "../response/expires";
import { alwaysHeaderSteps, contentHeaderSteps, lateHeaders, requestHeaderSteps } from "../response/headers";
import { isEarly, layerRedirects, mayRedirect } from "../response/redirects";
import { bareFolderSteps } from "../response/slashes";
import type { Area, DiskArea } from "../values/area";
import { type Build, REQUEST, routine } from "../values/context";
import { environmentSteps, variableRuleSteps } from "../values/environment";
import { layersOf } from "../values/layers";
import { FORCED_TYPE } from "../values/variables";
import { type Mapping, mappingsOf } from "./aliases";
import { folderRuleSteps } from "./folder-rules";
import { proxiedRuleSteps, serverRuleSteps } from "./server-rules";
import { fallbackSteps, indexSteps, multiViewSteps } from "./subrequests";

const URL_PATH = "url_path";

type Rules = Required<Pick<Site, "steps" | "errorSteps" | "uncompressed">>;

const isInSection = ({ kind }: Layer): boolean => kind !== "server";

/** A redirect also answers for paths below a missing folder, and there <Files> tests that folder's name. */
function layersOfAnyPath({ layers, mount }: Area & { mount?: Mount }): Layer[] {
  if (!mount) return layers;
  return layers.map((layer) =>
    layer.names ? { ...layer, when: all(layer.when, exists("parent", placeIn(mount))) } : layer,
  );
}

class Phases {
  private readonly rules: Rule[];
  /** The path that <Location> and Redirect test. The server's rules change it only with [PT]. */
  private readonly uri: Template;
  private readonly moves: Move[];
  private readonly mappings: Mapping[];
  private readonly areas = new Map<string, DiskArea>();
  private readonly unmapped: Area;
  private readonly late = new Set<HeaderRule>();
  private readonly errorPages: ErrorPages;

  constructor(
    private readonly build: Build,
    private readonly treeAt: (root: string) => Tree,
  ) {
    this.rules = serverRules(build);
    this.moves = movesOf(this.rules, "/").map((move) => ({ ...move, mayNameFolder: false }));
    const keepsUrl = this.rules.some((rule) => rewritesInside(rule) && !rule.passesThrough);
    this.uri = [keepsUrl ? variable(URL_PATH) : PATH];
    this.mappings = mappingsOf(build, treeAt);
    this.unmapped = {
      build,
      name: "unmapped",
      uri: this.uri,
      filename: this.uri,
      layers: layersOf(build, this.uri),
      beforeAnswer: [],
      beforeRedirect: [],
    };
    const areas = this.mappings.flatMap(({ mount }) => (mount ? [this.areaOf(mount)] : []));
    const isOnlyArea = !this.hasOtherMappings();
    for (const area of areas)
      for (const rule of lateHeaders(area.layers, this.moves, isOnlyArea && !keepsUrl)) this.late.add(rule);
    const layerLists = [...areas, ...(isOnlyArea ? [] : [this.unmapped])].map(({ layers }) => layers);
    const answersUnmapped = !isOnlyArea || mayRedirect(this.unmapped.layers);
    build.hasEvenLifetimes = hasEvenLifetimes([...layerLists, ...(answersUnmapped ? [this.unmapped.layers] : [])]);
    this.errorPages = new ErrorPages(
      layerLists,
      (layer) => !isOnlyArea || keepsUrl || (layer.isWhole ? crosses(this.moves, layer.prefix) : this.moves.length > 0),
    );
  }

  private hasOtherMappings(): boolean {
    const { host } = this.build;
    return (
      host.aliases.length + host.proxies.length > 0 || this.unmapped.layers.some(({ scope }) => scope.settings.proxy)
    );
  }

  private areaOf(mount: Mount): DiskArea {
    const known = this.areas.get(mount.name);
    if (known) return known;
    const { build, uri, moves } = this;
    const layers = layersOf(build, uri, mount);
    const ruleSets = folderRules(layers, build);
    for (const layer of layers) {
      const set = ruleSets.get(layer.scope);
      const fallback = layer.scope.settings.fallback?.value;
      if (set) for (const move of movesOf(set.rules, urlOfFolder(layer, mount) ?? "/", set.base)) moves.push(move);
      if (fallback) moves.push({ from: layer.prefix, to: fallback, mayNameFolder: false });
    }
    const followsServerRules = this.rules.some(rewritesInside);
    const area = {
      build,
      name: mount.name,
      uri,
      filename: filenameIn(mount),
      layers,
      mount,
      ruleSets,
      moves,
      followsServerRules,
      serverRules: mount.scriptName ? [] : this.rules,
      beforeAnswer: [],
      beforeRedirect: [],
    };
    this.areas.set(mount.name, area);
    return area;
  }

  /** The area, with its late headers. They are made once the variables that they read have been. */
  private ready<T extends Area>(area: T): T {
    const make = (): Step[] => alwaysHeaderSteps(area.layers, (rule) => this.late.has(rule), area);
    const { build } = this;
    const beforeAnswer = routine(build, `${area.name}: always`, make);
    const lifetime = routine(build, `${area.name}: lifetime of redirects`, () =>
      build.hasEvenLifetimes ? [] : expiresSteps(layersOfAnyPath(area), "redirects"),
    );
    return { ...area, beforeAnswer, beforeRedirect: [...beforeAnswer, ...lifetime] };
  }

  site(): Rules {
    const { build } = this;
    const home = this.areaOf(this.mappings.at(-1)?.mount as Mount);
    const early = alwaysHeaderSteps(home.layers, (rule) => !this.late.has(rule), { ...home, uri: [PATH] });
    const redirects = [...this.areas.values()].some(({ layers }) => mayRedirect(layers));
    const lifetimes = build.hasEvenLifetimes ? expiresSteps(home.layers, redirects ? "both" : "content") : [];
    const uncompressed = whenUncompressed(home.layers, build);
    const pass = this.pass();
    const tail = this.byMapping((area) => this.tail(area, false));
    const hasProxy = (): boolean =>
      [pass, ...build.routines.values()].some((steps) => someStep(steps, ({ kind }) => kind === "proxy"));
    const serve = (path: string): Step[] => [
      ...(this.hasOtherMappings() || mayDivert(path, this.rules, home)
        ? [{ kind: "call", routine: REQUEST } as const]
        : this.byMapping((area) => this.access(area))),
      ...this.byMapping((area) => this.tail(area, true)),
    ];
    const errorSteps = this.errorPages.steps(serve, hasProxy);
    const mayRestart = this.moves.length > 0 || errorSteps.length > 0;
    const forgetsType = [...this.areas.values()].some(({ ruleSets }) =>
      [...ruleSets.values()].some(({ rules }) => rules.some(({ type }) => type)),
    );
    const forgetting = [...(forgetsType ? [set(FORCED_TYPE, [])] : []), ...this.errorPages.forget()];
    const start = [...build.variables.finish(build, mayRestart), ...(mayRestart ? forgetting : [])];
    build.routines.set(REQUEST, [...start, ...pass]);
    const scopes = new Set(
      [...this.areas.values()].flatMap(({ layers }) => layers.filter(isInSection).map(({ scope }) => scope)),
    );
    for (const { kind, scope, origin } of build.host.scope.sections)
      if (kind === "directory" && !scopes.has(scope))
        notNeeded(build.reporter, origin, "no URL of this site leads to that folder");
    const todos = new Set([...scopes, ...scopesOf(build.serverScopes.at(-1) as Scope)].flatMap((scope) => scope.todos));
    return {
      steps: [...[...todos].map(todo), ...early, ...lifetimes, { kind: "call", routine: REQUEST }, ...tail],
      errorSteps,
      uncompressed,
    };
  }

  private pass(): Step[] {
    const { build, rules } = this;
    const variables = variableRuleSteps(
      this.unmapped.layers.filter((layer) => !isInSection(layer)),
      { ...this.unmapped, uri: [PATH] },
    );
    const area = this.ready(this.unmapped);
    const isMapped =
      this.hasOtherMappings() ||
      area.layers.some((layer) => layer.scope.redirects.some((rule) => isEarly(rule, layer)));
    const serveFrom = (root: string, isScript = false): Step[] => {
      if (root === build.documentRoot && !isMapped && !isScript) return [];
      const folder = root === build.documentRoot ? "document root" : `folder ${root}`;
      // Without [PT] the URL stays as it was, and so a script takes that for its name.
      const naming = isScript ? { name: `script in ${folder}`, scriptName: this.uri } : { name: folder };
      const target = this.areaOf({ ...this.treeAt(root), ...naming, url: "", path: [PATH] });
      return [...this.mountPass(target), ...this.tail(target, false)];
    };
    const tests = [...build.urlTests.values()].map(({ flag, when: holds }) =>
      when(holds, [set(flag, ["1"])], undefined, [set(flag, [])]),
    );
    const remembersUrl = this.uri[0] === PATH ? [] : [set(URL_PATH, [PATH]), ...tests];
    return [
      ...remembersUrl,
      ...variables,
      ...serverRuleSteps(rules, area, {
        serveFrom,
        beforeProxy: (url) => this.proxyChecks(this.proxyArea(url)),
        afterPassThrough: remembersUrl,
      }),
      ...proxyPassSteps(
        area,
        (url) => this.proxyArea(url),
        (proxied) => this.proxyChecks(proxied),
      ),
      ...layerRedirects({ ...area, uri: [PATH] }, isEarly),
      ...(build.hasPhp ? traceSteps(area) : []),
      ...this.byMapping((mounted) => this.mountPass(mounted)),
    ];
  }

  private proxyArea(upstream: Template): Area {
    const layers = layersOf(this.build, this.uri, undefined, upstream);
    const sections = layers.filter(({ kind }) => kind === "proxy");
    const name = `proxy ${JSON.stringify(sections.map(({ origin, when }) => [origin.file, origin.line, when.kind === "constant" || upstream]))}`;
    for (const { scope } of sections) for (const rule of scope.headers) this.late.add(rule);
    return this.ready({ ...this.unmapped, name, layers });
  }

  private proxyChecks(area: Area): Step[] {
    const { build } = this;
    return routine(build, `${area.name}: checks`, () => [
      ...this.errorPages.remember(area.layers),
      ...variableRuleSteps(area.layers.filter(isInSection), area),
      ...accessSteps(area),
      ...traceSteps(area),
      ...proxiedRuleSteps(area),
      ...layerRedirects(
        area,
        (rule, layer) => isInSection(layer) && (rule.from !== undefined || !isEarly(rule, layer)),
      ),
    ]);
  }

  private byMapping(stepsFor: (area: DiskArea) => Step[]): Step[] {
    const branches = this.mappings.map(({ when, mount, origin }) => ({
      when,
      origin,
      steps: mount ? stepsFor(this.areaOf(mount)) : [todo(origin as Origin), refuse(403, origin)],
    }));
    return firstOf(branches.slice(0, -1), branches.at(-1)?.steps);
  }

  private access(area: DiskArea): Step[] {
    return routine(this.build, `${area.name}: access`, () =>
      accessSteps(this.ready(area), area.mount, this.moves.length > 0),
    );
  }

  private mountPass(given: DiskArea): Step[] {
    return routine(this.build, given.name, () => {
      const variables = variableRuleSteps(given.layers.filter(isInSection), given);
      const area = this.ready(given);
      return [
        ...this.errorPages.remember(area.layers),
        ...variables,
        ...accessFileSteps(area),
        ...this.access(area),
        ...multiViewSteps(area),
        ...folderRuleSteps(area),
        ...fallbackSteps(area, this.access(area)),
      ];
    });
  }

  private tail(given: DiskArea, isForError: boolean): Step[] {
    return routine(this.build, `${given.name}: ${isForError ? "error page" : "content"}`, () => {
      const area = this.ready(given);
      const { layers } = area;
      return [
        ...(isForError ? [] : bareFolderSteps(area)),
        ...indexSteps(area, this.access(area)),
        ...(isForError ? [] : bodyLimitSteps(layers)),
        ...environmentSteps(layers, area),
        ...area.beforeAnswer,
        ...contentTypeSteps(area),
        ...(isForError || this.build.hasEvenLifetimes ? [] : expiresSteps(layers, "content")),
        ...contentHeaderSteps(layers, area),
        ...(this.build.hasPhp ? requestHeaderSteps(layers, area) : []),
        ...handlerSteps(area, isForError),
      ];
    });
  }
}

export const requestSteps = (build: Build, treeAt: (root: string) => Tree): Rules => new Phases(build, treeAt).site();
