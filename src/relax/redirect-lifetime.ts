import { mapLeaves } from "../ir/walk";
import { mapLists } from "../passes/loops";
import type { Shortcut } from "./types";

export const redirectLifetime: Shortcut = {
  name: "redirect-lifetime",
  rows: [
    { topic: "A redirect, where mod_expires is on", source: "Has the lifetime of an HTML page", caddy: "Has none" },
  ],
  // Files and backends get theirs as a default, which they may overrule.
  beforePasses: (site) =>
    mapLists(site, (steps) =>
      mapLeaves(steps, (step) =>
        step.kind === "header" &&
        step.operation === "set" &&
        /^expires(?:default|bytype)\s/i.test(step.origin?.text ?? "")
          ? []
          : [step],
      ),
    ),
};
