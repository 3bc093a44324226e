// Documentation has stand-ins where a real configuration has values. Each is swapped for a value that the server would
// accept in its place, and swapped back in the result.
import type { Span } from "../diagnostics/types";

export interface StandIn extends Omit<Span, "file"> {
  text: string;
  mask: string;
  /** What had to go before the mask to make a path or a URL of it. */
  lead: string;
}

/** A `...` that stands for directives left out. */
export interface Elision {
  line: number;
  text: string;
}

export interface Masked {
  /** Has the lines of the original. */
  text: string;
  standIns: StandIn[];
  elisions: Elision[];
}

const TEMPLATE_TAG = String.raw`\$?\{\{[^{}]{1,200}\}\}|<%=[^%]{1,200}%>`;
const DOTS = String.raw`\.{3,}|\u2026`;
const ANGLED = String.raw`(?<!\(\?P?|\\k)<[a-z][\w .:/-]{0,80}>`;
const BRACKETED = String.raw`\[[a-z]{2,}(?:[-_ ][a-z]{2,})*\]`;
const BRACED = String.raw`(?<![$%\\])\{[a-z]{2}[\w-]*\}`;
const NAMED = String.raw`(?<![\w$@{])(?:your[-_][\w-]+|__[a-z][a-z_]*__)`;
/** An address with letters for some of its numbers, or a port of nothing but `x`. */
const OCTET = String.raw`(?:\d{1,3}|x{1,3}|y{1,3}|z{1,3})`;
const CROSSED_OUT = String.raw`(?<![\w.-])(?=[\d.]*[xyz])${OCTET}(?:\.${OCTET}){3}(?![\w.-])|(?<=[\w\]>]:)x{2,5}(?![\w.-])`;
const STAND_IN = new RegExp([CROSSED_OUT, TEMPLATE_TAG, DOTS, ANGLED, BRACKETED, BRACED, NAMED].join("|"), "gi");
const WHOLE_STATEMENT = new RegExp(
  String.raw`(?<=(?:^|[;{}])\s{0,200})(${DOTS}|\[(?:${DOTS})\]|\((?:${DOTS})\)|${TEMPLATE_TAG});?(?=\s*(?:$|[}#]))`,
  "g",
);

/** Lines on which brackets and dots belong to a regular expression or to a rule's flags. */
const HAS_PATTERN = /^\s*(?:<?\w*(?:rewrite|match|setenvif)\w*|<?(?:else)?if)\b|(?:^|\s)["']?~/i;

/** Lines that name a host, an address or a folder. On others, a word in braces may be the very text to send. */
const NAMES_PLACE =
  /(?:^|[;{}])\s*<?(?:server_name|listen|root|alias|\w+_pass|ssl_\w+|\w+_log|Server(?:Name|Alias)|DocumentRoot|Directory|VirtualHost|ProxyPass(?:Reverse)?|SSL\w+File|\w+Log)\s[^;]*$/i;

const BEFORE_NUMBER =
  /[\w\]*]:$|\b(?:listen|\w+_size|\w+_timeout|LimitRequestBody)\s+$|\b(?:max-age|weight|max_fails)=$/i;
const BEFORE_IP =
  /(?:\b(?:allow|deny|set_real_ip_from|Require\s+(?:not\s+)?ip|RemoteIP\w+Proxy)\s[^;]*|<VirtualHost\s+)$/i;
const BEFORE_URL = /(?:\b(?:proxy_pass|BalancerMember)|\bProxyPass\w*\s+\S+)\s+["']?$/i;
const BEFORE_PATH =
  /(?:\b(?:root|alias(?:\s+\S+)?|location(?:\s+(?:=|\^~))?|ssl_\w*certificate\w*|access_log|DocumentRoot|Directory|SSL\w+File|CustomLog|RewriteBase|FallbackResource|ProxyPass(?:Reverse)?|Redirect(?:\s+\d+)?)\s+["']?|\bunix:)$/i;

export function mask(source: string, isNginx: boolean): Masked {
  const standIns = new Map<string, StandIn>();
  const elisions: Elision[] = [];
  const nextMask = maskMaker(source);
  /** An nginx directive may go on over several lines. */
  let isInDirective = false;

  function maskLine(original: string, line: number): string {
    if (original.trimStart().startsWith("#")) return original;
    const rest = original.replace(WHOLE_STATEMENT, (whole: string, text: string, offset: number) => {
      const before = original.slice(0, offset);
      const isValue = before.trim() === "" ? isInDirective : /(?:\$\{\w+|\})\}\s*$/.test(before);
      if (isValue || isQuoted(original, offset)) return whole;
      elisions.push({ line, text });
      return " ".repeat(whole.length);
    });

    let masked = "";
    let end = 0;
    for (const { 0: text, index } of rest.matchAll(STAND_IN)) {
      if (!isStandIn(text, rest, index, isNginx)) continue;
      masked += rest.slice(end, index);
      end = index + text.length;
      const before = masked.slice(-200);
      const kind = /^(?:\w+\.){3}\w+$/.test(text) ? "ip" : kindOf(before, rest.slice(end));
      const lead = kind !== "word" ? "" : BEFORE_URL.test(before) ? "http://" : BEFORE_PATH.test(before) ? "/" : "";
      // Left in braces, `{path}` would be a placeholder that the visitor fills in.
      const shown = text.replace(/^\{([\w-]+)\}$/, "<$1>");
      const key = `${kind} ${lead} ${text}`;
      const standIn = standIns.get(key) ?? { text: shown, mask: nextMask(kind), lead, line, column: index + 1 };
      standIns.set(key, standIn);
      masked += lead + standIn.mask;
    }
    masked += rest.slice(end);
    if (isNginx && masked.trim() !== "") isInDirective = !/[;{}]\s*(?:#.*)?$/.test(masked);
    return masked;
  }

  const lines = source.split(/\r\n?|\n/).map((line, index) => maskLine(line, index + 1));
  return { text: lines.join("\n"), standIns: [...standIns.values()], elisions };
}

function isQuoted(line: string, offset: number): boolean {
  return /["']/.test(line.slice(0, offset).replace(/"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'/g, ""));
}

function isStandIn(text: string, line: string, offset: number, isNginx: boolean): boolean {
  if (/^<[^%]/.test(text)) {
    const isSection = !isNginx && line.slice(0, offset).trim() === "";
    return !isSection && !(text.includes(" ") && isQuoted(line, offset));
  }
  if (/^\{\w/.test(text)) return NAMES_PLACE.test(line.slice(0, offset).slice(-200));
  if (text.startsWith("[")) return /[-_ ]/.test(text) || !HAS_PATTERN.test(line);
  return !text.startsWith(".") || !HAS_PATTERN.test(line);
}

type Kind = "word" | "number" | "ip";

function kindOf(before: string, after: string): Kind {
  if (BEFORE_NUMBER.test(before) && !/\bunix:$/.test(before)) return after.startsWith(":") ? "ip" : "number";
  return BEFORE_IP.test(before) ? "ip" : "word";
}

/** Masks of one kind have one length, so none is part of another, and none is in the source. */
function maskMaker(source: string): (kind: Kind) => string {
  let count = 0;
  return (kind) => {
    for (;;) {
      count++;
      const candidate = {
        word: `standin${String(count).padStart(5, "0")}x`,
        // A port that no unit of time or size divides, so that it is printed as it is.
        number: String(50001 + 10 * count),
        ip: `198.18.${100 + Math.floor(count / 100)}.${100 + (count % 100)}`,
      }[kind];
      if (!source.includes(candidate)) return candidate;
    }
  };
}

/** Puts the stand-ins back into a Caddyfile or a message. */
export function restore(text: string, standIns: StandIn[]): string {
  if (standIns.length === 0) return text;
  const originals = new Map(standIns.map(({ mask, text }) => [mask, text]));
  const nameFor = (found: string): string =>
    originals
      .get(found)
      ?.match(/[a-z\d]+/gi)
      ?.join("_") ?? "other";
  // A matcher may be named after a stand-in, whose brackets and spaces do not suit a name.
  let restored = text.replace(/(?<=(?:^|\s)@|\{re\.|_regexp )[\w-]+(?=[\s.]|$)/gm, (name) =>
    name.replace(/standin\d{5}x/g, nameFor),
  );
  for (const { mask, lead, text: original } of standIns) {
    // In a regular expression, the dots of an address are escaped.
    const escaped = mask.replaceAll(".", "\\.");
    if (escaped !== mask) restored = restored.replaceAll(escaped, () => original.replaceAll(".", "\\."));
    const port = lead === "http://" ? "(?::80\\b)?" : "";
    restored = restored.replace(new RegExp(`(?:${lead})?${escaped}${port}`, "g"), () => original);
  }
  return restored;
}

/** Site addresses are written in lower case, but a name in capitals is a stand-in that readers search for. */
export function withNamesAsWritten(caddyfile: string, source: string): string {
  const names = [...source.matchAll(/\b(?:server_name|ServerName|ServerAlias)\s([^;\n]*)/gi)].flatMap(
    ([, list]) => list.match(/[\w.-]*[A-Z]{2}[\w.-]*/g) ?? [],
  );
  const written = new Map(names.map((name) => [name.toLowerCase(), name]));
  return caddyfile.replace(/^[^\s#(].* \{$/gm, (line) => line.replace(/[\w.-]+/g, (name) => written.get(name) ?? name));
}
