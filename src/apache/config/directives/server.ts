// Directives of a whole server or virtual host.
import { Invalid, Untranslatable } from "../../../reader/problems";
import type { Directive } from "../../../syntax/types";
import { notNeeded } from "../problems";
import { appendOption, type Context, keepOption, type Row, store } from "./table";

/** The preprocessor has replaced every include that it could read. */
function readMissingInclude(directive: Directive, { scope, host, reporter }: Context): void {
  const [file] = directive.args;
  if (file.endsWith("/options-ssl-apache.conf")) {
    host.options.set("sslengine", { value: ["on"], origin: directive });
    return notNeeded(reporter, directive, "Caddy's TLS settings are as safe as certbot's");
  }
  reporter.report("include-missing", directive, { file });
  scope.todos.push(directive);
}

function readLog(directive: Directive, { host, reporter }: Context): void {
  if (host.options.has("log"))
    return notNeeded(reporter, directive, "Caddy writes one access log a site, with every field");
  host.options.set("log", { value: directive.args, origin: directive });
}

function readTlsOptions(directive: Directive, context: Context): void {
  appendOption(directive, context);
  if (directive.args.some((word) => /^\+?fakebasicauth$/i.test(word)))
    throw new Untranslatable(
      "Caddy does not log visitors in by their certificates",
      "Match on the certificate's subject instead.",
    );
}

const misplaced = (reason: string) => (): never => {
  throw new Invalid(reason);
};

const server = { outcome: "translated", override: "server", arity: [1, 1] } satisfies Partial<Row>;
const list = { ...server, arity: [1, Infinity] } satisfies Partial<Row>;

const tls = { ...server, override: "authconfig" } satisfies Partial<Row>;

export const serverRows: Row[] = [
  { ...list, names: "<VirtualHost>", becomes: "A site block.", read: misplaced("it cannot stand inside a section") },
  {
    ...server,
    names: "ServerName",
    becomes: "The site's address.",
    read: ({ args }, { host }) => (host.name = args[0]),
  },
  {
    ...list,
    names: "ServerAlias",
    becomes: "Further addresses of the site.",
    read: ({ args }, { host }) => (host.otherNames = host.otherNames.concat(args)),
  },
  {
    ...server,
    names: "DocumentRoot",
    becomes: "`root`.",
    read: ({ args }, { host }) => (host.documentRoot = args[0]),
  },
  {
    ...list,
    names: "Listen",
    becomes: "The ports of the sites that name none.",
    read: (directive, context) => appendOption({ ...directive, args: directive.args.slice(0, 1) }, context),
  },
  {
    ...server,
    names: "Include IncludeOptional",
    becomes: "The files are read in its place.",
    read: readMissingInclude,
  },
  {
    ...server,
    names:
      "Define UnDefine ServerRoot LoadModule <IfModule> <IfDefine> <IfVersion> <IfFile> <IfDirective> <IfSection> <Macro> Use UndefMacro",
    becomes: "Settled while converting, for a current Apache 2.4 with the common modules and those that are loaded.",
    arity: undefined,
    read: misplaced("its arguments are wrong"),
  },
  {
    ...list,
    names: "AllowOverride",
    becomes: "The .htaccess files that it permits are read and translated with the site.",
    read: (directive, { scope }) => {
      const classes = directive.args.map((word) => word.toLowerCase().replace(/=.*/, ""));
      const permitted = classes.filter((name) => name !== "none" && name !== "nonfatal");
      store(scope, "overrides", permitted, directive);
    },
  },
  {
    ...list,
    names: "AccessFileName",
    becomes: "The name of the files that are read for each folder.",
    read: ({ args }, { host }) => (host.accessFile = args[0]),
  },
  { ...list, names: "CustomLog TransferLog", becomes: "`log`, in Caddy's own format.", read: readLog },
  { ...server, names: "SSLEngine", becomes: "An HTTPS address.", read: keepOption },
  {
    ...server,
    names: "SSLCertificateFile SSLCertificateKeyFile MDCertificateFile MDCertificateKeyFile",
    becomes:
      "`tls`. certbot's and Debian's stand-in certificates give way to automatic HTTPS, if the names are public.",
    read: keepOption,
  },
  {
    ...server,
    names: "SSLCACertificateFile SSLCACertificatePath",
    becomes: "The trusted certificates of `client_auth`.",
    override: "authconfig",
    read: keepOption,
  },
  { ...list, names: "SSLProtocol", becomes: "`protocols`, when only TLS 1.3 is allowed.", read: keepOption },
  { ...server, names: "RemoteIPHeader", becomes: "`client_ip_headers`.", read: keepOption },
  {
    ...list,
    names: "RemoteIPTrustedProxy RemoteIPInternalProxy RemoteIPTrustedProxyList RemoteIPInternalProxyList",
    becomes: "`trusted_proxies`.",
    read: appendOption,
  },
  { ...server, names: "RemoteIPProxyProtocol", becomes: "The `proxy_protocol` listener wrapper.", read: keepOption },
  { ...server, names: "TraceEnable", becomes: "When Off, `error 405` before scripts and upstreams.", read: keepOption },
  {
    ...server,
    names: "SSLCertificateChainFile",
    outcome: "approximated",
    becomes: "A warning to join it to the certificate's file.",
    read: keepOption,
  },
  {
    ...tls,
    names: "SSLVerifyDepth",
    outcome: "approximated",
    becomes: "A warning: Caddy takes a chain of any length.",
    read: keepOption,
  },
  { ...tls, names: "SSLUserName", becomes: "`env REMOTE_USER`.", read: keepOption },
  {
    ...tls,
    names: "SSLOptions",
    becomes: "`env` for the visitor's certificate. FakeBasicAuth is reported.",
    override: "options",
    arity: [1, Infinity],
    read: readTlsOptions,
  },
  {
    ...server,
    names: "Error",
    outcome: "not translated",
    becomes: "An error, as in Apache.",
    override: undefined,
    read: misplaced("it stops Apache from reading the configuration"),
  },
];
