// What may go into the configuration that nginx is given. A directive that is in neither list is skipped and named.
import { names } from "../directives";

/** They touch nothing but the request, the response and the stand-in disk. */
export const HARMLESS = names(`
  absolute_redirect add_header add_header_inherit
  add_trailer allow auth_basic auth_request auth_request_set autoindex autoindex_format break
  charset charset_types client_max_body_size default_type deny error_page expires fastcgi_hide_header fastcgi_index
  fastcgi_intercept_errors fastcgi_pass_header fastcgi_pass_request_body fastcgi_pass_request_headers
  fastcgi_split_path_info gzip_static ignore_invalid_headers index internal merge_slashes port_in_redirect
  proxy_cookie_domain proxy_cookie_flags proxy_cookie_path proxy_hide_header proxy_http_version proxy_intercept_errors
  proxy_method proxy_pass_header proxy_pass_request_body proxy_pass_request_headers proxy_set_body real_ip_header
  real_ip_recursive recursive_error_pages return rewrite satisfy server_name server_name_in_redirect set
  ssl_reject_handshake ssl_verify_client ssl_verify_depth try_files underscores_in_headers valid_referers
`);

/** Their entries are data, not directives. */
export const TABLES = names("geo map split_clients types");

const TUNING = names(`
  access_log aio aio_write chunked_transfer_encoding daemon directio disable_symlinks env error_log etag events
  if_modified_since load_module lock_file master_process max_ranges msie_padding pcre_jit pid postpone_output
  proxy_ignore_client_abort proxy_ignore_headers fastcgi_ignore_client_abort fastcgi_keep_conn proxy_socket_keepalive
  read_ahead reset_timedout_connection rewrite_log server_tokens thread_pool timer_resolution
  uninitialized_variable_warn upstream user
`);

const TUNING_FAMILIES =
  /^(?:worker|keepalive|sendfile|tcp|lingering|log|open|gzip|brotli|zstd|http[23]|spdy|quic|(?:proxy_|grpc_)?ssl|(?:proxy_)?limit_rate|autoindex)(?:_|$)|_(?:timeout|buffers?|buffering|size|path|next_upstream(?:_tries)?)$/;

/** It changes no answer, so leaving it out is not worth a word. */
export const isTuning = (name: string): boolean => TUNING.has(name) || TUNING_FAMILIES.test(name);

export function reasonToSkip(name: string): string {
  if (name === "resolver") return "no resolver is contacted";
  if (/cache/.test(name)) return "nothing is cached";
  if (/^limit_/.test(name)) return "requests are not limited";
  if (/lua|^perl|^js_/.test(name)) return "no code of the configuration is run";
  return "it is not known to be harmless";
}
