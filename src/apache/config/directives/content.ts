// What is sent for a file or a folder.
import { Invalid, Untranslatable } from "../../../reader/problems";
import type { Directive } from "../../../syntax/types";
import { rootOf } from "../mounts";
import { approximated, notNeeded } from "../problems";
import type { Scope } from "../scope";
import { isKnownStatus } from "../statuses";
import { extensionOf, isPhpHandler, readAddHandler } from "./php";
import { type Context, flag, isOn, type Read, type Row, store } from "./table";

const OPTIONS = new Map([
  ["indexes", "listsFolders"],
  ["multiviews", "multiViews"],
  ["followsymlinks", "followsLinks"],
  ["symlinksifownermatch", "followsOwnLinks"],
  ["execcgi", "runsCgi"],
] as const);

function readOptions(directive: Directive, { scope, reporter }: Context): void {
  const words = directive.args.map((word) => word.toLowerCase());
  const isRelative = (word: string): boolean => /^[+-]/.test(word);
  const unknown = words.find(
    (word) =>
      !/^(?:all|none|[+-]?(?:indexes|multiviews|followsymlinks|symlinksifownermatch|execcgi|includes(?:noexec)?|runscripts))$/.test(
        word,
      ),
  );
  if (unknown !== undefined) throw new Invalid(`${unknown} is not an option`);
  if (words.some(isRelative) && !words.every(isRelative) && !["all", "none"].includes(words[0]))
    throw new Invalid("either every option starts with + or -, or none does");
  if (words.includes("-followsymlinks"))
    approximated(
      reporter,
      directive,
      "Caddy follows symbolic links",
      "Remove any link there that leads to something private.",
    );
  for (const [name, key] of OPTIONS) {
    const mention = words.findLast((word) => word.replace(/^[+-]/, "") === name);
    const isInAll = words[0] === "all" && key !== "multiViews" && key !== "followsOwnLinks";
    if (mention) store(scope, key, !mention.startsWith("-"), directive);
    else if (!words.every(isRelative)) store(scope, key, isInAll, directive);
  }
}

function readIndex(directive: Directive, { scope, host }: Context): void {
  const isDisabled = directive.args.join(" ").toLowerCase() === "disabled";
  store(
    scope,
    "indexNames",
    isDisabled ? [] : [...(scope.settings.indexNames?.value ?? []), ...directive.args],
    directive,
  );
  host.mentionsPhp ||= directive.args[0].endsWith(".php");
}

function readFallback(directive: Directive, { scope, host }: Context): void {
  const [url] = directive.args;
  store(scope, "fallback", url.toLowerCase() === "disabled" ? "" : url, directive);
  host.mentionsPhp ||= /\.php\b/.test(url);
}

function readErrorDocument(directive: Directive, { scope, host }: Context): void {
  const [status, value] = directive.args;
  if (!isKnownStatus(parseInt(status))) throw new Invalid(`${status} is not a status that Apache knows`);
  scope.errorDocuments.set(parseInt(status), { value, origin: directive });
  host.mentionsPhp ||= /^\/\S*\.php\b/.test(value);
}

const SECONDS = new Map([
  ["y", 365 * 86400],
  ["mo", 30 * 86400],
  ["w", 7 * 86400],
  ["d", 86400],
  ["h", 3600],
  ["mi", 60],
  ["s", 1],
]);

function lifetimeOf(code: string, directive: Directive, { reporter }: Context): number {
  const words = (/^[AM]\d/.test(code) ? `${code[0]} ${code.slice(1)} s` : code).toLowerCase().trim().split(/\s+/);
  const base = words.shift() ?? "";
  if (!/^[anm]/.test(base)) throw new Invalid("its time must start with access, now or modification");
  if (words[0]?.startsWith("p")) words.shift();
  let seconds = 0;
  for (let at = 0; at < words.length; at += 2) {
    const unit = SECONDS.get(/^m?./.exec(words[at + 1] ?? "")?.[0] ?? "");
    if (!/^\d/.test(words[at]) || !unit) throw new Invalid(`"${code}" is not a time`);
    seconds += parseInt(words[at]) * unit;
  }
  const advice = "Check that caches may keep the file for this long after each request.";
  if (base.startsWith("m"))
    approximated(reporter, directive, "the time counts from the request, not from the file's last change", advice);
  return seconds;
}

function readExpiresActive(directive: Directive, { scope, reporter }: Context): void {
  store(scope, "expiresActive", isOn(directive), directive);
  if (isOn(directive)) notNeeded(reporter, directive, "Cache-Control gives the lifetime, so no Expires header is sent");
}

const byExtension =
  (table: (scope: Scope) => Scope["types"]): Read =>
  (directive, { scope }) => {
    const removes = /^remove/i.test(directive.name);
    const value = removes ? "" : directive.args[0].toLowerCase();
    for (const word of directive.args.slice(removes ? 0 : 1))
      table(scope).set(extensionOf(word), { value, origin: directive });
  };

function readAddType(directive: Directive, context: Context): void {
  if (isPhpHandler(directive.args[0])) readAddHandler(directive, context);
  else byExtension((scope) => scope.types)(directive, context);
}

function readForceType(directive: Directive, { scope, host }: Context): void {
  const type = directive.args[0].toLowerCase();
  if (!isPhpHandler(type)) return store(scope, "forcedType", type === "none" ? "" : type, directive);
  host.mentionsPhp = true;
  store(scope, "handler", { kind: "php" }, directive);
}

function readDefaultCharset(directive: Directive, { scope, reporter }: Context): void {
  const charset = directive.args[0].toLowerCase();
  const isUsual = /^(?:off|utf-?8)$/.test(charset);
  store(scope, "defaultCharset", isUsual ? "" : charset === "on" ? "iso-8859-1" : charset, directive);
  if (isUsual) notNeeded(reporter, directive, "Caddy labels text as UTF-8");
}

function readFilters(directive: Directive, { host }: Context): void {
  const list = /^filterprovider$/i.test(directive.name) ? directive.args[1] : directive.args[0];
  const filters = list?.toUpperCase().split(";") ?? [];
  const other = filters.find((filter) => !/^(?:DEFLATE|BROTLI_COMPRESS)$/.test(filter));
  if (filters.some((filter) => /^(?:DEFLATE|BROTLI_COMPRESS)$/.test(filter))) host.compress ??= directive;
  if (other !== undefined)
    throw new Untranslatable(
      `stock Caddy has no ${other} filter`,
      "Use `templates` for server-side includes, and the replace-response plugin to edit bodies.",
    );
}

function readBodyLimit(directive: Directive, { scope }: Context): void {
  if (!/^\d+$/.test(directive.args[0])) throw new Invalid("it must be a number of bytes");
  store(scope, "bodyLimit", Number(directive.args[0]), directive);
}

const file = { outcome: "translated", override: "fileinfo", arity: [1, 1] } satisfies Partial<Row>;
const index = { ...file, override: "indexes" } satisfies Partial<Row>;
const list = { ...file, arity: [1, Infinity] } satisfies Partial<Row>;

export const contentRows: Row[] = [
  {
    names: "Options",
    outcome: "translated",
    becomes: "Indexes is `file_server browse`, and MultiViews is `try_files`. Caddy always follows links.",
    override: "options",
    read: readOptions,
  },
  { ...index, names: "DirectoryIndex", becomes: "`index` or `try_files`.", arity: [1, Infinity], read: readIndex },
  flag("DirectorySlash", "addsSlash", "When Off, a folder's name without its slash is not redirected.", "indexes"),
  flag("XSendFile", "sendsFiles", "A `handle_response` that sends the file which X-Sendfile names.", "fileinfo"),
  {
    ...list,
    names: "XSendFilePath",
    becomes: "A folder from which files may be sent.",
    override: "server",
    read: ({ args }, { scope }) => scope.sentFolders.push(rootOf(args[0])),
  },
  {
    ...index,
    names: "IndexIgnore",
    outcome: "approximated",
    becomes: "With `*`, no listing. Other patterns are reported where folders are listed.",
    arity: [1, Infinity],
    read: (directive, { scope }) => store(scope, "unlisted", directive.args, directive),
  },
  { ...index, names: "FallbackResource", becomes: "`try_files` or `php_fastcgi`.", read: readFallback },
  { ...file, names: "ErrorDocument", becomes: "`handle_errors`.", arity: [2, 2], read: readErrorDocument },
  { ...index, names: "ExpiresActive", becomes: "Switches the lifetimes on or off.", read: readExpiresActive },
  {
    ...index,
    names: "ExpiresDefault",
    becomes: "A Cache-Control header with `max-age`.",
    read: (directive, context) =>
      store(context.scope, "expiresDefault", lifetimeOf(directive.args[0], directive, context), directive),
  },
  {
    ...index,
    names: "ExpiresByType",
    becomes: "A Cache-Control header, chosen by a `map` on the response's type.",
    arity: [2, 2],
    read: (directive, context) => {
      const value = lifetimeOf(directive.args[1], directive, context);
      context.scope.expiresByType.set(directive.args[0].toLowerCase(), { value, origin: directive });
    },
  },
  {
    ...list,
    names: "AddType RemoveType",
    becomes: "A Content-Type header, unless it is the extension's usual type.",
    read: readAddType,
  },
  { ...file, names: "ForceType", becomes: "A Content-Type header.", read: readForceType },
  {
    ...list,
    names: "AddEncoding RemoveEncoding",
    becomes: "A Content-Encoding header.",
    read: byExtension((scope) => scope.encodings),
  },
  {
    ...list,
    names: "AddCharset RemoveCharset",
    becomes: "An edit of Content-Type, unless it is UTF-8.",
    read: byExtension((scope) => scope.charsets),
  },
  {
    ...file,
    names: "AddDefaultCharset",
    becomes: "An edit of Content-Type, unless it is UTF-8.",
    read: readDefaultCharset,
  },
  {
    ...list,
    names: "AddOutputFilterByType AddOutputFilter SetOutputFilter FilterProvider",
    becomes: "`encode` for DEFLATE and BROTLI_COMPRESS. Other filters are reported.",
    read: readFilters,
  },
  { ...file, names: "LimitRequestBody", becomes: "`request_body`.", override: undefined, read: readBodyLimit },
];
