import { implies } from "../analysis/conditions";
import { PATH, all } from "../ir/build";
import type { Condition } from "../ir/values";
import { conjunctsOf, someCondition } from "../ir/walk";
import { exampleOfRepeat } from "../passes/loops/example";
import { originOfMove } from "../passes/loops/unroll";
import type { Shortcut } from "./types";

export const repeatedRules: Shortcut = {
  name: "repeated-rules",
  rows: [
    {
      topic: "A rule that takes a part out of the path of a missing file",
      source: "Goes on until a file is there",
      caddy: "Takes out one. The warning `rule-applied-once` gives a URL that needs more",
    },
  ],
  stopsEarly(repeated, finder, loop, reporter) {
    // The file is missing where the rule stops, so nothing is served that a later pass would have refused.
    const isOfFile = (test: Condition): boolean => someCondition(test, (one) => "as" in one && one.as === "file");
    const hasNoFile = all(...conjunctsOf(finder.isMissing).filter(isOfFile));
    const isSafe = repeated.every(
      ({ growth, known }) => growth !== "grows" && implies(known, hasNoFile) && !known.textOf([PATH]),
    );
    const url = isSafe && finder.readsDisk ? exampleOfRepeat(repeated, finder, loop) : undefined;
    if (url) reporter.report("rule-applied-once", originOfMove(url.move, loop), { url: url.path });
    return url !== undefined;
  },
};
