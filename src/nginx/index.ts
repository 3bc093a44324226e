import type { Reporter } from "../diagnostics/reporter";
import { rootsOf } from "../ir/evaluate/sites";
import type { Configuration } from "../ir/site";
import { survey } from "../reader/survey";
import type { Directive, Source } from "../syntax/types";
import { readSockets } from "./config/addresses";
import { Definitions } from "./config/definitions";
import { load } from "./config/includes";
import { Ledger } from "./config/ledger";
import type { Reading } from "./config/reading";
import { readRealIp } from "./config/real-ip";
import { Scope } from "./config/scope";
import { underscoreHeadersOf } from "./config/settings";
import { readSites, siteAtGivenAddresses } from "./sites";

const DEFINITIONS = new Set(["map", "geo", "upstream"]);
/** Directives that nginx takes only inside a server. */
const INSIDE_SERVER = new Set(
  "location rewrite return if set try_files listen server_name proxy_pass fastcgi_pass".split(" "),
);

function blockOf(name: string, children: Directive[], file: string): Directive {
  return { name, args: [], text: name, comments: [], children, file, line: children[0]?.line ?? 1, column: 1 };
}

/** The input as the inside of an `http` block, with a server around any directives that lack one. */
export function insideHttp(directives: Directive[], file: string): { children: Directive[]; added?: Directive } {
  const children = directives.flatMap((one) => (one.name === "http" && one.children ? one.children : [one]));
  const isComplete = directives.some(({ name }) => name === "http" || name === "server" || name === "events");
  const belongsInServer = ({ name }: Directive): boolean =>
    isComplete ? INSIDE_SERVER.has(name) : !DEFINITIONS.has(name);
  const stray = children.filter(belongsInServer);
  if (stray.length === 0) return { children };
  const added = blockOf("server", stray, stray[0].file ?? file);
  return { children: [...children.filter((one) => !belongsInServer(one)), added], added };
}

/** Reads a whole nginx.conf, the output of `nginx -T`, server blocks, or what stands inside one. */
export function readNginx(source: Source, reporter: Reporter): Configuration {
  const { directives, stock, folder } = load(source, reporter);
  const ledger = new Ledger(reporter, stock);
  let count = 0;
  const definitions = new Definitions(directives, source, folder);
  const reading: Reading = {
    source,
    reporter,
    ledger,
    folder,
    definitions,
    patterns: new Map(),
    cache: new WeakMap(),
    nextName: (stem) => `${stem} ${++count}`,
  };

  const { children, added } = insideHttp(directives, source.path);
  const http = new Scope(blockOf("http", children, source.path), undefined, ledger);
  const servers = http.blocks("server");
  const fragment = servers.find((server) => server.block === added && !server.has("listen", "server_name"));
  const isWhole = directives.some(({ name }) => name === "http");
  const listening = servers.filter((server) => server !== fragment);
  const sockets = readSockets(reading, listening, isWhole);
  const sites = readSites(reading, listening, sockets);
  if (fragment) sites.push(siteAtGivenAddresses(reading, fragment, [], true));
  const surveys = [...new Set(sites.flatMap(rootsOf))].map((root) => [root, survey(source.files, root)] as const);
  const configuration: Configuration = {
    sites,
    ...readRealIp(reading, http, sockets),
    underscoreHeaders: underscoreHeadersOf(http),
    surveys: new Map(surveys.filter(([, { isWhole }]) => isWhole)),
    todos: http.untranslated,
    mindsLines: true,
    isFragment: Boolean(fragment) && servers.length === 1,
  };
  ledger.close();
  return configuration;
}
