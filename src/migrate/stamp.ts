// Each output file starts with a checksum of the rest of it. So the file itself says whether it is ours and unedited,
// and no list of files can fall out of step when a run is cut short.
import { createHash } from "node:crypto";

const VERSION = 1;
const STAMP = new RegExp(String.raw`^(?:#|;|<!--) caddify:v${VERSION} sha256:([\da-f]{32})(?: -->)?\n`);

const checksum = (text: string): string => createHash("sha256").update(text).digest("hex").slice(0, 32);

export function stamped(file: string, content: string): string {
  const stamp = `caddify:v${VERSION} sha256:`;
  if (file.endsWith(".md")) return `<!-- ${stamp}${checksum(`\n${content}`)} -->\n\n${content}`;
  return `${file.endsWith(".conf") ? ";" : "#"} ${stamp}${checksum(content)}\n${content}`;
}

/** The checksum of what caddify wrote, which an edit further down leaves as it is. */
export const stampOf = (content: string): string | undefined => STAMP.exec(content)?.[1];

export function ownership(content: string): "ours" | "edited" | "foreign" {
  const stamp = STAMP.exec(content);
  if (!stamp) return "foreign";
  return checksum(content.slice(stamp[0].length)) === stamp[1] ? "ours" : "edited";
}
