import type { Message } from "../types";

export const apacheMessages = {
  "broken-htaccess": {
    severity: "error",
    message:
      "Apache cannot use this file: {reason}. It answers every request for the folder with 500, and so does the Caddyfile.",
    hint: "Correct or remove the line and convert again.",
  },
  "htaccess-unreadable": {
    severity: "error",
    message:
      "This file cannot be read here. It may hold access rules, so the Caddyfile answers every request for the folder with 500.",
    hint: "Convert again as a user who can read it.",
  },
  "root-unreadable": {
    severity: "warning",
    message: "{folder} cannot be read here, so any .htaccess files in it are not translated.",
    hint: "If it has some, convert again where the folder can be read.",
  },
  "nested-htaccess": {
    severity: "warning",
    message: "Only this file is translated. Those in the folders below, such as {file}, may keep visitors out.",
    hint: "Give the folder in place of the file to translate them all.",
  },
  "root-implied": {
    severity: "note",
    message: "There is no DocumentRoot, so the folder of this section, {root}, is taken for it.",
    hint: "If the site's files are elsewhere, convert again with --root.",
  },
  "section-skipped": {
    severity: "note",
    message: "{directive} is skipped, since {reason}.",
    hint: "If it applies on your server, take its lines out of the section and convert again.",
  },
  "guard-skipped": {
    severity: "warning",
    message: "{directive} holds access rules but is skipped, since {reason}.",
    hint: "If it applies on your server, take its lines out of the section and convert again.",
  },
  "php-setting": {
    severity: "warning",
    message: "The PHP setting {name} is not carried over, since Caddy hands requests to PHP-FPM.",
    hint: "Put `{line}` in {place}.",
  },
  "undefined-variable": {
    severity: "warning",
    message: "The variable {name} is not defined here, so it is kept as it is written.",
    hint: "Add a Define line for it and convert again.",
  },
  "file-names-assumed": {
    severity: "note",
    message:
      "No folder is taken to have a name that this section guards. One that has is guarded with all that is in it.",
    hint: "If you make such a folder later, convert again, or convert with --exact.",
  },
  "index-requests-assumed": {
    severity: "note",
    message:
      "Apache runs its rules on the name of each index file of a folder. No folder is taken to be changed by that.",
    hint: "If you make a folder that these rules match, convert again, or convert with --exact.",
  },
  "doubtful-rule": {
    severity: "warning",
    message: "This rule is translated as Apache runs it, which may not be what was meant: {reason}.",
    hint: "{advice}",
  },
} satisfies Record<string, Message>;
