import type { Message } from "../types";

/** Finding sites in a folder, putting them into one Caddy, and what changes with the move. */
export const migrateMessages = {
  "stock-setup": {
    severity: "note",
    message:
      "What the distribution's module files set up for Apache itself is left out: {what}. The files that they refuse stay refused.",
    hint: "If a site counts on one of these, copy its lines into the virtual host and convert again.",
  },
  "plain-http": {
    severity: "note",
    message: "{host} is served over plain HTTP alone, as it was.",
    hint: "To have Caddy get a certificate and redirect to HTTPS, convert again with --https.",
  },
  "https-not-given": {
    severity: "warning",
    message: "{host} stays on plain HTTP, since {reason}.",
    hint: "To serve it over HTTPS, give it port 443 and a certificate in the source, and convert again.",
  },
  "source-unreadable": {
    severity: "error",
    message: "This cannot be read ({reason}), so any configuration in it is not translated.",
    hint: "Restore it or its permissions and run again, or leave it out with --exclude.",
  },
  "conversion-failed": {
    severity: "error",
    message: "caddify failed unexpectedly on this site: {reason}.",
    hint: "This is a fault in caddify, not in your configuration. Please report it with the input.",
  },
  "address-clash": {
    severity: "error",
    message: "{address} is already taken by the site {other}, so this site is not imported.",
    hint: "Give one of them another address, or leave one out with --exclude, and run again.",
  },
  "port-clash": {
    severity: "error",
    message:
      "{address} needs {scheme} on a port where the site {other} has the other protocol, so this site is not imported.",
    hint: "Give one of them another port, or leave one out with --exclude, and run again.",
  },
  "catch-all-taken": {
    severity: "warning",
    message: "Another site already answers for unknown names on port {port}, so this one answers only for its own.",
    hint: "If it is also reached by other names or by IP address, add them to the source and run again.",
  },
  "site-disabled": {
    severity: "note",
    message: "The server does not load this file, so its site is converted but not imported.",
    hint: "To serve it, enable it in the source and run again.",
  },
  "main-file-broken": {
    severity: "warning",
    message: "This site is converted without the settings of {main}, which could not be converted.",
    hint: "Correct that file and run again.",
  },
  "main-file-guards": {
    severity: "error",
    message: "{main} has access rules and could not be converted, so this site is not imported.",
    hint: "Correct that file and run again.",
  },
  "file-unused": {
    severity: "note",
    message: "No site uses this file, so it is not converted.",
    hint: "To see its translation, run `caddify convert` on it with --fragment.",
  },
  "default-address": {
    severity: "note",
    message: "The source names no address, so the site answers at {address}.",
    hint: "Set {variable} in Caddy's environment, or run again with --site {name}=ADDRESS.",
  },
  "default-port": {
    severity: "note",
    message: "The source names no address, so the site answers on port {port} of its container, over plain HTTP.",
    hint: "To have Caddy get a certificate for it, run again with --site {name}=NAME.",
  },
  "edit-outdated": {
    severity: "warning",
    message: "{file} is kept for its edits, but its translation has changed since. The fresh one is {file}.new.",
    hint: "Bring over what has changed, and the first line with it. The next run then removes the .new file.",
  },
  "verify-differs": {
    severity: "warning",
    message: "Caddy answers {count} of {requests} requests otherwise than the old server, such as {request}.",
    hint: "See the comparison in MIGRATION.md, and correct the site's file or accept the difference.",
  },
  "verify-leak": {
    severity: "error",
    message: "Caddy serves what the old server refused, such as {request}.",
    hint: "Do not switch before the site's file refuses it. If you have not edited that file, please report this.",
  },
  "verify-failed": {
    severity: "error",
    message: "This site could not be compared: {reason}",
    hint: "Deal with the cause, and run again with --verify.",
  },
  "outside-root": {
    severity: "note",
    message: "This file is outside the document root, {root}, so it is not converted.",
    hint: "If the server's document root is another folder, name it with --document-root.",
  },
  "ignored-htaccess": {
    severity: "warning",
    message: "This file is skipped, although Apache would obey it as part of the site.",
    hint: "If it is deployed, bring it in with --include, or stop excluding it.",
  },
  "ignored-htaccess-kept": {
    severity: "note",
    message: "Git ignores this file, but it has access rules for a folder of the site, so it is converted.",
    hint: "If it is never deployed, leave it out with --exclude.",
  },
  "environment-needed": {
    severity: "warning",
    message: "Caddy needs the environment variable {name} when it loads this site.",
    hint: "Set it where Caddy runs, as it was set for the template.",
  },
  "proxies-shared": {
    severity: "warning",
    message: "Caddy keeps one list of trusted proxies, so those named here are trusted by other sites too: {others}.",
    hint: "Check that these proxies may speak for the client's address there, or run those sites in a Caddy of their own.",
  },
  "global-option-clash": {
    severity: "warning",
    message: "This site needs the global option {wanted}, but another site has set {kept}, which is kept.",
    hint: "Make the sources agree and run again, or run this site in a Caddy of its own.",
  },
  "output-served": {
    severity: "warning",
    message: "The output folder is inside this site's document root, where visitors could read it.",
    hint: "Choose another folder with --out, or keep it out of the deployed site.",
  },
} satisfies Record<string, Message>;
