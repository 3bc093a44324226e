import { ALWAYS } from "../../ir/build";
import { Invalid, Untranslatable } from "../../reader/problems";
import type { Directive } from "../../syntax/types";
import { bitsOf, IPV4, isRange } from "../config/text";
import { joinCases, type Case } from "./choices";

/** The CIDR ranges that make up `first-last`. */
function spanRanges(text: string): string[] {
  const ends = text.split("-");
  if (ends.length !== 2 || !ends.every((end) => IPV4.test(end)))
    throw new Invalid(`${text} is not a range of addresses`);
  const [first, last] = ends.map((end) => end.split(".").reduce((sum, byte) => sum * 256 + Number(byte), 0));
  const ranges: string[] = [];
  for (let start = first; start <= last;) {
    let free = 0;
    while (start % 2 ** (free + 1) === 0 && start + 2 ** (free + 1) - 1 <= last) free++;
    ranges.push(`${[24, 16, 8, 0].map((shift) => (start >>> shift) & 255).join(".")}/${32 - free}`);
    start += 2 ** free;
  }
  return ranges;
}

/** The entries of a `geo` block, in the order in which they win. */
export function geoCases({ args, children = [] }: Directive): Case<string>[] {
  const isPeer = args[0] === "$realip_remote_addr" || undefined;
  if (args.length === 2 && args[0] !== "$remote_addr" && !isPeer) {
    throw new Untranslatable(`Caddy tests only the client's address against ranges, and geo here tests ${args[0]}`);
  }
  const hasSpans = children.some(({ name }) => name === "ranges");
  const results = new Map<string, string>();
  let fallback = "";
  for (const { name, args } of children) {
    if (name === "ranges") continue;
    if (name === "default") fallback = args[0] ?? "";
    else if (name === "delete") results.delete(args[0]);
    else if (/^(?:proxy|proxy_recursive|include)$/.test(name))
      throw new Untranslatable(`geo's \`${name}\` cannot be followed`);
    else if (hasSpans || isRange(name)) results.set(name, args[0] ?? "");
    else throw new Invalid(`${name} is not an address or a range`);
  }

  // The narrowest network wins, and those of one size cannot overlap. Of spans, the one written last wins.
  const freeBits = (range: string): number => bitsOf(range) - Number(range.split("/")[1] ?? bitsOf(range));
  const groups = new Map<string, { rank: number; ranges: string[]; result: string }>();
  for (const [key, result] of results) {
    const rank = hasSpans ? -groups.size : freeBits(key);
    if (!groups.has(`${rank} ${result}`)) groups.set(`${rank} ${result}`, { rank, ranges: [], result });
    groups.get(`${rank} ${result}`)!.ranges.push(...(hasSpans ? spanRanges(key) : [key]));
  }
  const ordered = [...groups.values()].sort((a, b) => a.rank - b.rank);
  const cases = ordered.map(({ ranges, result }): Case<string> => ({
    when: { kind: "client", ranges, isPeer },
    result,
  }));
  return [...joinCases(cases), { when: ALWAYS, result: fallback }];
}
