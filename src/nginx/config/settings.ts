// Settings that Caddy has once for a site, or once for all.
import type { Configuration } from "../../ir/site";
import type { Directive } from "../../syntax/types";
import { parseText } from "./arguments";
import { isOff } from "./ledger";
import type { Reading } from "./reading";
import type { Scope } from "./scope";
import { referencesIn, withEnvironment } from "./text";

const STREAM = /^(?:\/dev\/(?=std)|\/proc\/self\/fd\/)(stdout|stderr|1|2)$/;

export function accessLogOf({ ledger }: Reading, server: Scope): string | undefined {
  const [log, ...others] = server.list("access_log");
  for (const scope of server.tree) {
    for (const directive of scope === server ? others : scope.own("access_log")) {
      ledger.notNeeded(directive, "Caddy has one log for a site, in which `log_skip` can leave requests out");
    }
  }
  if (!log || isOff(log) || log.args[0] === "/dev/null") return undefined;
  const path = withEnvironment(log.args[0]);
  if (!path.startsWith("syslog:") && !/(?<!\{)\$/.test(path))
    return path.replace(STREAM, (_, name: string) => ({ 1: "stdout", 2: "stderr" })[name] ?? name);
  ledger.notNeeded(log, "Caddy logs this site to standard error, for its service manager to collect");
  return "stderr";
}

/** Headers that clients and proxies are known to spell with hyphens. */
const HYPHENATED =
  /^(?:x_(?:forwarded|real|requested?|original|https?|url|amzn|csrf|xsrf)|user|accept|content|if|sec|cf|cache|access|true|upgrade|proxy|transfer)_/;

export const keepsUnderscores = (scope: Scope): Directive | undefined =>
  scope.isOn("underscores_in_headers")
    ? scope.one("underscores_in_headers")
    : scope.list("ignore_invalid_headers").find(isOff);

/** Whether the rest of `$http_name` may be a header's name as it stands. */
export const mayHaveUnderscore = (name: string): boolean => name.includes("_") && !HYPHENATED.test(name);

export function underscoreHeadersOf(http: Scope): Configuration["underscoreHeaders"] {
  const servers = http.blocks("server").filter(keepsUnderscores);
  if (servers.length === 0) return undefined;
  const words = [http, ...servers.flatMap(({ tree }) => tree)].flatMap(({ directives }) =>
    directives.flatMap(({ args }) => args),
  );
  const read = words.flatMap((word) =>
    referencesIn(parseText(word)).map(({ name }) => /^http_(.*)/.exec(name.toLowerCase())?.[1] ?? ""),
  );
  return { names: [...new Set(read.filter(mayHaveUnderscore)), "*"], origin: keepsUnderscores(servers[0])! };
}
