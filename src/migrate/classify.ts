// Picks the server configuration out of a folder's files: by name first, so that few are opened, and then by content.
import fs from "node:fs";
import { isTemplate } from "../docs/template";
import { diagnose } from "../diagnostics/reporter";
import type { Diagnostic } from "../diagnostics/types";
import { basename, dirname, join } from "../syntax/paths";
import type { SourceTree } from "./tree";

export interface ServerFile {
  path: string;
  format: "nginx" | "apache";
  /**
   * "main": what the server starts from. "site": has servers or virtual hosts. "rules": has what goes inside one.
   * "shared": has what nginx's servers have in common, such as upstreams.
   */
  role: "main" | "site" | "rules" | "shared";
  text: string;
  isTemplate: boolean;
  /** A backup, or a site that is available and not enabled. */
  isDisabled: boolean;
}

const CONFIGURATION_NAME = /\.(?:conf|nginx|vhosts?)(?:[.~]|$)|\.(?:cnf|cfg|config|inc|template|tmpl|tpl|j2|erb)$/i;
const SERVER_WORD = /nginx|apache|httpd|vhost|(?:^|\/)(?:sites(?:-\w+)?|conf\.d|http\.d|servers)\//i;
const DOMAIN_NAME = /\.(?:com|org|net|io|dev|app|local|test|info|[a-z]{2})$/i;
const OTHER_KIND =
  /\.(?:md|mdx|markdown|rst|adoc|html?|xml|json|ya?ml|toml|lock|log|[cm]?[jt]sx?|vue|s?css|map|php|py|rb|go|rs|java|cs|[cho]|cc|so|sh|ps1|tf|nix|lua|po|mo|db|gz|xz|7z|zip|png|jpe?g|gif|svg|pem|crt|key|patch|diff|caddy|caddyfile)$|^(?:docker|container|make|caddy|vagrant)file|^(?:readme|install|changelog|license)\b/i;
const BACKUP_NAME = /(?:~|\.(?:bak|backup|old|orig|save|disabled|off|default|rpmsave|rpmnew|dpkg-\w+|ucf-\w+))$/i;
const MAIN_NAME = /^(?:nginx|httpd|apache2)\.conf$/;
const ENABLED_FOLDER = /(?:^|\/)sites-enabled$/;
const LOADED_FOLDER = /(?:^|\/)(?:conf\.d|http\.d|sites-enabled)$/;

/** Other programs have `server {` and `http {` too, so a directive of nginx's own must be there as well. */
const NGINX_DIRECTIVE =
  /(?:^|[{;])[ \t]*(?:(?:listen|server_name|location|try_files|proxy_pass|fastcgi_pass)[ \t]+(?![:{]|=>|= *["'\d[])\S|(?:include|root|return|rewrite|server|default|deny|allow|add_header|gzip|[a-z]+_[a-z_]+)[ \t][^\n=]*;)/m;

const ROLES: { format: ServerFile["format"]; role: ServerFile["role"]; sign: RegExp }[] = [
  { format: "apache", role: "main", sign: /^[ \t]*(?:ServerRoot|PidFile)[ \t]+["'/$\w]/m },
  { format: "apache", role: "site", sign: /^[ \t]*(?:<VirtualHost\s|DocumentRoot[ \t]+["'/$])/im },
  { format: "nginx", role: "main", sign: /(?:^|[;}])[ \t]*http\s*\{/m },
  { format: "nginx", role: "site", sign: /(?:^|[;}])[ \t]*server\s*\{/m },
  { format: "nginx", role: "rules", sign: /^[ \t]*location[ \t][^\n]*\s*\{/m },
  { format: "nginx", role: "shared", sign: /^[ \t]*(?:upstream|map|geo)[ \t][^\n]*\s*\{/m },
  {
    format: "apache",
    role: "rules",
    sign: /^[ \t]*(?:<(?:Directory|Location)(?:Match)?[ \t]|(?:RewriteRule|ProxyPass|Alias)[ \t]+\S+[ \t]+\S)/m,
  },
];

/** Each file once, under its real name. What should be configuration and cannot be read goes to `problems`. */
export function findServerFiles(tree: SourceTree, problems: Diagnostic[]): ServerFile[] {
  const found = new Map<string, ServerFile>();
  const enabled = new Set<string>();
  for (const file of tree.scan.files.filter(mayBeConfiguration)) {
    const path = tree.realName(file);
    if (path !== undefined && tree.whySkipped(path) === "excluded") continue;
    const text = path === undefined ? undefined : tree.read(path);
    const isEnabled = ENABLED_FOLDER.test(dirname(file));
    if (path === undefined || text === undefined || text.includes("\0")) {
      const isExpected = isEnabled || (/\.conf$/.test(file) && !/(?:^|\/)(?:mod|module)s-enabled\//.test(file));
      if (isExpected) problems.push(unreadable(file, whyUnreadable(tree, path)));
      continue;
    }
    const kind = kindOf(text, file);
    if (isEnabled) enabled.add(path);
    if (kind)
      found.set(path, {
        ...kind,
        path,
        text,
        isTemplate: isTemplate(text, path, kind.format === "nginx"),
        isDisabled: false,
      });
  }

  const foldersInUse = new Set(tree.scan.files.map(dirname));
  return [...found.values()].flatMap((file) => {
    if (enabled.has(file.path)) return [file];
    const isAvailable = basename(dirname(file.path)) === "sites-available";
    const enabledFolder = join(dirname(file.path), "../sites-enabled");
    // A copy made with links followed has the enabled site twice.
    if (isAvailable && found.get(join(enabledFolder, basename(file.path)))?.text === file.text) return [];
    return [{ ...file, isDisabled: BACKUP_NAME.test(file.path) || (isAvailable && foldersInUse.has(enabledFolder)) }];
  });
}

function mayBeConfiguration(file: string): boolean {
  const name = basename(file);
  if (/htaccess|htpasswd/i.test(name)) return false;
  if (/(?:^|\/)sites-(?:enabled|available)$/.test(dirname(file))) return !name.startsWith(".");
  if (OTHER_KIND.test(name)) return false;
  return (
    CONFIGURATION_NAME.test(name) ||
    SERVER_WORD.test(file) ||
    !name.includes(".") ||
    DOMAIN_NAME.test(name) ||
    name.endsWith(".txt")
  );
}

function kindOf(text: string, file: string): Pick<ServerFile, "format" | "role"> | undefined {
  if (text.startsWith("#!") || (/^```/m.test(text) && !file.endsWith(".conf"))) return undefined;
  const code = text.replace(/\r/g, "\n").replace(/^[ \t]*#.*/gm, "");
  const isNginx = NGINX_DIRECTIVE.test(code);
  const kind = ROLES.find(({ format, sign }) => (format === "apache" || isNginx) && sign.test(code));
  // Prose that quotes a rule or two is not a site.
  if (kind?.role === "rules" && !CONFIGURATION_NAME.test(file) && !SERVER_WORD.test(file)) return undefined;
  if (kind?.format === "apache" && MAIN_NAME.test(basename(file))) return { format: "apache", role: "main" };
  if (kind) return { format: kind.format, role: kind.role };
  if (/^(?:httpd|apache2)\.conf$/.test(basename(file)) && /^\s*Include/im.test(code))
    return { format: "apache", role: "main" };
  return isNginx && LOADED_FOLDER.test(dirname(file)) && file.endsWith(".conf")
    ? { format: "nginx", role: "shared" }
    : undefined;
}

function whyUnreadable(tree: SourceTree, path: string | undefined): string {
  if (path === undefined) return "it is a link that leads to no file here";
  try {
    fs.accessSync(tree.onDisk(path), fs.constants.R_OK);
    return "it is not a text file, or is too large";
  } catch {
    return "permission denied";
  }
}

export const wholeFile = (file: string): { file: string; line: number; column: number } => ({
  file,
  line: 1,
  column: 1,
});

export const unreadable = (file: string, reason: string): Diagnostic =>
  diagnose("source-unreadable", wholeFile(file), { reason });

/** Whether Apache or nginx configuration may keep visitors out of something. */
export function hasAccessRules(text: string): boolean {
  return /^[^#\n]*?(?:\b(?:deny|order|require|auth_?(?:type|basic|request)|ssl_?verify_?client|internal|(?:set|remove)handler|engine\s+off|return\s+4\d\d|redirect\w*\s+(?:4\d\d|gone))\b|[[,](?:F|G|forbidden|R=4\d\d)[\],])/im.test(
    text,
  );
}
