// Tells whether a code block is plainly Apache's or nginx's configuration. Where there is doubt, it is neither.
import { directiveReference as apacheDirectives } from "../apache/reference";
import { directiveReference as nginxDirectives } from "../nginx/reference";
import { mask } from "./stand-ins";

export type Server = "apache" | "nginx";

/** What one statement says about its block. Names that are English words, and those of other modules, only fit. */
type Evidence = "telling" | "known" | "fits" | "foreign";

/** The share of statements that have to be known directives. */
const LEAST_KNOWN = 0.6;

function isPlain(statements: Evidence[]): boolean {
  const known = statements.filter((one) => one === "telling" || one === "known").length;
  return statements.includes("telling") && !statements.includes("foreign") && known >= LEAST_KNOWN * statements.length;
}

function nameTest(reference: () => { name: string }[]): (name: string) => boolean {
  let names: Set<string> | undefined;
  let families: string[] = [];
  return (name) => {
    if (!names) {
      names = new Set(reference().map((row) => row.name.toLowerCase().replace(">", "")));
      families = [...names].filter((one) => one.endsWith("*")).map((one) => one.slice(0, -1));
    }
    return names.has(name) || families.some((family) => name.startsWith(family));
  };
}

const isApacheName = nameTest(apacheDirectives);
const isNginxName = nameTest(nginxDirectives);

const QUOTED = /"(?:\\.|[^"\\])*"|(?<!\w)'(?:\\.|[^'\\])*'/gs;
const SENTENCE = /\s(?:is|are|the|to|of|for|you|your|must|should|will|can|was|has|does|with|that|this|an?)\s+[a-z]+\b/;

const APACHE_PHRASE =
  /^(?:header (?:always |onsuccess )?(?:set|add|append|unset|merge|edit)\S* \S|require (?:all (?:granted|denied)|valid-user|local|(?:not )?ip [\d:])|(?:allow|deny) from \S|order (?:allow|deny),|options [+-]?(?:indexes|followsymlinks|multiviews|execcgi|symlinks)|(?:alias|redirect(?: \w+)?) "?\/\S* "?(?:\/|http)|php_\w+ \S+ \S)/;
/** Other programs' files have settings of these names too. */
const COMMON_NAME = /^(?:loglevel|pidfile|timeout|hostname\w*|keepalive|maxclients|servername|logformat)$/;

function apacheEvidence(line: string): Evidence {
  const bare = line.replace(QUOTED, '""');
  const [, slash, section, inside] = /^<(\/?)(\w+)(.*)>$/s.exec(bare) ?? [];
  if (section) {
    if (/\s[\w:-]+=["{]|\/\/$|[<>]/.test(inside)) return "foreign";
    if (!isApacheName(`<${section.toLowerCase()}`)) return "fits";
    return slash || inside.trim() === "" ? "known" : "telling";
  }
  const [, name, rest = ""] = /^([a-z]\w*)(?:\s+(.*))?$/is.exec(bare) ?? [];
  if (!name || /^[=:]|^-\s/.test(rest) || SENTENCE.test(` ${rest.replace(/\s#.*/, "")}`)) return "foreign";
  const lower = name.toLowerCase();
  if (!isApacheName(lower)) return /^[A-Z]\w*[A-Z_]/.test(name) && rest !== "" ? "fits" : "foreign";
  if (APACHE_PHRASE.test(line.toLowerCase().replace(/\s+/g, " "))) return "telling";
  const isCompound = /[a-z][A-Z]|^SSL[A-Z]/.test(name) || lower.startsWith("rewrite");
  return isCompound && rest !== "" && !rest.endsWith(";") && !COMMON_NAME.test(lower) ? "telling" : "known";
}

function apacheStatements(text: string): Evidence[] {
  const lines = text.replace(/\\\n/g, " ").split("\n");
  return lines.map((line) => line.trim()).flatMap((line) => (/^(?:#|$)/.test(line) ? [] : apacheEvidence(line)));
}

const NGINX_PHRASE =
  /^(?:location [^{]+\{|(?:upstream \S+|map \S+ \$\w+) \{|if ?\( ?(?:!?-[fde] )?\$(?:host|scheme|uri|args|(?:http|request|remote|server)_\w+)\b|rewrite \S+ \S|return [1-5]\d\d \S|(?:root|alias) [/$]|listen \S*\d|(?:allow|deny) (?:all|[\d:])|expires \S|(?:gzip|autoindex|ssl) (?:on|off))/;
/** Their entries are data. */
const NGINX_TABLE = /^(?:map|geo|types|split_clients|charset_map|\w+_by_lua_block)\b/;
const NGINX_TOKEN =
  /(?:\\.|\$\{\w+\}|[^\s;{}#"'\\])(?:\\.|\$\{\w+\}|[^\s;{}\\])*|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|#.*|[;{}]/g;

function nginxEvidence([name, ...args]: string[], end: string): Evidence {
  if (!/^[a-z][a-z\d_]*$/.test(name) && !name.startsWith("if(")) return "foreign";
  if (name !== "location" && !name.startsWith("if") && /^[:+]?=/.test(args[0] ?? "")) return "foreign";
  if (args.some((word) => /^[(!]*\$\w+(?:->|\[)|^\w+::\w|^===?$|^&&$/.test(word))) return "foreign";
  if (!isNginxName(name.replace(/\(.*/, ""))) return name.includes("_") ? "fits" : "foreign";
  const isTelling = name.includes("_") ? args.length > 0 : NGINX_PHRASE.test([name, ...args, end].join(" "));
  return isTelling && end !== "" ? "telling" : "known";
}

function nginxStatements(text: string): Evidence[] {
  const found: Evidence[] = [];
  let words: string[] = [];
  let tableDepth = 0;
  for (const [token] of text.matchAll(NGINX_TOKEN)) {
    if (token.startsWith("#")) continue;
    if (tableDepth > 0) tableDepth += Number(token === "{") - Number(token === "}");
    else if (!/^[;{}]$/.test(token)) words.push(token);
    else if (words.length > 0) {
      found.push(nginxEvidence(words, token === "}" ? "" : token));
      if (token === "{" && NGINX_TABLE.test(words[0])) tableDepth = 1;
      words = [];
    }
  }
  return words.length > 0 ? [...found, nginxEvidence(words, "")] : found;
}

export function serverOf(code: string): Server | undefined {
  if (isPlain(nginxStatements(mask(code, true).text))) return "nginx";
  return isPlain(apacheStatements(mask(code, false).text)) ? "apache" : undefined;
}

const OTHER_LANGUAGE =
  /^(?:[$>] |<\?php|\[[\w .-]+\]$|[\w.-]+\s*=|(?:sudo|a2(?:en|dis)\w+|apt(?:-get)?|yum|dnf|systemctl|service|cd|ln|cat|echo|chown|chmod|mkdir|apache2?ctl|nginx -\w|certbot|docker|htpasswd)\s)/;

/** The code begins as a shell session, PHP or an INI file does. */
export const isOtherLanguage = (code: string): boolean =>
  OTHER_LANGUAGE.test(
    code
      .split("\n")
      .map((line) => line.trim())
      .find((line) => !/^(?:[#;]|$)/.test(line)) ?? "",
  );

export const isCaddyfile = (language: string, code: string): boolean =>
  /^caddy(?:file)?$/.test(language) ||
  /^[ \t]*(?:reverse_proxy|php_fastcgi|file_server)(?:[ \t][^=;\n]+)?$/m.test(code);
