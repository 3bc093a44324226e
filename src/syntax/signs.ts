// What a line of each server's configuration looks like, once its spaces are single and trimmed.

export const APACHE_LINE =
  /^(?:<\/?(?:if|else|files|limit|require|directory|location|virtualhost|proxy|macro)|(?:rewrite[a-z]+|redirect[a-z]*|(?:request)?header +(?:always|onsuccess|set|setifempty|add|append|merge|unset|echo|edit\*?)|options|order|(?:allow|deny) +from|require|satisfy|auth[a-z]+|errordocument|directory[a-z]+|fallbackresource|(?:add|remove|force|default|index|expires|filter|set|unset|pass|limit|ssl|server|proxy|browser|check|accept|allow|cgi|sec|passenger)[a-z]+|php_[a-z_]+|fileetag|define|include(?:optional)?|documentroot|(?:script)?alias(?:match)?|listen|loadmodule|(?:custom|error)log|log(?:format|level))(?: |$))/i;
/** What `.htaccess` files may not hold. */
export const APACHE_SERVER_LINE =
  /^(?:<(?:virtualhost|directory|location|proxy|macro)|(?:server(?:name|alias|root)|documentroot|proxypass(?:match)?|listen|loadmodule|include(?:optional)?|allowoverride|(?:script)?alias(?:match)? +\S+|rewritemap|sslengine|(?:custom|error)log) )/i;
export const NGINX_LINE =
  /^(?:(?:server|http|events|stream|types) *(?:\{|$)|(?:location|upstream|map|geo|limit_except) .*\{|location |if *\(|[a-z][a-z\d_]*(?: .*)?;[ }]*(?:#.*)?$|(?:server_name|try_files|proxy_pass|fastcgi_pass|add_header) )/;
export const CADDY_LINE =
  /^(?:reverse_proxy|file_server|php_fastcgi|redir|respond|handle(?:_path|_errors)?|encode|tls|basic_?auth|root \*|@[\w-]+|import [\w./*-]+$)(?: |$)/;

/** A site block for an address, which no directive of nginx's looks like. */
export const CADDY_SITE = /^(?:(?:https?:\/\/)?(?:localhost|[\w*-]+(?:\.[\w-]+)+)(?::\d+)?|https?:\/\/|:\d+) \{$/;

/** Narrower than NGINX_LINE, which the entries of a `map` match as well. */
const NGINX_DIRECTIVE =
  /^(?:(?:server|http|events|types) ?\{|if ?\(|internal;|set "?\$|(?:location|upstream|map|geo|limit_except|server_name|listen|server|root|alias|index|return|rewrite|include|allow|deny|satisfy|expires|autoindex|gzip|charset|try_files|(?:add|auth|ssl|proxy|fastcgi|uwsgi|limit|client|error|access|gzip|secure|valid)_[a-z\d_]+) [^;])/;

/** Whether the line, taken by itself, starts a directive of either server. */
export function startsDirective(line: string): boolean {
  const plain = line.slice(0, 200).replace(/\s+/g, " ").trim();
  return NGINX_DIRECTIVE.test(plain) || (APACHE_LINE.test(plain) && /[< ]/.test(plain) && !/^\S+ ;/.test(plain));
}
