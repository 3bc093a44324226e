import type { Message } from "../types";

export const nginxMessages = {
  "no-effect": {
    severity: "note",
    message: "{directive} has no effect in nginx, so it is left out: {reason}.",
    hint: "There is nothing to do, unless it was meant to have one.",
  },
  "include-matches-nothing": {
    severity: "note",
    message: "No file matches {pattern}.",
    hint: "If the server has such files, convert again where they can be read.",
  },
  "server-unreachable": {
    severity: "warning",
    message: "No request reaches this server, because other servers have all its names and ports. It is left out.",
    hint: "If it should answer, give it a server_name of its own or mark it default_server, and convert again.",
  },
  "wildcard-name-depth": {
    severity: "note",
    message:
      "{name} stands for any number of labels in nginx. A star in Caddy is one, and the addresses go as far as {deepest}.",
    hint: "If deeper names are in use, add an address with a star for each label, such as *.{deepest}.",
  },
  "certbot-certificate": {
    severity: "note",
    message: "certbot's certificate is left out: Caddy gets and renews its own.",
    hint: "Turn off certbot's renewal of this certificate once Caddy serves the site, or convert with --keep-certificates.",
  },
  "certbot-certificate-kept": {
    severity: "warning",
    message: "certbot's certificate is kept, because stock Caddy gets its own only for names that are spelled out.",
    hint: "List the names in the site's address and remove `tls`, or add a DNS plugin for wildcards. Otherwise let Caddy read these files and reload it after each renewal.",
  },
  "acme-location": {
    severity: "note",
    message: "The location for ACME challenges is left out: Caddy answers its own.",
    hint: "Add it back only if another ACME client goes on running on this host.",
  },
  "root-assumed": {
    severity: "note",
    message: "Some paths are served from files and no `root` says where, so nginx's usual {root} is taken.",
    hint: "If the files are elsewhere, convert again with --root.",
  },
  "upstream-missing": {
    severity: "warning",
    message: "There is no `upstream {name}` here, so the FastCGI server is taken to be at {name}:9000.",
    hint: "Convert the whole configuration, or put the upstream's address in its place.",
  },
  "alias-traversal": {
    severity: "note",
    message: "In nginx, {prefix}../ reads the folder above this alias. The translation stays inside the alias.",
    hint: "While nginx still runs, end the location in a slash to close the gap.",
  },
  "php-source-served": {
    severity: "note",
    message: "This site runs PHP, but nginx sends other .php files, such as {path}, as source text. So does Caddy.",
    hint: "If the folder holds such files, add `location ~ \\.php$ { return 404; }` after the PHP location and convert again.",
  },
  "script-unnamed": {
    severity: "note",
    message: "No fastcgi_param sets SCRIPT_FILENAME here, so the script is taken to be the file that the path names.",
    hint: "If another one is meant, add that line and convert again.",
  },
  "index-never-run": {
    severity: "note",
    message: "Some locations inherit this index, but PHP never runs their files, so they do not look for a .php one.",
    hint: "If PHP should run there, nest a PHP location in each and convert again.",
  },
  "if-drops-try-files": {
    severity: "note",
    message: "When this `if` is true, nginx skips the location's try_files. So does the translation.",
    hint: "If that is not meant, move the `if` to the server block and convert again.",
  },
  "expires-header": {
    severity: "note",
    message: "`expires` becomes Cache-Control alone, with no Expires header.",
    hint: "There is nothing to do: clients go by Cache-Control when they get both.",
  },
  "two-content-types": {
    severity: "note",
    message: "nginx sends this Content-Type after its own, {type}, and not in place of it. So does the translation.",
    hint: "To send one, use default_type in place of this line and convert again.",
  },
  "accel-redirect": {
    severity: "warning",
    message:
      "No rule leads to this internal location, so it may be meant for X-Accel-Redirect. It does more than send a file or pass the request on, so that header is not followed to it.",
    hint: "Have the application send the files itself, or give reverse_proxy a `handle_response` block that matches that header, rewrites to it and serves the file.",
  },
  "upstream-unverified": {
    severity: "note",
    message: "nginx does not check this upstream's certificate, so Caddy is told not to either.",
    hint: "If the upstream has a valid certificate, remove tls_insecure_skip_verify.",
  },
} satisfies Record<string, Message>;
