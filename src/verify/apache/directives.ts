// What may go into the configuration that Apache is given. A directive that is in no list is skipped and named.
import { names } from "../directives";

/** They touch nothing but the request, the response and the stand-in disk, and are passed on as written. */
export const HARMLESS = names(`
  AcceptPathInfo AccessFileName AddCharset AddDefaultCharset AddEncoding AddLanguage AllowEncodedSlashes AllowMethods
  AllowOverride AllowOverrideList AuthMerging AuthName AuthType AuthzSendForbiddenOnFailure BrowserMatch
  BrowserMatchNoCase CGIPassAuth DefaultLanguage DirectoryCheckHandler DirectoryIndex DirectoryIndexRedirect
  DirectorySlash ErrorDocument ExpiresActive ExpiresByType ExpiresDefault FallbackResource ForceLanguagePriority Header
  IndexIgnore IndexOptions LanguagePriority LimitRequestBody MergeSlashes MultiviewsMatch Options Order ProxyAddHeaders
  ProxyErrorOverride ProxyPassInterpolateEnv ProxyPassReverseCookieDomain ProxyPassReverseCookiePath ProxyPreserveHost
  QualifyRedirectURL Redirect RedirectMatch RedirectPermanent RedirectTemp RemoteIPHeader RemoveCharset RemoveEncoding
  RemoveHandler RemoveLanguage RemoveType RequestHeader RewriteBase RewriteEngine RewriteOptions Satisfy ServerAlias
  ServerName ServerPath SetEnv SetEnvIf SetEnvIfExpr SetEnvIfNoCase SSLOptions SSLRequireSSL SSLVerifyClient
  SSLVerifyDepth TraceEnable UnsetEnv
`);

/** Their opening line is passed on as written, and what is inside is looked at. */
export const HARMLESS_SECTIONS = names(`
  Else ElseIf Files FilesMatch If Limit LimitExcept Location LocationMatch RequireAll RequireAny RequireNone
`);

/** What `Require` may ask for. The others look up names or ask other servers. */
export const REQUIREMENTS = names("all env expr group ip local method ssl ssl-verify-client user valid-user");

const TUNING = names(`
  AddIcon AddIconByEncoding AddIconByType AddOutputFilterByType AuthBasicProvider BalancerMember
  CustomLog DefaultIcon DefaultRuntimeDir DefaultType EnableMMAP EnableSendfile ErrorLog ErrorLogFormat FileETag Group
  HostnameLookups Listen LoadModule LogFormat LogLevel Mutex NameVirtualHost PidFile Protocols ProxyRequests ProxySet
  ProxyVia RequestReadTimeout ServerAdmin ServerRoot ServerSignature ServerTokens SetOutputFilter TransferLog TypesConfig User
`);

const TUNING_FAMILIES =
  /^(?:ssl|h2|php_|deflate|brotli|filter|keepalive|max|min|start|thread|serverlimit|limitrequest)|timeout$/;

/** It changes no answer, so leaving it out is not worth a word. */
export const isTuning = (name: string): boolean =>
  TUNING.has(name) || (TUNING_FAMILIES.test(name) && name !== "sslrequire");

/** An expression that would read a real file. */
export const READS_FILE = /\bfile(?:size|mod)?\s*\(|%\{file(?:size|mod)?:/i;

/** All that are loaded, in this order. None of them runs a program or makes a connection, apart from the proxies. */
export const MODULES = `
  unixd authn_core authn_file authz_core authz_groupfile authz_host authz_user auth_basic access_compat allowmethods alias
  autoindex deflate dir env expires filter headers mime negotiation remoteip rewrite setenvif ssl proxy proxy_fcgi
  proxy_http
`
  .trim()
  .split(/\s+/);
