import type { Message } from "../types";

/** Input that cannot be read, syntax errors, and slips that are read as they were meant. */
export const inputMessages = {
  "input-missing": {
    severity: "error",
    message: "There is no such file or folder, or it cannot be read.",
    hint: "Check the path and its permissions.",
  },
  "input-empty": {
    severity: "error",
    message: "The input is empty: it has no directives to convert.",
    hint: "Give a file that holds Apache or nginx configuration.",
  },
  "input-binary": {
    severity: "error",
    message: "The input is a binary file, not configuration.",
    hint: "Unpack it if it is an archive, or save it as plain text.",
  },
  "input-rich-text": {
    severity: "error",
    message: "The input is a rich text document (RTF), not plain text.",
    hint: "Save it as plain text. In TextEdit, that is Format, Make Plain Text.",
  },
  "input-caddyfile": {
    severity: "error",
    message: "The input is already a Caddyfile.",
    hint: "Give the Apache or nginx configuration instead.",
  },
  "input-unknown": {
    severity: "error",
    message: "The input does not look like Apache or nginx configuration.",
    hint: "If it is, say which with --from htaccess, --from apache or --from nginx.",
  },
  "input-folder": {
    severity: "error",
    message: "This folder has no nginx.conf, apache2.conf or httpd.conf of the kind that was asked for.",
    hint: "Name one file in it, or run `caddify migrate` to convert every site that it holds.",
  },
  "input-no-htaccess": {
    severity: "error",
    message: "This folder has no .htaccess file in it or below it, and no nginx.conf, apache2.conf or httpd.conf.",
    hint: "Name one file, or run `caddify migrate` to find the sites in it. Copying a folder can leave .htaccess behind.",
  },
  "limit-exceeded": {
    severity: "error",
    message: "{what} is over the limit of {limit}.",
    hint: "Check that this is the configuration you meant, and split it or simplify it if it is.",
  },
  "no-sites": {
    severity: "warning",
    message: "This file defines no site and includes none that is here, so its settings are not carried over.",
    hint: "If sites depend on it, put them where its includes look for them and run again.",
  },
  "include-cycle": {
    severity: "error",
    message: "{file} includes itself, directly or through other files.",
    hint: "Remove one include of the cycle.",
  },
  "include-missing": {
    severity: "error",
    message: "The included file {file} cannot be read, so what it holds is not translated.",
    hint: "Convert again where the file can be read, or paste its content in place of the include.",
  },
  "syntax-error": {
    severity: "error",
    message: "{problem}.",
    hint: "{advice}",
  },
  "unclosed-block": {
    severity: "error",
    message: "{block} is never closed.",
    hint: "Add `{closer}` where it ends.",
  },
  "unopened-block": {
    severity: "error",
    message: "This `{closer}` closes nothing.",
    hint: "Remove it, or add the line that opens the block.",
  },
  "unclosed-quote": {
    severity: "error",
    message: "This quote is never closed.",
    hint: "Add the closing quote.",
  },
  "merge-conflict": {
    severity: "error",
    message: "The file has an unresolved merge conflict.",
    hint: "Keep one side of it, remove the markers and convert again.",
  },
  "template-tag": {
    severity: "error",
    message: "This template tag decides what the file says, so the file is not configuration until it is rendered.",
    hint: "Convert the rendered file. Only tags that stand for a value can stay.",
  },
  "pasted-margin": {
    severity: "error",
    message: "`{margin}` stands before this directive. It looks like {what} that came along when the text was copied.",
    hint: "Remove it, here and on the other lines, or copy the file itself.",
  },
  "pasted-part": {
    severity: "error",
    message: "This is {what}, so it does not give one whole configuration.",
    hint: "{advice}",
  },
  "template-value": {
    severity: "warning",
    message: "The template's value `{value}` is read from the environment variable {name}.",
    hint: "Set {name} where Caddy runs, or convert the rendered file.",
  },
  "template-tag-kept": {
    severity: "warning",
    message: "`{tag}` looks like a template tag. It is kept as text, as the server would keep it.",
    hint: "If the file is a template, end its name with .j2 or .erb and convert again.",
  },
  "pasted-in-doubt": {
    severity: "warning",
    message: "{problem}.",
    hint: "Check the result, or convert the file as the server has it.",
  },
  "too-many-errors": {
    severity: "error",
    message: "Reading stopped here, after {count} syntax errors.",
    hint: "Correct those and convert again. If the file is for the other server, say so with --from.",
  },
  "quote-ends-with-line": {
    severity: "warning",
    message: "This quote is never closed, so it is read to the end of the line, as Apache does.",
    hint: "Add the closing quote where the value ends.",
  },
  "directive-runs-on": {
    severity: "warning",
    message:
      "No semicolon ends this line, so nginx reads the `{next}` line below as more values of `{name}`. So does the translation.",
    hint: "Add `;` here and convert again.",
  },
  "text-after-section": {
    severity: "warning",
    message: "`{text}` follows a section's tag on the same line, where Apache ignores it. So does the translation.",
    hint: "If it should apply, move it to a line of its own.",
  },
  "curly-quotes": {
    severity: "warning",
    message: "Curly quotes are read as straight ones, here and below. The server itself would not take them as quotes.",
    hint: "They come from a web page or a word processor. Check the quoted values.",
  },
  "long-dashes": {
    severity: "warning",
    message:
      "A dash that starts a word is read as a hyphen, here and below. The server itself would not take it for one.",
    hint: "It comes from a web page or a word processor. Replace it with `-` in the source too.",
  },
  "html-entities": {
    severity: "warning",
    message: "The file has HTML entities such as `{entity}`. They are all read as the characters they stand for.",
    hint: "They come from a web page. Check any value that should hold an entity.",
  },
  "html-entity-kept": {
    severity: "warning",
    message: "`{entity}` looks like an HTML entity. It is kept as it is written, as Apache does.",
    hint: "If the file came from a web page, replace its entities with their characters and convert again.",
  },
  "not-utf-8": {
    severity: "warning",
    message: "This line is not UTF-8. It is read as Windows-1252 and written as UTF-8, so its bytes change.",
    hint: "Check the accented letters in the Caddyfile. If the file is in another code page, save it as UTF-8 and convert again.",
  },
  "odd-spaces": {
    severity: "note",
    message: "No-break spaces are read as spaces, and zero-width characters are dropped, in the whole file.",
    hint: "There is nothing to do.",
  },
  "pasted-markup": {
    severity: "note",
    message: "{what} came along when the text was copied, and are dropped.",
    hint: "There is nothing to do.",
  },
  "trailing-comment": {
    severity: "note",
    message: "The rest of this line is read as a comment, although Apache has comments only on lines of their own.",
    hint: "If it is a value, put it in quotes.",
  },
  "spaces-in-flags": {
    severity: "note",
    message: "The flags are read as {flags}. Apache itself refuses spaces between them.",
    hint: "There is nothing to do.",
  },
} satisfies Record<string, Message>;
