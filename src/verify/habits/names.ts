// The ways in which Caddy differs by nature. A Caddyfile written by an expert keeps them, so they are counted apart.

export const HABITS = {
  "redirect-308": "Caddy uses 308 to add a folder's slash and to go to HTTPS",
  "https-redirect": "Caddy answers on port 80 with a redirect to HTTPS",
  "folder-without-index": "A folder with no index file gives 404 or goes to the front controller",
  "missing-file": "A missing script, or a path below a file, gives 404 or goes to the front controller",
  "missing-folder": "A folder that is refused gives 403 even when it is not there",
  "hidden-file": "A .ht* name goes through the rules, and such a file or folder gives 404",
  "static-method": "Caddy has its own rule on which methods a static file answers",
  "file-with-slash": "/file/ is taken for /file, or redirected to it",
  "name-inside-path": "A rule for a file's name may or may not refuse a path that goes on after that name",
  "endless-rewrite": "A rewrite that never ends gives 404, not 500",
  "second-error": "When an error page fails too, the first error's status is sent",
  "dead-upstream": "An upstream that is down, slow or hangs up is one error to Caddy",
  "apache-safeguard": "Apache by itself refuses %2F in a path, and a captured space or %3F",
  "handshake-refusal": "Caddy refuses a client without a certificate in the TLS handshake",
  "header-on-error": "A header that the source sends on success is sent with errors and redirects too",
  "content-type": "Caddy has its own table of content types",
  "clean-query": "A redirect's query is neither escaped twice nor repeated",
  "forwarded-for": "X-Forwarded-For leaves out what the visitor claimed",
  "proxied-path": "A proxied path keeps its %2F and //",
  "path-info": "SCRIPT_NAME and PATH_INFO are split and decoded",
} as const;

export type Habit = keyof typeof HABITS;
