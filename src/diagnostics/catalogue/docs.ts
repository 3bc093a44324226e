import type { Message } from "../types";

/** Code blocks in documentation. */
export const docsMessages = {
  "block-unclosed": {
    severity: "error",
    message: "This code block is never closed, so it is left alone.",
    hint: "Add the closing fence.",
  },
  "block-empty": {
    severity: "note",
    message: "Nothing in this code block has a counterpart in a Caddyfile, so it is left alone.",
    hint: "There is nothing to do.",
  },
  "block-orphaned": {
    severity: "warning",
    message: "This generated block follows no block that is converted, so it is no longer kept up to date.",
    hint: "Delete it, or remove its first line to keep it as your own.",
  },
  "block-from-newer-release": {
    severity: "error",
    message: "This generated block has a version {version} marker, which this release does not know. It is left alone.",
    hint: "Update caddify, or delete the block to have it written again.",
  },
  "stand-in-dropped": {
    severity: "note",
    message: "The stand-in {text} has no place in the Caddyfile.",
    hint: "There is nothing to do.",
  },
} satisfies Record<string, Message>;
