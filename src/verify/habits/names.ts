// The ways in which Caddy differs by nature. A Caddyfile written by an expert keeps them, so they are counted apart.

export const HABITS = {
  "redirect-308": "Caddy uses 308 to add a folder's slash and to go to HTTPS",
  "folder-slash": "A folder's slash is added to the path that was asked for, and not always before a refusal",
  "odd-ending": "A path that ends in /. or // gets another redirect",
  "folder-without-index": "A folder with no index file gives 404 or goes to the fallback",
  "missing-file": "A missing script, or a path below a file, gives 404 or goes to the fallback",
  "missing-folder": "Where no file is at the path, 403 and 404 stand for each other",
  "hidden-file": "A .ht* name gets another refusal, a redirect or the fallback",
  "source-withheld": "PHP source that the source server sends is withheld",
  "static-method": "Caddy has its own rule on which methods a static file answers",
  "file-with-slash": "/file/ is redirected to /file",
  "letter-case": "A path that is open in lower case is open in any case",
  "compressed-copy": "A .gz or .br copy that is asked for by name has other headers",
  "acme-challenge": "/.well-known/acme-challenge/ over HTTP is left to Caddy",
  "apache-safeguard": "Apache by itself refuses %2F in a path, and a captured space or %3F",
  "dead-upstream": "An upstream that is down, slow or hangs up is one error to Caddy",
  "handshake-refusal": "Caddy refuses a client without a certificate in the TLS handshake",
  "chunked-body": "Before 2.10, Caddy cannot give PHP a body that comes in chunks",
  "header-on-error": "A header that the source sends on success is sent with errors and redirects too",
  "harmless-header": "A header that only hardens the browser is sent with more answers",
  "page-header": "A redirect or a stock error page lacks the headers that protect a page, or its lifetime",
  "content-type": "Caddy has its own table of content types",
  "clean-query": "A query is neither escaped twice nor repeated",
  "forwarded-for": "X-Forwarded-For holds the client alone, and Caddy sends its own X-Forwarded-*",
  "proxied-path": "A proxied path keeps its %2F and //",
  "failed-url": "An error page's REDIRECT_URL is the path that was asked for, before any rewrite",
  "path-info": "SCRIPT_NAME and PATH_INFO are split and decoded",
} as const;

export type Habit = keyof typeof HABITS;
