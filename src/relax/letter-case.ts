import type { Shortcut } from "./types";

/** Taken in caddy/matchers/letter-case.ts. */
export const letterCase: Shortcut = {
  name: "letter-case",
  rows: [
    {
      topic: "A path or a folder in another letter case",
      source: "Is another path",
      caddy: "Counts as that path, where this gets no one past a refusal or a password",
    },
  ],
};
