// The Apache that a configuration is taken to run on.
import { exec, translatePcreAlone } from "../regex";

const VERSION = "2.4.62";

/** Taken to be loaded, besides those that the configuration loads itself. */
export const COMMON_MODULES = `
  access_compat alias auth_basic authn_core authn_file authz_core authz_groupfile authz_host authz_user autoindex brotli
  core deflate dir env expires filter headers http2 http_core lbmethod_byrequests log_config logio mime mpm_prefork
  negotiation php proxy proxy_balancer proxy_fcgi proxy_http proxy_wstunnel remoteip rewrite setenvif so socache_shmcb
  ssl unixd version
`
  .trim()
  .split(/\s+/);

/** `mod_ssl.c` and `ssl_module` are both `ssl`. */
export function moduleName(written: string): string {
  const name = /^(?:mod_)?(.*)\.c(?:pp)?$|^(.*)_module$/.exec(written);
  return name?.[1] ?? name?.[2] ?? `unknown ${written}`;
}

/** Whether an <IfVersion> with these arguments applies. */
export function versionHolds(args: string[]): boolean {
  const wanted = args.at(-1) ?? "";
  const written = args.length > 1 ? args[0] : "=";
  const operator = written.replace(/^!/, "");
  return compares(operator, wanted) !== (operator !== written);
}

function compares(operator: string, wanted: string): boolean {
  if (operator === "~" || wanted.startsWith("/")) {
    const regex = translatePcreAlone(wanted.replace(/^\/(.*)\/$/, "$1"), {});
    return "pattern" in regex && exec(regex.pattern, VERSION) !== undefined;
  }
  const rank = (version: string): number =>
    [0, 1, 2].reduce((sum, place) => sum * 1000 + Number(version.split(".")[place] ?? 0), 0);
  const difference = rank(VERSION) - rank(wanted);
  return operator.includes(difference === 0 ? "=" : difference < 0 ? "<" : ">");
}
