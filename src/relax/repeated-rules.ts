import { implies } from "../analysis/conditions";
import { PATH } from "../ir/build";
import { exampleOfRepeat } from "../passes/loops/example";
import { originOfMove } from "../passes/loops/unroll";
import type { Shortcut } from "./types";

export const repeatedRules: Shortcut = {
  name: "repeated-rules",
  rows: [
    {
      topic: "A rule that takes a segment off the path of a missing file",
      source: "Goes on until a file is there",
      caddy: "Takes off one. The warning `rule-applied-once` gives a URL that needs more",
    },
  ],
  stopsEarly(repeated, finder, loop, reporter) {
    // The file is missing where the rule stops, so nothing is served that a later pass would have refused.
    const isSafe = repeated.every(
      ({ growth, known }) => growth !== "grows" && implies(known, finder.isMissing) && !known.textOf([PATH]),
    );
    const url = isSafe && finder.readsDisk ? exampleOfRepeat(repeated, finder, loop) : undefined;
    if (url) reporter.report("rule-applied-once", originOfMove(url.move, loop), { url: url.path });
    return url !== undefined;
  },
};
