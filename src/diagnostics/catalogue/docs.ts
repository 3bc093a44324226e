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
  "block-include-unread": {
    severity: "warning",
    message: "This block shows {name}, which is not found inside the folders that were given, so it is left alone.",
    hint: "Give a folder that holds both the page and that file.",
  },
  "page-has-caddy": {
    severity: "note",
    message: "This page has a Caddy section of its own, so the block gets no Caddyfile.",
    hint: "To see its translation, run `caddify snippet` on it.",
  },
  "example-in-folder": {
    severity: "note",
    message: "These rules are taken to be those of the folder {folder}, which RewriteBase names.",
    hint: "There is nothing to do.",
  },
  "folder-has-rules": {
    severity: "warning",
    message: "The folder {folder} is taken to have a .htaccess file of its own, whose rules are not included.",
    hint: "Add them, or make that folder the site's root and do without this rule.",
  },
  "php-unknown": {
    severity: "warning",
    message: "Nothing here shows whether the site runs PHP, so .php files are hidden and not run.",
    hint: "For a PHP application, convert again with --php and the address of PHP-FPM.",
  },
  "root-spelled-out": {
    severity: "warning",
    message: "These rules need the document root by name, and {root} stands for it.",
    hint: "Replace it, or convert again with --root.",
  },
  "stand-in-dropped": {
    severity: "note",
    message: "The stand-in {text} has no place in the Caddyfile.",
    hint: "There is nothing to do.",
  },
} satisfies Record<string, Message>;
