import { untranslated } from "../../../reader/table";
import type { Row } from "./translated";

function row(names: string, reason: string, advice: string, role?: Row["role"] | "guard"): Row {
  return { ...untranslated(names, reason, advice, role === "guard"), role: role === "guard" ? undefined : role };
}

const plugin = (name: string): string => `Build Caddy with the plugin ${name}, and add its directive at the TODO.`;
const NO_SCRIPTS = "Caddy runs no Lua, JavaScript or Perl";
const CHECK = "Check whether the site depends on it.";
function detail(names: string, reason: string, idle?: RegExp): Row {
  return { ...row(names, reason, CHECK, "detail"), idle };
}

const AS_SERVICE = "Move the check into a small service, and ask it with `forward_auth`.";

export const NOT_TRANSLATED: Row[] = [
  row("limit_req limit_conn", "stock Caddy has no rate limits", plugin("github.com/mholt/caddy-ratelimit")),
  row(
    "limit_rate proxy_limit_rate fastcgi_limit_rate",
    "stock Caddy does not limit bandwidth",
    "Shape the traffic in the operating system if it matters.",
    "detail",
  ),
  row(
    "proxy_cache fastcgi_cache proxy_store fastcgi_store",
    "stock Caddy has no cache, so every request reaches the backend",
    plugin("github.com/caddyserver/cache-handler"),
  ),
  row(
    "uwsgi_pass",
    "stock Caddy does not speak the uwsgi protocol",
    "Start uWSGI with `http-socket` and use reverse_proxy, or build Caddy with github.com/wxh06/caddy-uwsgi-transport.",
    "content",
  ),
  row("scgi_pass", "stock Caddy does not speak SCGI", plugin("github.com/Elegant996/scgi-transport"), "content"),
  row("memcached_pass redis_pass redis2_pass", "Caddy reads no such store", "Let the application read it.", "content"),
  row(
    "passenger_enabled",
    "Caddy does not start applications",
    "Run Passenger Standalone or another application server, and use reverse_proxy.",
    "content",
  ),
  row(
    "sub_filter subs_filter add_before_body add_after_body",
    "stock Caddy does not edit response bodies",
    plugin("github.com/caddyserver/replace-response"),
  ),
  row("ssi", "Caddy has no server-side includes", "Rewrite the includes for Caddy's `templates` directive."),
  row(
    "content_by_lua* js_content perl echo echo_*",
    NO_SCRIPTS,
    "Use `respond` or `templates`, or move the code into a service behind reverse_proxy.",
    "content",
  ),
  row("access_by_lua* rewrite_by_lua* server_rewrite_by_lua* js_access", NO_SCRIPTS, AS_SERVICE, "guard"),
  row(
    `set_by_lua* init_by_lua* init_worker_by_lua* header_filter_by_lua* body_filter_by_lua* log_by_lua*
    balancer_by_lua* ssl_certificate_by_lua* js_* perl_set`,
    NO_SCRIPTS,
    "Say the same with Caddy's own directives, or move the code into the application.",
  ),
  row("auth_jwt", "stock Caddy does not check tokens", plugin("github.com/ggicci/caddy-jwt"), "guard"),
  row("auth_ldap auth_pam auth_digest auth_gss", "stock Caddy has only basic authentication", AS_SERVICE, "guard"),
  row("secure_link secure_link_secret", "stock Caddy does not check signed links", AS_SERVICE, "guard"),
  row(
    "ssl_crl ssl_ocsp",
    "Caddy does not check whether a client's certificate is revoked",
    plugin("github.com/gr33nbl00d/caddy-revocation-validator"),
    "guard",
  ),
  row("modsecurity", "stock Caddy has no web application firewall", plugin("github.com/corazawaf/coraza-caddy")),
  row("stream mail", "stock Caddy serves only HTTP", plugin("github.com/mholt/caddy-l4")),
  row("rtmp", "Caddy does not speak RTMP", "Keep a media server for it."),
  row("dav_methods dav_ext_methods", "stock Caddy has no WebDAV", plugin("github.com/mholt/caddy-webdav")),
  row(
    "stub_status vhost_traffic_status_display",
    "Caddy has no such status page",
    "Use the `metrics` directive, which answers in Prometheus's format.",
    "content",
  ),
  row("tunnel_pass", "stock Caddy is no forward proxy", plugin("github.com/caddyserver/forwardproxy"), "content"),
  row("geoip_* geoip2", "stock Caddy has no GeoIP", plugin("github.com/porech/caddy-maxmind-geolocation")),
  row("split_clients", "Caddy cannot hash a value into shares", "Use `lb_policy` with weights, or a cookie."),
  row("image_filter xslt_stylesheet", "stock Caddy does not transform files", "Use a service behind reverse_proxy."),
  row("mirror post_action", "stock Caddy sends a request to one backend", "Copy the traffic in front of Caddy."),
  row("mp4 flv", "Caddy seeks in a video by byte range only", "Use a player that asks for ranges.", "detail"),
  row("userid", "Caddy sets no tracking cookie", "Set one with `header` and {http.request.uuid}."),
  row("fancyindex", "Caddy has a listing of its own", "Add `browse` to file_server."),
  row("random_index", "Caddy picks no file at random", "Use `templates` with listFiles."),
  row(
    "autoindex_format",
    "Caddy's listing is HTML, or its own JSON when the request accepts only that",
    "Adapt the programs that read the listing.",
    "detail",
  ),
  row("disable_symlinks", "Caddy always follows links", "Remove links that lead out of the site's folder."),
  row(
    "ssl_password_file proxy_ssl_password_file grpc_ssl_password_file",
    "Caddy reads no encrypted key",
    "Decrypt the key with `openssl pkey`.",
  ),
  row("proxy_set_body", "Caddy passes the body on as it is", "From Caddy 2.10, use `request_body` with `set`."),
  row("proxy_ssl_crl grpc_ssl_crl", "Caddy does not check whether a backend's certificate is revoked", CHECK),
  row("client_body_in_file_only degrade", "Caddy has no such mode", CHECK),
  detail("proxy_ssl_verify_depth grpc_ssl_verify_depth", "Caddy takes a backend's chain of any length"),
  detail(
    "proxy_ignore_client_abort fastcgi_ignore_client_abort",
    "Caddy ends a backend's request when the visitor leaves",
  ),
  detail("merge_slashes", "Caddy always merges slashes to match a path", /^on$/i),
  detail("server_name_in_redirect", "Caddy's redirects stay on the host that the visitor used"),
  detail("source_charset", "Caddy sends text as it is stored", /^utf-?8$/i),
  detail("gunzip", "Caddy unpacks nothing for a client that takes no gzip"),
  detail("auth_delay", "Caddy refuses a wrong password at once", /^0m?s?$/),
  detail("max_headers", "Caddy limits the size of a request's headers, not their number"),
  detail("fastcgi_catch_stderr", "Caddy does not judge an answer by what the script logs"),
  detail("ssl_ech_file client_body_early_read", "Caddy has its own way to do this"),
  row(
    "proxy_cookie_flags",
    "cookies keep the flags that the backend gave them",
    "Set the flags in the application, or add them with `header_down Set-Cookie`.",
  ),
  row(
    "more_set_input_headers more_clear_input_headers",
    "the request keeps its headers",
    "Add `request_header` at the TODO.",
  ),
  row("add_trailer", "Caddy adds no trailers", "Send the value as a header.", "detail"),
  row("sticky ntlm health_check", "caddify has no translation for it", "See reverse_proxy's options for the like."),
  row("pagespeed", "Caddy does not optimise pages", "Do that when the site is built.", "detail"),
];
