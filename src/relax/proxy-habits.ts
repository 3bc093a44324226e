import { keyOf } from "../ir/keys";
import { eachStep, mapLeaves } from "../ir/walk";
import type { Shortcut } from "./types";

export const proxyHabits: Shortcut = {
  name: "proxy-habits",
  rows: [
    {
      topic: "`X-Forwarded-For`, `-Proto` and `-Host`",
      source: "Sent as configured, after what the visitor claimed",
      caddy: "Sent unless they are removed, and without the claims of a sender that is not trusted",
    },
    {
      topic: "An upstream whose answers one location does not buffer",
      source: "Is buffered in the others",
      caddy: "Is buffered in none",
    },
  ],
  beforePasses(site) {
    const streaming = new Set<string>();
    eachStep([site.steps, ...site.routines.values()].flat(), (step) => {
      if (step.kind === "proxy" && step.unbuffered) streaming.add(keyOf({ ...step, unbuffered: false }));
    });
    if (streaming.size === 0) return site;
    const streamed = (steps: typeof site.steps): typeof site.steps =>
      mapLeaves(steps, (step) => [
        step.kind === "proxy" && streaming.has(keyOf(step)) ? { ...step, unbuffered: true } : step,
      ]);
    const routines = new Map(Array.from(site.routines, ([name, steps]) => [name, streamed(steps)]));
    return { ...site, steps: streamed(site.steps), routines };
  },
};
