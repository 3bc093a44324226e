// Tells from a file's content, and from its name when the content leaves a choice, what kind of configuration it is.
import { basename } from "./paths";
import { unwrap, type Finding, type Unwrapped } from "./pasted";
import { APACHE_LINE, APACHE_SERVER_LINE, CADDY_LINE, CADDY_SITE, NGINX_LINE } from "./signs";
import { COLOUR_CODE, withPlainLineEnds } from "./tidy";

export type Format = "htaccess" | "apache" | "nginx";

/** Lines that count as evidence. A dump of `nginx -T` or a stock file may open with many that say nothing. */
const SAMPLE_LINES = 2000;
const SAMPLE_LINE_LENGTH = 2000;

function significantLines(text: string): string[] {
  const lines: string[] = [];
  for (const [line] of text.matchAll(/[^\n]+/g)) {
    const plain = line
      .slice(0, SAMPLE_LINE_LENGTH)
      .replace(/(?:\s|\u200b|&nbsp;)+/g, " ")
      .trim()
      .replace(/^&lt;/, "<");
    if (plain !== "" && !plain.startsWith("#") && lines.push(plain) === SAMPLE_LINES) break;
  }
  return lines;
}

/** The server is not known yet. Apache's quotes end with their line, so they hide the least. */
const unwrapped = (text: string): Unwrapped => unwrap(withPlainLineEnds(text).replace(COLOUR_CODE, ""), "apache");

/** Why text of no known kind cannot be read, if that comes from how it was pasted. */
export function findPasteProblem(text: string): Finding | undefined {
  return unwrapped(text).problem;
}

/** Whether the text has nothing but comments and blank lines. */
export function hasNoDirectives(text: string): boolean {
  return significantLines(unwrapped(text).text).length === 0;
}

export function detectKind(text: string, path: string): Format | "caddyfile" | undefined {
  const lines = significantLines(unwrapped(text).text);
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
