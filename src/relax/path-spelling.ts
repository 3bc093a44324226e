import type { Shortcut } from "./types";

/** Taken in caddy/spelling.ts, caddy/lower/respell.ts and caddy/idioms/redirect-map.ts. */
export const pathSpelling: Shortcut = {
  name: "path-spelling",
  rows: [
    {
      topic: "Needless escapes, such as `/%64ocs`, and `//` inside a path",
      source: "Are undone before any rule",
      caddy: "May miss a `map` of redirects or a `uri path_regexp`, but never a refusal",
    },
    {
      topic: "`..` or a final `/.`, where a rule moves the path or refuses a folder",
      source: "Is resolved first",
      caddy: "May be refused with 400 or 403, also with `--exact`",
    },
    {
      topic: "`%2F`, and a captured space or `%3F`",
      source: "Apache refuses them by itself",
      caddy: "Are let through",
    },
    { topic: "A proxied path", source: "`%2F` and `//` are undone", caddy: "Keeps them" },
    { topic: "A redirect's query", source: "May be escaped twice, or repeated", caddy: "Is sent clean" },
    { topic: "`%3F` in a capture of an nginx redirect", source: "Becomes `?`", caddy: "Stays `%3F`" },
  ],
};
