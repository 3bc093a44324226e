import { ALWAYS } from "../ir/build";
import type { Address, Configuration, Site } from "../ir/site";
import type { Step } from "../ir/steps";
import { valuesOf } from "../ir/walk";
import { accessLogOf } from "./config/log";
import type { Tree } from "./config/mounts";
import { scopesOf, type Server } from "./config/scope";
import { tlsOf } from "./config/tls";
import { requestSteps } from "./routing/server";
import { type Build, REQUEST } from "./values/context";
import { withEnvironment } from "./values/placeholders";
import { exportCertificate } from "./values/tls-variables";
import { Variables } from "./values/variables";

export interface SiteInput {
  addresses: Address[];
  documentRoot: string;
  /** The folders that are known to be the site's, the document root first. */
  trees: Tree[];
  treeAt(this: void, root: string): Tree;
}

function prefersStaticIndex({ serverScopes }: Server, trees: Tree[]): boolean {
  const scopes = [
    ...serverScopes.flatMap(scopesOf),
    ...trees.flatMap(({ accessFiles }) => accessFiles.map(({ scope }) => scope)),
  ];
  return scopes.some(({ settings }) => settings.indexNames && !/\.php$/.test(settings.indexNames.value[0] ?? ".php"));
}

export function siteOf(server: Server, { addresses, documentRoot, trees, treeAt }: SiteInput): Site {
  const { host, source } = server;
  const schemes = new Set(addresses.map(({ scheme }) => scheme));
  const build: Build = {
    ...server,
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
  const tls = tlsOf(server, addresses, trees);
  exportCertificate(build, tls?.clients !== undefined);
  const { steps, errorSteps, uncompressed } = requestSteps(build, treeAt);
  const finish = source.isTemplate || host.isTemplate ? withEnvironment : (given: Step[]): Step[] => given;
  const routines = [...build.routines].filter(([name, body]) => body.length > 0 || name === REQUEST);
  return {
    addresses,
    bind: [],
    steps: finish(steps),
    errorSteps: finish(errorSteps),
    routines: new Map(routines.map(([name, body]) => [name, finish(body)])),
    origins: {
      tls: host.options.get("sslcertificatefile")?.origin,
      log: host.options.get("log")?.origin,
      encode: host.compress,
    },
    compress: host.compress !== undefined && uncompressed !== ALWAYS,
    uncompressed: uncompressed.kind === "constant" ? undefined : uncompressed,
    tls,
    accessLog: accessLogOf(server),
    assumedRoot: host.documentRoot === undefined ? documentRoot : undefined,
    prefersStaticIndex: prefersStaticIndex(server, trees),
    hasStaticIndex: prefersStaticIndex(server, trees) || trees.some(({ survey }) => survey.hasStaticIndex),
    origin: host.origin,
  };
}

export function underscoreHeadersOf(sites: Site[]): Configuration["underscoreHeaders"] {
  const read = sites.flatMap(({ steps, routines, origin }) =>
    [steps, ...routines.values()].flatMap((list) =>
      valuesOf(list).flatMap((value) =>
        value.kind === "header" && value.name.includes("_") ? { ...value, origin } : [],
      ),
    ),
  );
  return read[0] && { names: [...new Set(read.map(({ name }) => name))], origin: read[0].origin };
}
