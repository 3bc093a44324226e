// An example leaves out what its reader is expected to have. This supplies as much of that as its own lines imply.
import type { Configuration } from "../ir/site";
import { exec, translatePcre } from "../regex";
import { parseApache } from "../syntax/apache";
import type { Reporter } from "../diagnostics/reporter";
import type { Directive, Files, FolderEntry } from "../syntax/types";

const ENGINE = "RewriteEngine On";

/** Rules without a server around them are for one that has rewriting on. The line goes last, to move no other. */
export function withRewritingOn(text: string): string {
  const isLacking = /^\s*RewriteRule\s/im.test(text) && !/^\s*(?:RewriteEngine|<VirtualHost)\s/im.test(text);
  return isLacking ? `${text}\n\n${ENGINE}` : text;
}

/** The reader has Caddy in place of the other server, so that server's folder of logs is missing or not Caddy's to write. */
export function withCaddysLogs(configuration: Configuration): Configuration {
  const sites = configuration.sites.map((site) => ({
    ...site,
    accessLog: site.accessLog?.replace(/^\/var\/log\/(?:nginx|apache2?|httpd)\//, "/var/log/caddy/"),
  }));
  return { ...configuration, sites };
}

const isNamed = ({ name }: Directive, wanted: string): boolean => name.toLowerCase() === wanted;

const withoutModuleTests = (directives: Directive[]): Directive[] =>
  directives.flatMap((one) => (isNamed(one, "ifmodule") ? withoutModuleTests(one.children ?? []) : one));

/** The folder into which the rule sends every path, its own results too. That ends only if the folder has rules. */
function folderEntered(rule: Directive, before: Directive | undefined): string | undefined {
  const [pattern, target = "", flags = ""] = rule.args;
  // A name with a dot is more likely a script that takes the rest as PATH_INFO.
  const folder = /^\/?((?:[\w-]+\/)+)\$\d$/.exec(target)?.[1];
  if (!folder || (before && isNamed(before, "rewritecond")) || /\b(?:R|redirect|END|P|proxy)\b/i.test(flags))
    return undefined;
  const regex = translatePcre(pattern, { ignoreCase: false });
  if ("problem" in regex || regex.test.kind !== "pattern") return undefined;
  return exec(regex.test.pattern, `${folder}${folder}a`) && exec(regex.test.pattern, `${folder}a`) ? folder : undefined;
}

function filesOf(texts: Map<string, string>): Files {
  return {
    read: (file) => texts.get(file),
    list(folder) {
      const entries = new Map<string, FolderEntry>();
      for (const file of [...texts.keys()].filter((one) => one.startsWith(`${folder}/`)).sort()) {
        const [name, ...below] = file.slice(folder.length + 1).split("/");
        entries.set(name, { name, isFolder: below.length > 0 });
      }
      return entries.size > 0 ? [...entries.values()] : undefined;
    },
  };
}

const TOP = "site";

/** The document root that a `.htaccess` example implies, unless it is simply the file at the top and nothing else. */
export function impliedTree(
  text: string,
  path: string,
  reporter: Reporter,
): { path: string; files: Files } | undefined {
  const directives = withoutModuleTests(parseApache(text, path, reporter));
  const base = directives.findLast((one) => isNamed(one, "rewritebase"));
  const home = /^\/((?:[\w~-][\w.-]*(?:\/|$))+)$/.exec(base?.args[0] ?? "")?.[1].replace(/\/?$/, "/") ?? "";
  const texts = new Map([[`${TOP}/${home}.htaccess`, text]]);
  if (base && home) reporter.report("example-in-folder", base, { folder: `/${home}` });
  for (const [index, rule] of directives.entries()) {
    // A rule that changes nothing is there to end the loop.
    if (isNamed(rule, "rewriterule") && rule.args[1] === "-" && /\b(?:L|END)\b/i.test(rule.args[2] ?? "")) break;
    const folder = isNamed(rule, "rewriterule") ? folderEntered(rule, directives[index - 1]) : undefined;
    if (!folder || (home && rule.args[1].startsWith("/"))) continue;
    texts.set(`${TOP}/${home}${folder}.htaccess`, ENGINE);
    reporter.report("folder-has-rules", rule, { folder });
  }
  return home || texts.size > 1 ? { path: TOP, files: filesOf(texts) } : undefined;
}
