// Handlers, and the settings of PHP.
import { unneeded } from "../../../reader/table";
import type { Directive } from "../../../syntax/types";
import { notNeeded } from "../problems";
import type { Handler } from "../scope";
import { type Context, isOff, lacking, type Row, store } from "./table";

const FOREIGN_HANDLER =
  /cgi|^proxy:|^(?:server|ldap)-(?:status|info|parsed)$|-(?:script|program|manager|handler)$|^(?:type-map|send-as-is|imap-file|mod_python)$/i;

export const isPhpHandler = (name: string): boolean =>
  /^(?:application\/x-httpd-)?[\w-]*php(?![\w-]*source)/i.test(name);

export function handlerOf(name: string): Handler {
  const [, socket, address] = /^proxy:(?:unix:(?:\/\/(?=\/))?([^|]+)\|)?fcgi:\/\/([^/]*)/i.exec(name) ?? [];
  if (address !== undefined) return { kind: "php", address: socket ? `unix/${socket}` : address };
  if (isPhpHandler(name)) return { kind: "php" };
  return FOREIGN_HANDLER.test(name) && name !== "default-handler" ? { kind: "foreign", name } : { kind: "static" };
}

export const extensionOf = (word: string): string => word.replace(/^\./, "").toLowerCase();

function readSetHandler(directive: Directive, { scope, host }: Context): void {
  const handler = handlerOf(directive.args[0]);
  host.mentionsPhp ||= handler.kind === "php";
  store(scope, "handler", handler, directive);
}

export function readAddHandler(directive: Directive, { scope, host }: Context): void {
  const [name, ...extensions] = directive.args;
  const value = handlerOf(name);
  host.mentionsPhp ||= value.kind === "php";
  for (const extension of extensions) scope.handlers.set(extensionOf(extension), { value, origin: directive });
}

function readRemoveHandler(directive: Directive, { scope }: Context): void {
  for (const extension of directive.args)
    scope.handlers.set(extensionOf(extension), { value: { kind: "static" }, origin: directive });
}

/** Settings that PHP 8 no longer has, or has deprecated. */
const REMOVED =
  /^(?:register_(?:globals|long_arrays)|magic_quotes_\w+|safe_mode\w*|mbstring\.(?:func_overload|http_(?:in|out)put)|always_populate_raw_post_data|suhosin\..*|zend\.ze1_compatibility_mode|track_errors|asp_tags)$/i;

/** As they are in PHP itself and in both of the php.ini files that come with it. */
const USUAL =
  /^(?:(?:session\.(?:auto_start|use_trans_sid)|mbstring\.encoding_translation|zlib\.output_compression|allow_url_include) (?:off|0|false|no)|default_charset utf-8)$/i;

function readSetting(directive: Directive, { scope, host, reporter }: Context): void {
  const [name, value] = directive.args;
  if (name.toLowerCase() === "engine") return store(scope, "phpEngine", /^(?:on|1|true|yes)$/i.test(value), directive);
  host.mentionsPhp = true;
  if (REMOVED.test(name)) return notNeeded(reporter, directive, `PHP has given up ${name}`);
  const isAdmin = /admin/i.test(directive.name);
  scope.phpSettings.push({ name, value, isAdmin, origin: directive });
  if (USUAL.test(`${name} ${value}`)) return notNeeded(reporter, directive, `that is what PHP has for ${name} anyway`);
  const key = isAdmin ? `${directive.name.toLowerCase()}[${name}]` : name;
  const line = `${key} = ${/^[\w.-]+$/.test(value) ? value : `"${value}"`}`;
  const place = isAdmin
    ? "a PHP-FPM pool that only this site or folder uses"
    : "a .user.ini file in the folder that it applies to";
  reporter.report("php-setting", directive, { name, line, place });
}

const common = { outcome: "translated", override: "fileinfo" } satisfies Partial<Row>;

export const phpRows: Row[] = [
  {
    ...common,
    names: "SetHandler",
    becomes: "`php_fastcgi` for PHP and `file_server` where it switches PHP off. Other handlers' files are refused.",
    arity: [1, 1],
    read: readSetHandler,
  },
  {
    ...common,
    names: "AddHandler",
    becomes: "`php_fastcgi` for PHP. Files of other handlers, such as CGI scripts, are refused.",
    arity: [2, Infinity],
    read: readAddHandler,
  },
  { ...common, names: "RemoveHandler", becomes: "Undoes AddHandler.", arity: [1, Infinity], read: readRemoveHandler },
  {
    names: "php_value php_flag php_admin_value php_admin_flag",
    outcome: "approximated",
    becomes: "`engine off` stops PHP there. For any other setting, a warning gives the line for .user.ini or the pool.",
    override: "options",
    arity: [2, 2],
    read: readSetting,
  },
  {
    ...common,
    names: "AcceptPathInfo",
    becomes: "When Off, `error 404` for a path below a script. No other file gets PATH_INFO.",
    arity: [1, 1],
    read: (directive, { scope }) => store(scope, "acceptsPathInfo", !isOff(directive), directive),
  },
  lacking(
    "CGIPassAuth",
    /^on$/,
    "Caddy hands the Authorization header to PHP",
    "Add `header_up -Authorization` to keep it back.",
  ),
  lacking(
    `PHPIniDir suPHP_ConfigPath suPHP_UserGroup lsapi_phpini lsapi_user_group FcgidInitialEnv DefaultInitEnv FcgidCmdOptions
     FastCgiConfig FastCgiServer FastCgiExternalServer`,
    undefined,
    "scripts get the address, user, environment and php.ini of PHP-FPM's pool",
    "Carry this setting over to the pool, and name the pool with --php.",
  ),
  unneeded("suPHP* lsapi_* Fcgid* FCGIWrapper FastCgi* ProxyFCGIBackendType", "PHP-FPM runs the scripts"),
];
