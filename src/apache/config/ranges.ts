import { all, any, NEVER } from "../../ir/build";
import type { Condition, Template } from "../../ir/values";
import { isField } from "../../ir/walk";
import { Untranslatable } from "../../reader/problems";
import { shapesOf } from "../../regex";
import type { Pattern } from "../../regex/types";

export const LOOPBACK = ["127.0.0.0/8", "::1"];

export const clientIn = (ranges: string[]): Condition => (ranges.length > 0 ? { kind: "client", ranges } : NEVER);

export const isClientAddress = (subject: Template): boolean =>
  subject.length === 1 && isField(subject[0], "clientAddress");

const isOctet = (text: string): boolean => /^\d{1,3}$/.test(text) && Number(text) < 256;

function prefixLength(mask: string): number | undefined {
  if (/^\d{1,2}$/.test(mask)) return Number(mask) <= 32 ? Number(mask) : undefined;
  const octets = mask.split(".");
  const bits = octets.map((octet) => Number(octet).toString(2).padStart(8, "0")).join("");
  return octets.length === 4 && octets.every(isOctet) && /^1*0*$/.test(bits) ? bits.lastIndexOf("1") + 1 : undefined;
}

/** Reads `10.1`, `10.1.0.0/255.255.0.0` and the like. */
function rangeOf(text: string): string | undefined {
  if (/^[\da-f]*:[\da-f.]*:[\da-f:.]*(?:\/\d{1,3})?$/i.test(text)) return text;
  const [address, mask] = text.split("/");
  const octets = address.replace(/\.$/, "").split(".");
  if (octets.length > 4 || !octets.every(isOctet)) return undefined;
  const length = mask === undefined ? octets.length * 8 : prefixLength(mask);
  const whole = [0, 1, 2, 3].map((place) => Number(octets[place] ?? 0)).join(".");
  if (length === undefined) return undefined;
  return length === 32 ? whole : `${whole}/${length}`;
}

export function addressRanges(text: string): string[] {
  const range = rangeOf(text);
  if (range) return [range];
  if (text.toLowerCase() === "localhost") return ["127.0.0.1", "::1"];
  // No keyword, but often written as one. No visitor has that name.
  if (text.toLowerCase() === "none") return [];
  throw new Untranslatable(
    `${text} is not an address, and Caddy does not look up its visitors' host names`,
    "Name the addresses or ranges instead and convert again.",
  );
}

/** The ranges that a pattern for the client's address stands for, when it is only addresses and whole octets. */
export function rangesOfPattern(pattern: Pattern): string[] | undefined {
  const ranges = shapesOf(pattern)?.shapes.map(({ before, open, within, after }) => {
    const isWhole = before.split(".").length === 4 && !before.endsWith(".");
    // Nothing can follow a last octet that is above 25.
    const isComplete = isWhole && (!open || Number(before.split(".")[3]) > 25);
    const isAddress = isComplete || (open ? before.endsWith(".") : before.includes(":"));
    return isAddress && !within && !after && !before.includes("/") ? rangeOf(before) : undefined;
  });
  return ranges?.every((range) => range !== undefined) ? ranges : undefined;
}

/** The ranges that mod_remoteip takes for private. */
const PRIVATE = [
  "10.0.0.0/8",
  "127.0.0.0/8",
  "169.254.0.0/16",
  "172.16.0.0/12",
  "192.168.0.0/16",
  "::1",
  "fc00::/7",
  "fe80::/10",
];
const isPrivate = (range: string): boolean =>
  /^(?:10|127|169\.254|172\.(?:1[6-9]|2\d|3[01])|192\.168)\.|^(?:::1$|f[cde])/i.test(range);

/** Where a private address in a proxy's report is ignored, the client has one only if it is the proxy's own. */
export function reportedClientIn(ranges: string[]): Condition {
  const own = ranges.filter(isPrivate);
  const isPeer: Condition = own.length > 0 ? { kind: "client", ranges: own, isPeer: true } : NEVER;
  return any(clientIn(ranges.filter((range) => !isPrivate(range))), all(isPeer, clientIn(PRIVATE)));
}
