// The Apache that a configuration is taken to run on.
import { exec, translatePcreAlone } from "../../regex";

const VERSION = "2.4.62";

export const BUILT_IN_MODULES = ["core", "http_core", "log_config", "logio", "so", "unixd", "version"];

/** Taken to be loaded, unless the configuration is a whole server's and lists its own. */
export const COMMON_MODULES = `
  access_compat alias auth_basic authn_core authn_file authz_core authz_groupfile authz_host authz_user autoindex brotli
  deflate dir env expires filter headers http2 lbmethod_byrequests mime mpm_prefork negotiation php proxy proxy_balancer
  proxy_fcgi proxy_http proxy_wstunnel remoteip rewrite setenvif socache_shmcb ssl
`
  .trim()
  .split(/\s+/);

/** `mod_ssl.c` and `ssl_module` are both `ssl`. */
export function moduleName(written: string): string {
  const [, file, builtIn, model, symbol] =
    /^mod_(.*)\.c(?:pp)?$|^((?:http_)?core)\.c$|^(prefork|worker|event)\.c$|^(.*)_module$/.exec(written) ?? [];
  return model ? `mpm_${model}` : (file ?? builtIn ?? symbol ?? `unknown ${written}`);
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
