// The blocks that caddify has written: how they are marked, and to which source each belongs.
import type { Block } from "./pages/block";
import type { Source } from "./sources";

/** The marker is a comment inside the block, the one place that every dialect and every kind of tab leaves alone. */
export const MARKER_VERSION = 1;
export const MARKER = `# caddify:v${MARKER_VERSION} generated from the block above`;
const ANY_MARKER = /^\s*# caddify:v(\d+)\b/;

/** Undefined for a block that is not marked. */
export function markerVersionOf({ code }: Block): number | undefined {
  const version = ANY_MARKER.exec(code.find(({ text }) => text.trim() !== "")?.text ?? "")?.[1];
  return version === undefined ? undefined : Number(version);
}

export const isGenerated = (block: Block): boolean => markerVersionOf(block) !== undefined;

/**
 * A generated block belongs to the last source before it, even when text has been put between them. One that was
 * moved away from a tagged source stays with it, past the blocks that only `all` finds.
 */
export function pairUp(
  blocks: Block[],
  sources: Map<Block, Source>,
  lines: string[],
  getsBlock: (source: Source) => boolean,
): Map<Block, Block> {
  const pairs = new Map<Block, Block>();
  let last: Block | undefined;
  let lastTagged: Block | undefined;
  for (const block of blocks) {
    const source = sources.get(block);
    if (source) [last, lastTagged] = [block, source.isTagged ? block : lastTagged];
    if (!last || !isGenerated(block)) continue;
    const isNext = lines.slice(last.lastLine, block.line - 1).every((line) => /^[\s>]*$/.test(line));
    const owner =
      !isNext && lastTagged && lastTagged !== last && !pairs.has(lastTagged) && getsBlock(sources.get(lastTagged)!)
        ? lastTagged
        : last;
    if (!pairs.has(owner)) pairs.set(owner, block);
  }
  return pairs;
}
