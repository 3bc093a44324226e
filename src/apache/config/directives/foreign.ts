// What stock Caddy cannot do.
import { untranslated } from "../../../reader/table";
import type { Row } from "./table";

const FORWARD_AUTH = "Put an authentication service behind `forward_auth`, or use the caddy-security plugin.";

export const foreignRows: Row[] = [
  untranslated(
    `FcgidAccessChecker FcgidAuthorizer FcgidAuthenticator FastCgiAccessChecker FastCgiAuthorizer FastCgiAuthenticator
     AuthnzFcgiCheckAuthnProvider LuaHookAccessChecker LuaHookAuthChecker LuaHookCheckUserID <LuaHookAccessChecker>
     <LuaHookAuthChecker> <LuaHookCheckUserID> PerlAccessHandler PerlAuthenHandler PerlAuthzHandler PythonAccessHandler
     PythonAuthenHandler PythonAuthzHandler WSGIAccessScript MellonEnable SSLSRP*`,
    "Caddy runs no program of the site's to decide who gets in",
    FORWARD_AUTH,
    true,
  ),
  untranslated(
    "SSLCARevocationCheck SSLOCSPEnable",
    "stock Caddy lets a revoked certificate in",
    "Add a plugin that checks for revocation.",
    true,
  ),
  untranslated(
    "AllowOverrideList",
    "the .htaccess files that it permits are not read",
    "Use AllowOverride and convert again.",
    true,
  ),
  untranslated("Cache*", "stock Caddy has no cache", "Add the cache-handler plugin, or leave caching to a CDN."),
  untranslated("Dav*", "stock Caddy has no WebDAV", "Add the webdav plugin."),
  untranslated("SVN* AuthzSVN*", "Caddy cannot serve Subversion", "Keep Apache for this path, behind `reverse_proxy`."),
  untranslated(
    "Sec*",
    "stock Caddy has no application firewall",
    "Add the coraza-caddy plugin, which reads these rules.",
  ),
  untranslated("DOS* QS_*", "stock Caddy has no rate limits", "Add the caddy-ratelimit plugin."),
  untranslated(
    "Substitute* ProxyHTML* ExtFilter* OutputSed InputSed xml2* SetInputFilter AddInputFilter",
    "stock Caddy does not edit bodies",
    "Add the replace-response plugin.",
  ),
  untranslated("SSI* XBitHack", "Caddy has no server-side includes", "Use `templates` and its `include` action."),
  untranslated(
    `WSGI* Passenger* Rails* Rack* Perl* Python* Jk* Lua* <Perl> ISAPI*
     <LuaHookTranslateName> <LuaHookFixups> <LuaHookMapToStorage> <LuaHookTypeChecker> <LuaHookInsertFilter> <LuaQuickHandler>`,
    "Caddy runs no application inside itself",
    "Run the application in a server of its own, behind `reverse_proxy`.",
  ),
  untranslated(
    "Action Script ScriptLog* ScriptInterpreterSource CGI* Suexec*",
    "stock Caddy runs no CGI",
    "Add the cgi plugin, or use fcgiwrap.",
  ),
  untranslated(
    "Auth* LDAP* OIDC* Shib* Mellon* CAS* Krb* Gssapi* Session* Anonymous* <AuthnProviderAlias> <AuthzProviderAlias>",
    "stock Caddy checks only passwords that it holds itself",
    FORWARD_AUTH,
  ),
  untranslated(
    "XSendFile*",
    "a sent file gets Caddy's own ETag and date, and its name is taken as it is",
    "See whether the application depends on it.",
  ),
  untranslated("GeoIP* MaxMindDB*", "stock Caddy knows no countries", "Add the caddy-maxmind-geolocation plugin."),
  untranslated("ModPagespeed*", "Caddy does not optimise pages", "Optimise them when the site is built."),
  untranslated(
    "CheckSpelling CheckCaseOnly CheckBasenameMatch",
    "Caddy corrects no URLs",
    "Add a `redir` for each spelling in use.",
  ),
  untranslated("UserDir", "Caddy knows no home folders", "Write a `handle_path` with its own `root` for each user."),
  untranslated(
    "VirtualDocumentRoot* VirtualScriptAlias*",
    "roots made from the host's name are not followed",
    "Use `{host}` or `{labels.N}` in `root`.",
  ),
  untranslated("Cookie*", "Caddy sets no tracking cookie", "Set it in the application."),
  untranslated(
    "AssignUserID RMode RUidGid VHost* PrivilegesMode",
    "Caddy runs as one user",
    "Give the site a PHP-FPM pool with that user.",
  ),
  untranslated(
    "SSLCARevocation* SSLOCSP*",
    "Caddy checks client certificates against listed files alone",
    "List the files in `client_auth`; revocation needs a plugin.",
  ),
  untranslated("RemoteIP*", "only listed addresses are carried over", "Add the rest to the global `servers` options."),
  untranslated(
    "Proxy* SSLProxy* NoProxy AllowCONNECT BalancerInherit DirectoryIndexRedirect SetEnvFromFile ModemStandard ProtocolEcho Example NWSSL* SecureListen Imap* Meta* Charset* ReflectorHeader KeptBodySize DBD* RegexDefaultOptions ServerPath RedirectRelative AliasPreservePath",
    "caddify has no translation for it",
    "See whether the site depends on it, and write it by hand at the TODO.",
  ),
];
