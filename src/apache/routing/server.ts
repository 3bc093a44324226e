// Puts Apache's phases together, in its order.
import { PATH, when } from "../../ir/build";
import type { Site } from "../../ir/site";
import type { Step } from "../../ir/steps";
import type { Origin, Template } from "../../ir/values";
import { firstOf, refuse, set, todo, variable } from "../../reader/steps";
import { accessFileSteps, accessSteps } from "../access/access";
import { bodyLimitSteps, traceSteps } from "../access/limits";
import type { Layer } from "../config/merging";
import { filenameIn, type Mount, type Tree } from "../config/mounts";
import { notNeeded } from "../config/problems";
import { crosses, folderRules, type Move, movesOf, serverRules, urlOfFolder } from "../config/rule-sets";
import { rewritesInside, type Rule } from "../config/rules";
import { type HeaderRule, type Scope, scopesOf } from "../config/scope";
import { handlerSteps } from "../content/files";
import { proxyPassSteps } from "../content/proxy";
import { whenUncompressed } from "../response/compression";
import { contentTypeSteps } from "../response/content-types";
import { ErrorPages, mayDivert } from "../response/error-pages";
import { expiresSteps } from "../response/expires";
import {
  alwaysHeaderSteps,
  contentHeaderSteps,
  lateHeaders,
  requestHeaderSteps,
  withdrawnHeaders,
} from "../response/headers";
import { isEarly, layerRedirects } from "../response/redirects";
import { bareFolderSteps } from "../response/slashes";
import type { Area, DiskArea, Mapping } from "../values/area";
import { type Build, copied, reaches, REQUEST, routine } from "../values/context";
import { environmentSteps, variableRuleSteps } from "../values/environment";
import { layersOfAnyPath } from "../values/file-names";
import { layersOf } from "../values/layers";
import { FORCED_TYPE } from "../values/variables";
import { mappingsOf } from "./aliases";
import { folderRuleSteps } from "./folder-rules";
import { indexSteps } from "./index-files";
import { fallbackSteps, multiViewSteps } from "./missing-files";
import { proxiedRuleSteps, serverRuleSteps } from "./server-rules";

const URL_PATH = "url_path";

type Rules = Required<Pick<Site, "steps" | "errorSteps" | "uncompressed">>;

const isInSection = ({ kind }: Layer): boolean => kind !== "server";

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
    this.moves = movesOf(this.rules, "/");
    const keepsUrl = this.rules.some((rule) => rewritesInside(rule) && !rule.passesThrough);
    this.uri = [keepsUrl ? variable(URL_PATH) : PATH];
    build.mayRunSubrequest = build.host.aliases.length > 0 || this.rules.some(rewritesInside);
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
      if (fallback) moves.push({ from: layer.prefix, to: fallback });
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
      mappings: this.mappings,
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
    const { build, name } = area;
    const isLate = (rule: HeaderRule): boolean => this.late.has(rule);
    const beforeAnswer = routine(build, `${name}: always`, () =>
      alwaysHeaderSteps(
        layersOfAnyPath(area, ({ headers }) => headers.some(isLate)),
        isLate,
        area,
      ),
    );
    const lifetime = routine(build, `${name}: lifetime of redirects`, () =>
      expiresSteps(
        layersOfAnyPath(area, ({ settings }) => settings.expiresActive ?? settings.expiresDefault),
        "redirects",
      ),
    );
    return { ...area, beforeAnswer, beforeRedirect: [...beforeAnswer, ...lifetime] };
  }

  site(): Rules {
    const { build } = this;
    const home = this.areaOf(this.mappings.at(-1)?.mount as Mount);
    const early = alwaysHeaderSteps(home.layers, (rule) => !this.late.has(rule), { ...home, uri: [PATH] });
    const uncompressed = whenUncompressed(home.layers, build);
    const pass = this.pass();
    const tail = this.byMapping((area) => this.tail(area, false));
    const errorTail = this.errorPages.isUsed ? this.byMapping((area) => this.tail(area, true)) : [];
    const mayRestart = this.moves.length > 0 || this.errorPages.isUsed;
    const forgetsType = [...this.areas.values()].some(({ ruleSets }) =>
      [...ruleSets.values()].some(({ rules }) => rules.some(({ type }) => type)),
    );
    const forgetting = [...(forgetsType ? [set(FORCED_TYPE, [])] : []), ...this.errorPages.forget()];
    const start = [...build.variables.finish(build, mayRestart), ...(mayRestart ? forgetting : [])];
    build.routines.set(REQUEST, [...start, ...pass]);
    // mod_rewrite forgets the error when it answers. Any other redirect is a second error.
    const failing = (step: Step): Step[] => {
      if (!/^rewriterule/i.test(step.origin?.text ?? "")) return [step.kind === "redirect" ? refuse(500) : step];
      return [step.kind === "refuse" ? { ...step, kind: "respond", body: [] } : step];
    };
    const layers = [...this.areas.values()].flatMap(({ layers }) => layers);
    let again: Step[] | undefined;
    const serve = (path: string): Step[] => [
      ...withdrawnHeaders(layers, (rule) => this.late.has(rule)),
      ...(this.hasOtherMappings() || mayDivert(path, this.rules, home)
        ? (again ??= copied(build, [{ kind: "call", routine: REQUEST }], " for an error page", failing))
        : this.byMapping((area) => this.access(area))),
      ...errorTail,
    ];
    const errorSteps = this.errorPages.steps(serve, () => reaches(build, pass, ({ kind }) => kind === "proxy"));
    const scopes = new Set(layers.filter(isInSection).map(({ scope }) => scope));
    for (const { kind, scope, origin } of build.host.scope.sections)
      if (kind === "directory" && !scopes.has(scope))
        notNeeded(build.reporter, origin, "no URL of this site leads to that folder");
    const todos = new Set([...scopes, ...scopesOf(build.serverScopes.at(-1) as Scope)].flatMap((scope) => scope.todos));
    return {
      steps: [...[...todos].map(todo), ...early, { kind: "call", routine: REQUEST }, ...tail],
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
    return routine(this.build, `${area.name}: access`, () => accessSteps(this.ready(area)));
  }

  private mountPass(given: DiskArea): Step[] {
    const steps = routine(this.build, given.name, () => {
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
    return [...steps, ...this.folderSteps(given).inPass];
  }

  /** A folder gets its slash and its index file after the last pass, unless that may lead to another, or to another mapping. */
  private folderSteps(given: DiskArea): { inPass: Step[]; after: Step[] } {
    const area = this.ready(given);
    const steps = routine(this.build, `${area.name}: folder`, () => [
      ...bareFolderSteps(area),
      ...indexSteps(area, this.access(area)),
    ]);
    const isInPass = area.mount.url === undefined || reaches(this.build, steps, ({ kind }) => kind === "restart");
    return isInPass ? { inPass: steps, after: [] } : { inPass: [], after: steps };
  }

  private tail(given: DiskArea, isForError: boolean): Step[] {
    return routine(this.build, `${given.name}: ${isForError ? "error page" : "content"}`, () => {
      const area = this.ready(given);
      const { layers } = area;
      return [
        ...this.folderSteps(given).after,
        ...(isForError ? [] : bodyLimitSteps(layers)),
        ...environmentSteps(layers, area),
        ...area.beforeAnswer,
        ...contentTypeSteps(area),
        ...(isForError ? [] : expiresSteps(layers, "content")),
        ...contentHeaderSteps(layers, area),
        ...(this.build.hasPhp ? requestHeaderSteps(layers, area) : []),
        ...handlerSteps(area, isForError),
      ];
    });
  }
}

export const requestSteps = (build: Build, treeAt: (root: string) => Tree): Rules => new Phases(build, treeAt).site();
