// Things in a server that are translated, and that its owner should still hear of.
import { parseText } from "../config/arguments";
import { findLocation } from "../config/precedence";
import type { Scope } from "../config/scope";
import { refusesAnyone } from "../config/server";
import { hasPlaceholder, referencesIn } from "../config/text";
import { isEnvironment } from "../values/constants";
import { approximate, type Context } from "../values/context";

const SOME_SCRIPT = "/other/file.php";

function noteServedSource({ server, reading }: Context, scopes: Scope[]): void {
  const php = scopes.find((scope) => scope.has("fastcgi_pass") && scope.block.text.includes("php"));
  if (!php) return;
  const scope = findLocation(server.locations, SOME_SCRIPT)?.scope ?? server.scope;
  const triesFile = scope.peek("try_files").every(({ args }) => args.includes("$uri"));
  if (triesFile && !refusesAnyone(scope) && !scope.has("fastcgi_pass", "proxy_pass", "return", "rewrite")) {
    reading.reporter.report("php-source-served", php.block, { path: SOME_SCRIPT });
  }
}

const SENT_BACK = /^(?:return|rewrite|add_header|more_set_headers|error_page|set)$/;

function warnOfValues(context: Context, scopes: Scope[]): void {
  for (const directive of scopes.flatMap(({ directives }) => directives)) {
    const { name, args, text, isTemplate } = directive;
    if (!text.includes("$")) continue;
    if (name !== "if" && /\$\{?ssl_(?:client_._dn|cipher)\b/.test(text)) {
      const difference = "Caddy may spell a certificate's name or a cipher in another way";
      approximate(context, directive, difference, "Check what reads it.");
    }
    if (!SENT_BACK.test(name) || !hasPlaceholder(text) || isTemplate || context.reading.source.isTemplate) continue;
    const references = referencesIn(parseText(args.slice(Number(name === "rewrite")).join()));
    if (!references.some((one) => isEnvironment(context, one))) continue;
    const difference = "nginx has no such variable, so it is read from Caddy's environment";
    approximate(context, directive, difference, "Check that visitors may see it.");
  }
}

export function reviewServer(context: Context): void {
  const scopes = context.server.scope.tree;
  warnOfValues(context, scopes);
  noteServedSource(context, scopes);
}
