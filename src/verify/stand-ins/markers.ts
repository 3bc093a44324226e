// Every stand-in says in its body what it is, so that a response shows where it came from.
import path from "node:path";
import { REPLY_HEADER, type Content } from "../types";

const MARK = "caddify-stand-in";

/** How a stand-in script learns which FastCGI server runs it. */
export const ADDRESS_VARIABLE = "CADDIFY_ADDRESS";

/** How many bytes of a body reached the FastCGI server. */
export const BODY_VARIABLE = "CADDIFY_BODY";

export const REPLY_VARIABLE = `HTTP_${REPLY_HEADER.toUpperCase().replaceAll("-", "_")}`;

const SCRIPT = `if (isset($_SERVER["${REPLY_VARIABLE}"])) header($_SERVER["${REPLY_VARIABLE}"]);
echo "${MARK} script ", json_encode($_SERVER, JSON_INVALID_UTF8_SUBSTITUTE | JSON_UNESCAPED_SLASHES);`;

export function standInContent(production: string): string {
  const file = path.posix.normalize(production);
  if (!/\.(?:php\d?|phtml|phar)$/i.test(file)) return `${MARK} file ${JSON.stringify(file)}\n`;
  return `<?php // ${MARK} source ${JSON.stringify(file).replaceAll("?", "\\u003f")}\n${SCRIPT}\n`;
}

export const scriptBody = (variables: Record<string, string>): string => `${MARK} script ${JSON.stringify(variables)}`;

export const upstreamBody = (seen: Content & { kind: "upstream" }): string =>
  `${MARK} upstream ${JSON.stringify(seen)}`;

const MARKED = new RegExp(`^(?:<\\?php // )?${MARK} (file|source|script|upstream) (.*)`);

/** Undefined for a body that no stand-in wrote. */
export function readMarker(body: string): Content | undefined {
  const [, kind, json] = MARKED.exec(body) ?? [];
  if (!kind) return undefined;
  let value;
  try {
    value = JSON.parse(json);
  } catch {
    // A request for a range cuts the body short.
    return undefined;
  }
  if (kind === "file" || kind === "source") return { kind, path: value };
  if (kind === "upstream") return value;
  const { SCRIPT_FILENAME: script = "", [ADDRESS_VARIABLE]: address, [BODY_VARIABLE]: bytes, ...variables } = value;
  return {
    kind: "script",
    path: path.posix.normalize(script),
    address: address || undefined,
    variables,
    bodyBytes: Number(bytes) || undefined,
  };
}
