// Tells from a file's content, and from its name when the content leaves a choice, what kind of configuration it is.
import { basename } from "./paths";
import { COLOUR_CODE, withPlainLineEnds } from "./tidy";

export type Format = "htaccess" | "apache" | "nginx";

/** Lines that count as evidence. A dump of `nginx -T` or a stock file may open with many that say nothing. */
const SAMPLE_LINES = 2000;
const SAMPLE_LINE_LENGTH = 2000;

const APACHE_LINE =
  /^(?:<\/?(?:if|else|files|limit|require|directory|location|virtualhost|proxy|macro)|(?:rewrite[a-z]+|redirect[a-z]*|(?:request)?header +(?:always|onsuccess|set|setifempty|add|append|merge|unset|echo|edit\*?)|options|order|(?:allow|deny) +from|require|satisfy|auth[a-z]+|errordocument|directory[a-z]+|fallbackresource|(?:add|remove|force|default|index|expires|filter|set|unset|pass|limit|ssl|server|proxy|browser|check|accept|allow|cgi|sec|passenger)[a-z]+|php_[a-z_]+|fileetag|define|include(?:optional)?|documentroot|(?:script)?alias(?:match)?|listen|loadmodule|(?:custom|error)log|log(?:format|level))(?: |$))/i;
/** What `.htaccess` files may not hold. */
const APACHE_SERVER_LINE =
  /^(?:<(?:virtualhost|directory|location|proxy|macro)|(?:server(?:name|alias|root)|documentroot|proxypass(?:match)?|listen|loadmodule|include(?:optional)?|allowoverride|(?:script)?alias(?:match)? +\S+|rewritemap|sslengine|(?:custom|error)log) )/i;
const NGINX_LINE =
  /^(?:(?:server|http|events|stream|types) *(?:\{|$)|(?:location|upstream|map|geo|limit_except) .*\{|location |if *\(|[a-z][a-z\d_]*(?: .*)?;[ }]*(?:#.*)?$|(?:server_name|try_files|proxy_pass|fastcgi_pass|add_header) )/;
const CADDY_LINE =
  /^(?:reverse_proxy|file_server|php_fastcgi|redir|respond|handle(?:_path|_errors)?|encode|tls|basic_?auth|root \*|@[\w-]+|import [\w./*-]+$)(?: |$)/;

/** A site block for an address, which no directive of nginx's looks like. */
const CADDY_SITE = /^(?:(?:https?:\/\/)?(?:localhost|[\w*-]+(?:\.[\w-]+)+)(?::\d+)?|https?:\/\/|:\d+) \{$/;

function significantLines(text: string): string[] {
  const lines: string[] = [];
  for (const [line] of withPlainLineEnds(text).matchAll(/[^\n]+/g)) {
    const plain = line
      .slice(0, SAMPLE_LINE_LENGTH)
      .replace(COLOUR_CODE, "")
      .replace(/(?:\s|\u200b|&nbsp;)+/g, " ")
      .trim()
      .replace(/^&lt;/, "<");
    if (plain !== "" && !plain.startsWith("#") && lines.push(plain) === SAMPLE_LINES) break;
  }
  return lines;
}

/** Whether the text has nothing but comments and blank lines. */
export function hasNoDirectives(text: string): boolean {
  return significantLines(text).length === 0;
}

export function detectKind(text: string, path: string): Format | "caddyfile" | undefined {
  const lines = significantLines(text);
  const name = basename(path).toLowerCase();
  const count = (pattern: RegExp): number => lines.filter((line) => pattern.test(line)).length;
  const apacheLines = lines.filter((line) => APACHE_LINE.test(line) && !NGINX_LINE.test(line));
  // `listen`, `header` and `include` could be Apache's too, but a closing brace could not.
  const outweighsApache = (evidence: number): boolean => evidence > 0 && evidence + count(/^\}/) > apacheLines.length;

  const caddyLines = count(CADDY_LINE) + count(CADDY_SITE);
  if (caddyLines >= count(/;[ }]*(?:#.*)?$/) && outweighsApache(caddyLines)) return "caddyfile";
  if (outweighsApache(count(NGINX_LINE))) return "nginx";
  if (name === ".htaccess") return "htaccess";
  if (apacheLines.length === 0) {
    if (/^caddyfile|\.caddy(?:file)?$/.test(name)) return "caddyfile";
    return name.includes("htaccess") ? "htaccess" : undefined;
  }
  if (apacheLines.some((line) => /^<virtualhost/i.test(line))) return "apache";
  if (name.includes("htaccess")) return "htaccess";
  return apacheLines.some((line) => APACHE_SERVER_LINE.test(line)) || hasServerRules(apacheLines)
    ? "apache"
    : "htaccess";
}

/** In `.htaccess` a rule never sees the leading slash, so rules that all need it were written for a server. */
function hasServerRules(lines: string[]): boolean {
  const anchored = lines.filter((line) => /^rewriterule "?\^(?:\/[^?*]|[\w$])/i.test(line));
  return anchored.length > 0 && anchored.every((line) => /^\S+ "?\^\//.test(line));
}

/** Undefined when the text is neither Apache's nor nginx's configuration. */
export function detectFormat(text: string, path: string): Format | undefined {
  const kind = detectKind(text, path);
  return kind === "caddyfile" ? undefined : kind;
}
