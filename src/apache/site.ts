import type { Reporter } from "../diagnostics/reporter";
import type { Address, Site } from "../ir/site";
import type { Step } from "../ir/steps";
import type { Source } from "../syntax/types";
import { accessLogOf } from "./config/log";
import type { Tree } from "./config/mounts";
import { type Host, type Scope, scopesOf } from "./config/scope";
import { tlsOf } from "./config/tls";
import { requestSteps } from "./routing/server";
import { type Build, REQUEST } from "./values/context";
import { withEnvironment } from "./values/placeholders";
import { Variables } from "./values/variables";

export interface SiteInput {
  host: Host;
  serverScopes: Scope[];
  addresses: Address[];
  bind: string[];
  documentRoot: string;
  /** The folders that are known to be the site's, the document root first. */
  trees: Tree[];
  treeAt(root: string): Tree;
  locate(path: string): string;
}

function hasStaticIndex({ serverScopes, trees }: SiteInput): boolean {
  const scopes = [
    ...serverScopes.flatMap(scopesOf),
    ...trees.flatMap(({ accessFiles }) => accessFiles.map(({ scope }) => scope)),
  ];
  const comesFirst = scopes.some(
    ({ settings }) => settings.indexNames && !/\.php$/.test(settings.indexNames.value[0] ?? ".php"),
  );
  return comesFirst || trees.some(({ survey }) => survey.hasStaticIndex);
}

export function siteOf(input: SiteInput, source: Source, reporter: Reporter): Site {
  const { host, serverScopes, addresses, bind, documentRoot, trees, treeAt, locate } = input;
  const schemes = new Set(addresses.map(({ scheme }) => scheme));
  const build: Build = {
    host,
    serverScopes,
    source,
    reporter,
    locate,
    documentRoot,
    hasPhp: source.php !== undefined || host.mentionsPhp || trees.some(({ survey }) => survey.extensions.has("php")),
    scheme: schemes.size === 1 ? addresses[0].scheme : undefined,
    hasUsualPorts: addresses.every(({ port }) => port === undefined),
    routines: new Map(),
    tables: new Map(),
    variables: new Variables(),
    urlTests: new Map(),
    patterns: new Map(),
  };
  const { steps, errorSteps } = requestSteps(build, treeAt);
  const finish = source.isTemplate ? withEnvironment : (given: Step[]): Step[] => given;
  const routines = [...build.routines].filter(([name, body]) => body.length > 0 || name === REQUEST);
  return {
    addresses,
    bind,
    steps: finish(steps),
    errorSteps: finish(errorSteps),
    routines: new Map(routines.map(([name, body]) => [name, finish(body)])),
    compress: host.compress,
    tls: build.scheme === "http" ? undefined : tlsOf(build, trees),
    accessLog: accessLogOf(build),
    hasStaticIndex: hasStaticIndex(input),
    origin: host.origin,
  };
}
