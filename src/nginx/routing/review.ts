// Things in a server that translate exactly, and that its owner should still hear of.
import { findLocation } from "../config/precedence";
import type { Scope } from "../config/scope";
import { refusesAnyone } from "../config/server";
import type { Context } from "../values/context";

const JUMPS = ["rewrite", "try_files", "error_page", "index", "auth_request", "set"];
const SOME_SCRIPT = "/other/file.php";

function warnOfAccelRedirect({ server, reading }: Context, scopes: Scope[]): void {
  if (!server.hasInternalLocations || !scopes.some((scope) => scope.has("proxy_pass", "fastcgi_pass"))) return;
  const jumps = [...server.scope.chain.slice(1), ...scopes].flatMap((scope) =>
    JUMPS.flatMap((name) => scope.peek(name)),
  );
  const targets = jumps.flatMap(({ args }) => args);
  for (const scope of scopes.filter((one) => one.kind === "location" && one.has("internal"))) {
    const { kind, text } = scope.location!;
    const servesSomething = scope.has("alias", "root", "proxy_pass");
    const start = kind === "regex" ? /^\^(\/[\w/-]+\/)/.exec(text)?.[1] : kind === "prefix" ? text : undefined;
    if (start && servesSomething && !targets.some((target) => target.startsWith(start))) {
      reading.reporter.report("accel-redirect", scope.block);
    }
  }
}

function noteServedSource({ server, reading }: Context, scopes: Scope[]): void {
  const php = scopes.find((scope) => scope.has("fastcgi_pass") && scope.block.text.includes("php"));
  if (!php) return;
  const scope = findLocation(server.locations, SOME_SCRIPT)?.scope ?? server.scope;
  const triesFile = scope.peek("try_files").every(({ args }) => args.includes("$uri"));
  if (triesFile && !refusesAnyone(scope) && !scope.has("fastcgi_pass", "proxy_pass", "return", "rewrite")) {
    reading.reporter.report("php-source-served", php.block, { path: SOME_SCRIPT });
  }
}

export function reviewServer(context: Context): void {
  const scopes = context.server.scope.tree;
  warnOfAccelRedirect(context, scopes);
  noteServedSource(context, scopes);
}
