import type { Message } from "../types";

/** What comes up between the IR and the Caddyfile. */
export const translationMessages = {
  "automatic-https": {
    severity: "note",
    message: "The redirect to HTTPS is left out, since Caddy makes it by itself, with status 308.",
    hint: "There is nothing to do.",
  },
  "address-taken": {
    severity: "warning",
    message: "The address {address} already belongs to the site at {place}, so this site does not get it.",
    hint: "The first site wins, as it did before. If the two listen on different local addresses, give them separate ports or names.",
  },
  "no-certificate": {
    severity: "warning",
    message:
      "This site takes HTTPS requests for any name, and Caddy can only get certificates for names that it is told.",
    hint: "Put the site's names in its address, or give it a certificate with `tls CERT KEY`.",
  },
  "query-escaping": {
    severity: "warning",
    message:
      "What this rule puts into the query is escaped by Caddy, so a `&`, `+` or `%` in it reaches the application as that very character.",
    hint: "This is what Apache's [B] flag does, and is usually what was meant. Check it if the application counts on `+` for a space.",
  },
  "capture-unescaped": {
    severity: "warning",
    message:
      "A capture here cannot be carried over with its escapes, so a `%`, `?`, `#` or space in it may come out differently.",
    hint: "Narrow the pattern to the characters that you expect, such as [\\w/.-]+, and convert again.",
  },
  "restarts-cut": {
    severity: "warning",
    message:
      "Rules here can feed each other. A request is followed through {count} restarts, not ten, and gets 500 if it needs more.",
    hint: "Real URLs rarely need more than two. If yours do, make the rule do all its work in one step and convert again.",
  },
  "rules-too-tangled": {
    severity: "error",
    message:
      "The rules here feed each other in too many ways to be written out in a site of this size, so their requests get 500.",
    hint: "Convert this folder or location by itself, or end each rule that rewrites with [L] or `break`.",
  },
  "path-info": {
    severity: "note",
    message:
      "php_fastcgi runs /script.php/more as that script with PATH_INFO, where the source gave it to the front controller.",
    hint: "To keep that, add `@path_info path *.php/*` and `rewrite @path_info /index.php`.",
  },
  "needs-newer-caddy": {
    severity: "warning",
    message: "{what} needs a newer Caddy than {version}: {difference}.",
    hint: "Upgrade Caddy and convert again without --caddy.",
  },
  "static-index": {
    severity: "note",
    message: "php_fastcgi sends a folder without index.php to the front controller, also when it has an index.html.",
    hint: "If the site has such folders, add `try_files {path} {path}/index.php {path}/ {path}/index.html /index.php` inside php_fastcgi.",
  },
  "several-sites": {
    severity: "warning",
    message: "The input has several sites, so whole site blocks are written although a fragment was asked for.",
    hint: "Convert one server block or virtual host at a time to get a fragment.",
  },
} satisfies Record<string, Message>;
