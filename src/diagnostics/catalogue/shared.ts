import type { Message } from "../types";

/** Outcomes that both source servers have. */
export const sharedMessages = {
  "not-needed": {
    severity: "note",
    message: "{directive} is not needed: {reason}.",
    hint: "There is nothing to do.",
  },
  approximated: {
    severity: "warning",
    message: "{directive} is approximated: {difference}.",
    hint: "{advice}",
  },
  unsupported: {
    severity: "error",
    message: "{directive} is not translated: {reason}.",
    hint: "{advice}",
  },
  "unknown-directive": {
    severity: "error",
    message: "{directive} is not a directive that caddify knows here, so it is not translated.",
    hint: "Check its spelling and place. If it belongs to a third-party module, look for a Caddy plugin with the same job.",
  },
  "invalid-directive": {
    severity: "error",
    message: "{directive} is not valid: {reason}.",
    hint: "Correct the line and convert again.",
  },
  "untranslatable-regex": {
    severity: "error",
    message: "The pattern {pattern} has no equivalent in Caddy's regular expressions: {reason}.",
    hint: "Spell the pattern without that construct and convert again, or write the rule by hand at the TODO.",
  },
  "closed-for-safety": {
    severity: "error",
    message:
      "{directive} guards part of the site and cannot be translated: {reason}. That part now refuses every request.",
    hint: "{advice}",
  },
  "password-hash": {
    severity: "warning",
    message:
      "The password of {users} in {file} is not a bcrypt hash, so Caddy cannot check it and lets nobody in by that name.",
    hint: "Run `caddy hash-password` for each user and add the name and hash to the basic_auth block.",
  },
  "password-file-unreadable": {
    severity: "warning",
    message: "The password file {file} cannot be read, so the area it guards stays closed.",
    hint: "Convert again where the file can be read, or run `caddy hash-password` and add each name and hash to the basic_auth block.",
  },
} satisfies Record<string, Message>;
