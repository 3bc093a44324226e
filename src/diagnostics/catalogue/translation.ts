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
  "certificate-chain": {
    severity: "warning",
    message:
      "Caddy reads a certificate and its chain from one file, so {chain} is not sent, and clients may not trust the site.",
    hint: "Run `cat {certificate} {chain} > fullchain.pem` and name that file in `tls`, or remove `tls` to let Caddy get a certificate.",
  },
  "no-client-authority": {
    severity: "error",
    message:
      "No file names the authority of the clients' certificates{where}, so no client is let in by its certificate.",
    hint: "Put the authorities' certificates into one file, name it in the source and convert again.",
  },
  "client-authority-folder": {
    severity: "warning",
    message: "Caddy trusts files and not folders, so certificates from the authorities in {folder} are refused.",
    hint: "Add that folder's files to `client_auth`.",
  },
  "client-certificate-depth": {
    severity: "warning",
    message:
      "Caddy lets in a client's certificate however long its chain is, where the source allowed a depth of {depth}.",
    hint: "This matters if a trusted authority has signed other authorities. Trust only the one that signs your clients.",
  },
  "underscore-headers": {
    severity: "warning",
    message: "Caddy drops a request header with `_` in its name unless it is listed, and the source passed them all.",
    hint: "List those that the application reads after `expected_underscore_headers`, in the global option `servers`.",
  },
  "script-timeout": {
    severity: "warning",
    message:
      "A script may now pause for any time: Caddy's own limit is for the whole answer, and would cut a long one short.",
    hint: "Set `request_terminate_timeout` in PHP-FPM, or add `read_timeout` if no answer may take longer than that in all.",
  },
  "no-script-timeout": {
    severity: "note",
    message: "The longer wait for a script is left out, since Caddy waits without a limit.",
    hint: "To end scripts that hang, set `request_terminate_timeout` in PHP-FPM.",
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
      "php_fastcgi runs /script.php/more as that script, where the source gave it to the front controller. The site has no other script today.",
    hint: "If you add one, add `@path_info path *.php/*` and `rewrite @path_info /index.php`.",
  },
  "chunked-body": {
    severity: "note",
    message:
      "Before 2.10, Caddy cannot give a chunked request body its length, so such a request to the backend hangs.",
    hint: "Browsers send forms and uploads with their length. If other clients send chunked bodies, use Caddy 2.10 or later.",
  },
  "folders-assumed": {
    severity: "note",
    message:
      "The source adds a folder's slash first. No folder is taken to have a name that these rules rewrite, or take for a file's.",
    hint: "If you make such a folder later, convert again, or convert with --exact.",
  },
  "twins-assumed": {
    severity: "note",
    message:
      "A file that is asked for by its own name is tried before the same name with an extension. No such pair is here today.",
    hint: "If you add a file that the script of its name has to hide, convert again, or convert with --exact.",
  },
  "rule-applied-once": {
    severity: "warning",
    message:
      "This rule is applied once, where the source applies it again until it finds a file. {url} needs it twice.",
    hint: "If your site has such URLs, convert with --exact.",
  },
  "needs-newer-caddy": {
    severity: "warning",
    message: "{what} needs a newer Caddy than {version}: {difference}.",
    hint: "Upgrade Caddy and convert again without --caddy.",
  },
  "static-index": {
    severity: "note",
    message:
      "No folder is taken to rely on its index.html: php_fastcgi runs its index.php, or else the front controller.",
    hint: "If the site has such folders, add `try_files {path} {path}/index.php {path}/ {path}/index.html /index.php` inside php_fastcgi.",
  },
  "several-sites": {
    severity: "warning",
    message: "The input has several sites, so whole site blocks are written although a fragment was asked for.",
    hint: "Convert one server block or virtual host at a time to get a fragment.",
  },
} satisfies Record<string, Message>;
