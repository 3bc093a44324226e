import type { Entry } from "../../../reader/table";

const MANY = Infinity;

export interface Row extends Entry {
  /** All that its first argument can be. */
  values?: string[];
  /** Of one that is not translated. "content": it produces the answer. "detail": the site works without it. */
  role?: "content" | "detail";
  /** Of one that is not translated: the arguments with which it changes nothing, if not `off`. */
  idle?: RegExp;
}

function row(names: string, fewest: number, most: number, becomes: string, more?: Partial<Row>): Row {
  return { names, outcome: "translated", becomes, arity: [fewest, most], ...more };
}

/** The names for the modules that talk to a backend, or for the first `count` of them. */
export const forBackends = (names: string, count = 3): string =>
  ["proxy", "fastcgi", "grpc"]
    .slice(0, count)
    .flatMap((module) => names.split(/\s+/).map((name) => `${module}_${name}`))
    .join(" ");

const GUARDS = { guards: true };
const FLAG = { values: ["on", "off"] };
const ROUGHLY = { outcome: "approximated" } as const;

export const TRANSLATED: Row[] = [
  row("http", 0, 0, "Its settings are inherited by every site"),
  row("include", 1, 1, "The file's directives, in place"),
  row("server", 0, MANY, "A site block, or inside `upstream` one upstream address"),
  row("listen", 1, MANY, "The scheme and port of the site's address, and `bind`"),
  row("server_name", 1, MANY, "The site's addresses; a pattern becomes a matcher in the catch-all site"),
  row("location", 1, 2, "`handle` blocks and matchers, in nginx's order of precedence"),
  row("internal", 0, 0, "`error 404` for direct requests, and `handle_response` for X-Accel-Redirect", GUARDS),

  row("rewrite", 2, 3, "`rewrite`, `uri` or `redir`"),
  row("return", 1, 2, "`redir`, `respond`, `error` or `abort`", GUARDS),
  row("if", 1, 3, "A matcher"),
  row("set", 2, 2, "The value itself where it is used, or `vars`"),
  row("break", 0, 0, "The rules after it are skipped"),
  row("map", 2, 2, "`map`, or matchers"),
  row("geo", 1, 2, "Matchers on the client's address"),
  row("valid_referers", 1, MANY, "A matcher on the Referer header"),

  row("root alias", 1, 1, "`root`, with `handle_path` or `uri` for an alias"),
  row("index", 1, MANY, "`file_server`'s index, `php_fastcgi` or `try_files`"),
  row("try_files", 2, MANY, "`try_files`, `php_fastcgi` or a `file` matcher"),
  row("autoindex", 1, 1, "`file_server browse`", FLAG),
  row("empty_gif", 0, 0, "`respond` with an empty SVG image", ROUGHLY),
  row("error_page", 2, MANY, "`handle_errors`, or a test for the file"),
  row("recursive_error_pages", 1, 1, "Lets one error page with `=` lead to another", FLAG),
  row("types", 0, 0, "`header Content-Type` for the extensions that Caddy does not know"),
  row("default_type", 1, 1, "`header Content-Type`"),
  row("charset", 1, 1, "Nothing for UTF-8, which Caddy declares by itself; a warning otherwise", ROUGHLY),
  row("gzip brotli zstd", 1, 1, "`encode`", FLAG),
  row("gzip_static brotli_static", 1, 1, "`precompressed`"),
  row("client_max_body_size", 1, 1, "`request_body`"),
  row("access_log", 1, MANY, "`log`, one for each site, in Caddy's JSON format"),

  row("add_header", 2, 3, "`header`"),
  row("add_header_inherit", 1, 1, "Decides which `add_header` lines apply"),
  row("more_set_headers more_clear_headers", 1, MANY, "`header`"),
  row("expires", 1, 2, "`header Cache-Control`"),

  row("allow deny", 1, 1, "A matcher on the client's address, and `error 403`", GUARDS),
  row("satisfy", 1, 1, "A matcher on `basic_auth` or `forward_auth`"),
  row("limit_except", 1, MANY, "A `method` matcher"),
  row("auth_basic auth_basic_user_file", 1, 1, "`basic_auth`, with the bcrypt lines of the file", GUARDS),
  row("auth_request", 1, 1, "`forward_auth`", GUARDS),
  row("auth_request_set", 2, 2, "A header or variable copied by `forward_auth`"),
  row("set_real_ip_from", 1, 1, "`trusted_proxies`"),
  row("real_ip_header", 1, 1, "`client_ip_headers`, or the `proxy_protocol` listener"),
  row("real_ip_recursive", 1, 1, "Decides which of the forwarded addresses is the client's", FLAG),
  row("underscores_in_headers ignore_invalid_headers", 1, 1, "`expected_underscore_headers`", FLAG),

  row("upstream", 1, 1, "The upstreams of `reverse_proxy` or `php_fastcgi`"),
  row("least_conn least_time ip_hash random hash", 0, 3, "`lb_policy`"),
  row("proxy_pass grpc_pass", 1, 1, "`reverse_proxy`"),
  row("proxy_set_header grpc_set_header", 2, 2, "`header_up`, unless Caddy sends the same by itself"),
  row("proxy_hide_header grpc_hide_header fastcgi_hide_header", 1, 1, "`header_down`"),
  row("proxy_redirect", 1, 2, "`header_down Location`"),
  row("proxy_cookie_path proxy_cookie_domain", 1, 2, "`header_down Set-Cookie`"),
  row(forBackends("pass_request_headers", 2), 1, 1, "`header_up -*` when it is off", FLAG),
  row(forBackends("pass_request_body", 2), 1, 1, "Nothing when it is on; a warning otherwise", ROUGHLY),
  row("proxy_request_buffering", 1, 1, "`request_buffers` when it is on", FLAG),
  row(forBackends("next_upstream"), 1, MANY, "The statuses after which the next upstream is asked"),
  row(forBackends("bind"), 1, 2, "`local_address`"),
  row(forBackends("ignore_headers"), 1, MANY, "Decides whether X-Accel-Redirect is followed"),
  row("proxy_method", 1, 1, "`method`"),
  row("proxy_buffering fastcgi_buffering", 1, 1, "`flush_interval -1` when it is off", FLAG),
  row(forBackends("intercept_errors"), 1, 1, "`handle_response`", FLAG),
  row(forBackends("connect_timeout"), 1, 1, "`dial_timeout`"),
  row(forBackends("read_timeout send_timeout"), 1, 1, "A timeout of the transport, when it is lowered"),
  row("proxy_ssl_verify grpc_ssl_verify", 1, 1, "`tls_insecure_skip_verify` unless it is on", FLAG),
  row("proxy_ssl_name grpc_ssl_name", 1, 1, "`tls_server_name`"),
  row("proxy_ssl_trusted_certificate grpc_ssl_trusted_certificate", 1, 1, "The transport's trusted certificates"),
  row("proxy_ssl_certificate proxy_ssl_certificate_key", 1, 1, "`tls_client_auth`"),
  row("grpc_ssl_certificate grpc_ssl_certificate_key", 1, 1, "`tls_client_auth`"),
  row("fastcgi_pass", 1, 1, "`php_fastcgi`, or `reverse_proxy` with the FastCGI transport"),
  row("fastcgi_param", 2, 3, "`env`, unless Caddy sets the same by itself"),
  row("fastcgi_index", 1, 1, "A rewrite of paths that end in a slash"),
  row("fastcgi_split_path_info", 1, 1, "Caddy's own split after `.php`"),

  row("ssl", 1, 1, "An `https://` address", FLAG),
  row("ssl_certificate ssl_certificate_key", 1, 1, "`tls`; certbot's files give way to automatic HTTPS"),
  row("ssl_protocols", 1, MANY, "`protocols tls1.3` when only that is allowed"),
  row("ssl_verify_client", 1, 1, "`client_auth`", { ...GUARDS, values: ["on", "off", "optional", "optional_no_ca"] }),
  row("ssl_client_certificate", 1, 1, "The trusted certificates of `client_auth`", GUARDS),
  row("ssl_trusted_certificate", 1, 1, "The trusted certificates of `client_auth`"),
  row("ssl_verify_depth", 1, 1, "A warning: Caddy takes a chain of any length", ROUGHLY),
  row("ssl_reject_handshake", 1, 1, "No site: Caddy refuses names that it has no certificate for", FLAG),
];
