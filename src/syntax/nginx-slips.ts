// A semicolon that is missing at the end of a line makes the next directive a run of further arguments.
import type { Token } from "moo";

const names = (list: string): Set<string> => new Set(list.split(/\s+/));

/** nginx takes any number of words after these, so it starts, and obeys something else than was meant. */
const TAKES_ANY_WORDS = names("server_name index try_files gzip_types");

/** Everyday directives. None of the names is also a parameter of another. */
const DIRECTIVES =
  names(`listen server_name root alias index try_files location if return rewrite set include allow deny
  add_header expires error_page access_log error_log autoindex charset default_type client_max_body_size gzip_types
  auth_basic auth_basic_user_file auth_request ssl_certificate ssl_certificate_key ssl_protocols ssl_ciphers
  proxy_pass proxy_set_header proxy_redirect proxy_http_version proxy_read_timeout proxy_buffering
  fastcgi_pass fastcgi_param fastcgi_index fastcgi_split_path_info`);

export interface RunOn {
  /** Of the word that looks like the name of the next directive. */
  position: number;
  /** Whether nginx itself refuses the statement. */
  isRefused: boolean;
}

/** The places where a line of this statement starts like a directive of its own. */
export function findRunOns(words: Token[]): RunOn[] {
  const runOns: RunOn[] = [];
  let name = words[0].text;
  for (let position = 2; position < words.length - 1; position++) {
    const { text, line } = words[position];
    const startsLine = line > words[position - 1].line + words[position - 1].lineBreaks;
    if (!startsLine || !DIRECTIVES.has(text) || words[position + 1].line !== line) continue;
    runOns.push({ position, isRefused: DIRECTIVES.has(name) && !TAKES_ANY_WORDS.has(name) });
    name = text;
  }
  return runOns;
}
