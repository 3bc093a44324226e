import { unneeded } from "../../../reader/table";
import { forBackends, type Row } from "./translated";

export const NOT_NEEDED: Row[] = [
  unneeded(
    `user pid daemon master_process worker_* events env load_module pcre_jit thread_pool timer_resolution lock_file
    working_directory debug_points ssl_engine ssl_object_cache_inheritable quic_bpf use multi_accept
    accept_mutex* debug_connection epoll_events kqueue_* google_perftools_profiles degradation`,
    "it sets up nginx's own processes",
  ),
  unneeded(
    `sendfile sendfile_max_chunk tcp_nopush tcp_nodelay aio aio_write directio directio_alignment read_ahead
    output_buffers postpone_output send_lowat open_file_cache* open_log_file_cache connection_pool_size
    request_pool_size subrequest_output_buffer_size types_hash_* server_names_hash_* variables_hash_* map_hash_*
    referer_hash_* client_body_buffer_size client_body_temp_path client_body_in_single_buffer
    client_header_buffer_size large_client_header_buffers max_ranges`,
    "it tunes nginx's memory and disk use",
  ),
  unneeded(
    `keepalive keepalive_* lingering_* reset_timedout_connection client_body_timeout client_header_timeout
    send_timeout chunked_transfer_encoding zone`,
    "Caddy manages its connections by itself",
  ),
  unneeded("http2 http3 http2_* http3_* quic_* spdy_*", "Caddy speaks HTTP/2 and HTTP/3 by itself"),
  unneeded("resolver resolver_timeout", "Caddy looks names up with the system's resolver"),
  unneeded("server_tokens", "Caddy never shows its version"),
  unneeded(
    "error_log log_not_found log_subrequest rewrite_log uninitialized_variable_warn",
    "Caddy has one log for errors",
  ),
  unneeded("log_format", "Caddy logs every field of a request, as JSON"),
  unneeded("gzip_* postpone_gzipping gunzip_buffers brotli_* zstd_*", "`encode` has sound defaults"),
  unneeded("etag if_modified_since", "Caddy answers conditional requests by itself"),
  unneeded("charset_types override_charset charset_map", "Caddy sends text as it is stored"),
  unneeded("autoindex_exact_size autoindex_localtime fancyindex_*", "Caddy's listing has its own layout"),
  unneeded("absolute_redirect port_in_redirect", "Caddy's redirects stay on the host and port that the visitor used"),
  unneeded("early_hints proxy_pass_trailers", "Caddy passes a backend's hints and trailers on"),
  unneeded("msie_padding msie_refresh", "it works round browsers that are no longer in use"),

  unneeded(
    `ssl_ciphers ssl_prefer_server_ciphers ssl_ecdh_curve ssl_dhparam ssl_session_* ssl_stapling* ssl_buffer_size
    ssl_early_data ssl_conf_command ssl_certificate_cache ssl_certificate_compression`,
    "Caddy's TLS settings are modern by default",
  ),
  unneeded(
    forBackends(`buffer_size buffers busy_buffers_size max_temp_file_size temp_file_write_size temp_path
      headers_hash_* send_lowat force_ranges socket_rcvbuf socket_sndbuf`) + " fastcgi_request_buffering",
    "Caddy streams to and from a backend",
  ),
  unneeded(
    forBackends("http_version keep_conn socket_keepalive next_upstream_*"),
    "Caddy manages its connections to a backend by itself",
  ),
  unneeded(
    forBackends("ssl_server_name ssl_protocols ssl_ciphers ssl_session_reuse ssl_conf_command ssl_certificate_cache"),
    "Caddy's TLS settings for a backend are modern by default",
  ),
  unneeded(forBackends("pass_header"), "Caddy passes on all of a backend's headers"),

  unneeded(
    forBackends("cache_* no_cache store_access") + " slice",
    "it only tunes nginx's cache, which is reported where it is turned on",
  ),
  unneeded(
    "limit_req_* limit_conn_* limit_zone limit_rate_after",
    "it only sets up a limit, which is reported where it is applied",
  ),
  unneeded(
    `uwsgi_* scgi_* memcached_* sub_filter_* ssi_* addition_types image_filter_* mp4_* lua_* js_import js_path
    perl_modules perl_require passenger_* modsecurity_* auth_jwt_* auth_ldap_servers auth_pam_service_name
    auth_digest_* secure_link_md5 dav_access create_full_put_path min_delete_depth userid_* mirror_request_body
    tunnel_* xslt_* xml_* ssl_ocsp_* ancient_browser* modern_browser* add_trailer_inherit`,
    "it only sets up a module, which is reported where it is used",
  ),
];
