import type { Reporter } from "../diagnostics/reporter";
import { parseAddress } from "../ir/build";
import type { Configuration } from "../ir/site";
import { survey } from "../reader/survey";
import { parseApache } from "../syntax/apache";
import { basename, dirname, join, resolve } from "../syntax/paths";
import type { Source } from "../syntax/types";
import { readDirectives } from "./config/directives";
import { readAccessFiles } from "./config/directives/access-files";
import { Preprocessor } from "./config/includes";
import { type AccessFile, DEFAULT_ROOT, fileOrigin, rootOf } from "./config/mounts";
import { newHost, newScope, type Server } from "./config/scope";
import { siteOf, underscoreHeadersOf } from "./site";

const ALL = ["all"];

function readOneFile(text: string, { host, source, reporter, preprocessor }: Server): AccessFile {
  const scope = newScope();
  const directives = preprocessor.expandAccessFile(parseApache(text, source.path, reporter));
  readDirectives(directives, host, scope, reporter, { overrides: ALL });
  return { folder: "", scope, origin: fileOrigin(source.path) };
}

/** Reads one .htaccess file, or without a text, a document root with all the .htaccess files in it. */
export function readHtaccess(source: Source, reporter: Reporter): Configuration {
  const { path, text, files } = source;
  const host = newHost(fileOrigin(text === undefined ? join(path, ".htaccess") : path));
  const isOnDisk = text === undefined || files.read(path) !== undefined;
  const folder = text === undefined ? path : dirname(path);
  const found = survey(files, isOnDisk ? folder : undefined, text === undefined ? ".htaccess" : undefined);
  const preprocessor = new Preprocessor(source, reporter);
  const locate = (file: string): string => resolve(folder, file);
  const server = { host, serverScopes: [host.scope], source, reporter, preprocessor, locate };
  const accessFiles =
    text === undefined ? readAccessFiles(folder, found, () => ALL, server) : [readOneFile(text, server)];
  const nested = text !== undefined && /htaccess/i.test(basename(path)) ? found.configured.find(Boolean) : undefined;
  if (nested) reporter.report("nested-htaccess", host.origin, { file: `${nested.slice(1)}/.htaccess` });
  const root = rootOf(source.root ?? (isOnDisk && folder.startsWith("/") ? folder : DEFAULT_ROOT));
  const tree = { root, onDisk: isOnDisk ? folder : undefined, survey: found, accessFiles };
  const addresses = source.sites.map(parseAddress);
  const sites = [siteOf(server, { addresses, documentRoot: root, trees: [tree], treeAt: () => tree })];
  const surveys = new Map(text === undefined && found.isWhole ? [[root, found]] : []);
  return { sites, surveys, underscoreHeaders: underscoreHeadersOf(sites), todos: [], isFragment: true };
}
