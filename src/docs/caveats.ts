// The readers of a page never see the diagnostics, and cannot convert again, so they are told what to do by hand.
import type { Diagnostic } from "../diagnostics/types";
import { DEFAULT_PHP } from "../ir/build";
import { oneLine } from "./markdown";

const FOR_READERS = new Map([
  ["root-unreadable", "Caddy does not read .htaccess files. If the site has any, add their rules here."],
  [
    "password-file-unreadable",
    "The password file is not used. Nobody gets in until the users are listed in the Caddyfile.",
  ],
  [
    "folder-has-rules",
    "The folder's own .htaccess rules are not included. It is simpler to make that folder the site's root.",
  ],
  ["php-unknown", `PHP is not run. For a PHP application, add \`php_fastcgi ${DEFAULT_PHP}\`.`],
]);

/** A caveat in words for the reader of the page, if its message is only for the one who converts. */
export const forReaders = ({ code }: Diagnostic): string | undefined => FOR_READERS.get(code);

/** Errors have their TODO already; warnings need a comment. */
export function caveatComments(diagnostics: Diagnostic[]): string[] {
  const warnings = diagnostics.filter(({ severity }) => severity === "warning");
  // Caddy expands `{$NAME}` before it looks for comments.
  const comments = warnings.map(
    (one) => `# Caveat: ${oneLine(forReaders(one) ?? one.message).replaceAll("{$", "{ $")}`,
  );
  return [...new Set(comments)];
}
