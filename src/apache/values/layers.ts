// The scopes that may apply to a request, in the order in which Apache merges them.
import { all, ALWAYS, match, NEVER, not, passes, PATH } from "../../ir/build";
import type { Condition, Template } from "../../ir/values";
import { attempt, Untranslatable } from "../../reader/problems";
import { escapeRegex, languages, lastSegment, literal, memoizedWeakly, re2, wildcard } from "../../regex";
import type { Test } from "../../regex/types";
import { hasWildcard } from "../../syntax/paths";
import type { Layer } from "../config/merging";
import { filenameIn, type Mount, pathIn, plainDirectories, segmentsOf } from "../config/mounts";
import {
  endsOf,
  languageOf,
  languageOfSource,
  mayNameScript,
  overlap,
  plainTest,
  readRegex,
  type Regex,
  runTest,
  testFilename,
  testOf,
  underPrefix,
  widerTest,
  wildcardSource,
} from "../config/patterns";
import { reportLoss } from "../config/problems";
import { newScope, type Scope, scopesOf, type Section } from "../config/scope";
import { type Build, type Facts, languageOfTemplate } from "./context";
import { Translator } from "./expressions";
import { isFlagged } from "./variables";

type Reach = Pick<Layer, "when" | "prefix" | "isWhole" | "names" | "urlTest">;

const EVERYWHERE: Reach = { when: ALWAYS, prefix: "/", isWhole: true };

const within = (when: Condition, prefix = "/"): Reach => ({ when, prefix, isWhole: false });

function regexReach(test: Test): Reach {
  const { prefix, ignoreCase } = endsOf(test);
  return within(passes([PATH], test), (!ignoreCase && /^\/(?:.*\/)?/.exec(prefix)?.[0]) || "/");
}

function folderReach(mount: Mount, below: string): Reach {
  if (below === "") return EVERYWHERE;
  if (mount.url === undefined) return within(underPrefix(below, mount.path));
  return { when: underPrefix(mount.url + below), prefix: `${mount.url}${below}/`, isWhole: true };
}

function wildcardReach(mount: Mount, segments: string[]): Reach {
  const source = wildcard(`/${segments.join("/")}`).source.slice(1, -1);
  const [subject, start] = mount.url === undefined ? [mount.path, ""] : [[PATH], escapeRegex(mount.url)];
  return within(match(subject, re2(`^${start}${source}${hasWildcard(segments[segments.length - 1]) ? "/" : "(/|$)"}`)));
}

function plainFolders(build: Build, mount: Mount): Layer[] {
  const root = segmentsOf(mount.root);
  const sections = plainDirectories(build.serverScopes, root).map(({ section: { scope, origin }, segments }) => {
    const rest = segments.slice(root.length);
    const below = rest.map((segment) => `/${segment}`).join("");
    const folder = hasWildcard(below) ? undefined : `/${[...root.slice(0, segments.length), ...rest].join("/")}`;
    const reach = hasWildcard(below) ? wildcardReach(mount, rest) : folderReach(mount, below);
    return {
      depth: segments.length,
      scope,
      origin,
      folder: rest.length === 0 && segments.length === root.length ? mount.root : folder,
      ...reach,
    };
  });
  const files = mount.accessFiles.map(({ folder, scope, origin }) => ({
    depth: root.length + segmentsOf(folder).length,
    scope,
    origin,
    folder: mount.root + folder,
    ...folderReach(mount, folder),
  }));
  return [...sections, ...files].sort((a, b) => a.depth - b.depth).map((layer) => ({ ...layer, kind: "directory" }));
}

function directoryRegexReach(mount: Mount, test: Test): Reach {
  const when = testFilename(mount.root, mount.path, test);
  return when === ALWAYS ? EVERYWHERE : within(when);
}

function locationReach(target: string): Reach {
  if (hasWildcard(target)) return within(match([PATH], wildcard(target)));
  return { when: underPrefix(target), prefix: target.replace(/\/?$/, "/"), isWhole: !/.\/$/.test(target) };
}

const proxyTest = (target: string): Test =>
  target.includes("*")
    ? testOf(readRegex(wildcardSource(target, true)))
    : plainTest(literal(target.replace(/\/$/, ""), "prefix"));

/** <Proxy> tests the request's URL at the upstream. Mostly its start settles that. */
function proxyReach(upstream: Template, test: Test, build: Build): Reach {
  const [urls, matching] = [languageOfTemplate(upstream, build), languageOf(test)];
  if (!overlap(urls, languages.complement(matching))) return EVERYWHERE;
  return within(overlap(urls, matching) ? passes(upstream, test) : NEVER);
}

function filesReach(names: Test, build: Build, path: Template): Reach {
  // One name that fails settles it, at a fraction of the cost.
  if (runTest(names, "a") && !overlap(languageOfSource("^[^/]+$"), languages.complement(languageOf(names))))
    return EVERYWHERE;
  const isForScripts = build.hasPhp && names.kind === "pattern" && endsOf(names).suffix.endsWith(".php");
  const when = passes(path, names, undefined, (pattern) => lastSegment(pattern, isForScripts ? "(/|$)" : "$"));
  // The file of /app.php/x.css is the script.
  const isBelowScript = build.hasPhp && !mayNameScript(names) ? match(path, literal(".php/", "within")) : NEVER;
  return { ...within(all(when, not(isBelowScript))), names };
}

const restricts = (scope: Scope): boolean =>
  scopesOf(scope).some(({ settings, rewrite }) => {
    const { require, hostAccess, closed, needsTls, clientCertificate } = settings;
    const isOpen = /^require all granted$/i.test(require?.origin.text ?? "");
    return (
      (require && !isOpen) ||
      hostAccess ||
      closed ||
      needsTls ||
      clientCertificate ||
      rewrite?.rules.some(({ status = 0 }) => status >= 400)
    );
  });

/** A <Directory> that names a path is found by that path. */
const testedSections = memoizedWeakly(({ sections }: Scope) =>
  sections.filter((section) => section.kind !== "directory" || typeof section.target !== "string"),
);

class Stack {
  readonly layers: Layer[];

  constructor(
    private readonly build: Build,
    private readonly uri: Template,
    private readonly mount?: Mount,
    private readonly upstream: Template = [],
  ) {
    this.layers = build.serverScopes.map((scope) => ({
      kind: "server",
      scope,
      origin: build.host.origin,
      ...EVERYWHERE,
    }));
  }

  /** Adds the sections of that kind in the given layers, and returns the new layers. */
  addSections(parents: Layer[], wanted: (section: Section) => boolean): Layer[] {
    const added = parents.flatMap((parent) =>
      testedSections(parent.scope)
        .filter(wanted)
        .map((section) => this.layerOf(section, parent)),
    );
    for (const layer of added) this.layers.push(layer);
    return added;
  }

  private layerOf(section: Section, parent: Layer): Layer {
    const { kind, origin } = section;
    let { scope } = section;
    let reach = attempt(() => this.reachOf(section, testOf));
    if (reach instanceof Untranslatable) {
      const closes = restricts(scope);
      reportLoss(this.build.reporter, origin, reach, closes);
      scope = { ...newScope(), todos: [origin], settings: closes ? { closed: { value: true, origin } } : {} };
      reach = kind === "if" ? within(ALWAYS) : this.reachOf(section, widerTest);
    }
    const prefix = reach.prefix === "/" ? parent.prefix : reach.prefix;
    const isWhole = reach.isWhole && parent.isWhole;
    return {
      kind,
      scope,
      origin,
      parent,
      prefix,
      isWhole,
      names: reach.names,
      urlTest: reach.urlTest,
      when: all(parent.when, reach.when),
    };
  }

  private reachOf(section: Section, test: (regex: Regex) => Test): Reach {
    const { build, mount, uri } = this;
    if (section.kind === "if") {
      const facts: Facts = { build, uri, origin: section.origin, filename: mount ? filenameIn(mount) : uri };
      const holds = (expression: NonNullable<typeof section.test>): Condition =>
        new Translator(facts).condition(expression);
      const when = all(
        ...section.unless.map((earlier) => not(holds(earlier))),
        section.test ? holds(section.test) : ALWAYS,
      );
      if (JSON.stringify(when).includes('"responseHeader"'))
        throw new Untranslatable("it tests the response, which is not there yet");
      return within(when);
    }
    const { kind, target } = section;
    if (kind === "files") {
      const names = typeof target === "string" ? plainTest(wildcard(target)) : test(target);
      const path = mount ? pathIn(mount) : uri;
      return filesReach(names, build, path);
    }
    if (kind === "proxy")
      return proxyReach(this.upstream, typeof target === "string" ? proxyTest(target) : test(target), build);
    if (typeof target === "string") return this.remembered(section, locationReach(target));
    return kind === "directory" && mount
      ? directoryRegexReach(mount, test(target))
      : this.remembered(section, regexReach(test(target)));
  }

  /** Where the server's rules change the path, <Location> goes on testing the URL. So it is tested before they run. */
  private remembered(section: Section, reach: Reach): Reach {
    const { urlTests } = this.build;
    if (this.uri[0] === PATH || reach.when.kind === "constant") return reach;
    const test = urlTests.get(section) ?? { flag: `in_location_${urlTests.size + 1}`, when: reach.when };
    urlTests.set(section, test);
    return { ...within(isFlagged(test.flag)), urlTest: test };
  }
}

/** The layers of a request that is mapped to `mount`, or without one, of a request that goes to `upstream` or nowhere. */
export function layersOf(build: Build, uri: Template, mount?: Mount, upstream?: Template): Layer[] {
  const stack = new Stack(build, uri, mount, upstream);
  const servers = [...stack.layers];
  const isFiles = ({ kind }: Section): boolean => kind === "files" && mount !== undefined;
  if (mount) for (const layer of plainFolders(build, mount)) stack.layers.push(layer);
  if (mount) stack.addSections(servers, ({ kind }) => kind === "directory");
  if (upstream) stack.addSections(servers, ({ kind }) => kind === "proxy");
  stack.addSections([...stack.layers], isFiles);
  stack.addSections(servers, ({ kind }) => kind === "location");
  let added = stack.addSections([...stack.layers], ({ kind }) => kind === "if");
  while (added.length > 0) added = stack.addSections(added, (section) => section.kind === "if" || isFiles(section));
  return stack.layers.filter(({ when }) => when.kind !== "constant" || when.value);
}
