import { all, ALWAYS, NEVER, passes, PATH } from "../../ir/build";
import type { Site } from "../../ir/site";
import { translatePcre } from "../../regex";
import { inOrderOfPrecedence } from "../config/precedence";
import type { Scope } from "../config/scope";
import { firstSays } from "../values/choices";
import { approximate, type Context } from "../values/context";

const ENCODERS = ["gzip", "brotli", "zstd"];

const compresses = (scope: Scope): boolean => ENCODERS.filter((name) => scope.isOn(name)).length > 0;

/** Whether the server compresses, and the paths whose location does not. */
export function compressionOf(context: Context): Pick<Site, "compress" | "uncompressed"> {
  const { scope: own, locations } = context.server;
  const others = own.tree.filter(
    (scope) => scope.has(...ENCODERS) && scope !== own && compresses(scope) !== compresses(scope.parent!),
  );
  if (others.length === 0) return { compress: compresses(own) };
  for (const scope of others.filter(
    (one) => one.kind === "if" || one.location?.kind === "named" || one.has("fastcgi_pass"),
  )) {
    const directive = ENCODERS.flatMap((name) => scope.peek(name))[0];
    approximate(context, directive, "Caddy goes by the path that was asked for", "Check the matcher of `encode`.");
  }
  const cases = inOrderOfPrecedence(locations).map(({ when, location: { kind, text, ignoreCase, scope } }) => {
    const regex = kind === "regex" ? translatePcre(text, { ignoreCase }) : undefined;
    const matches = !regex ? ALWAYS : "problem" in regex ? NEVER : passes([PATH], regex.test);
    return { when: all(when, matches), result: !compresses(scope) };
  });
  return { compress: true, uncompressed: firstSays([...cases, { when: ALWAYS, result: !compresses(own) }]) };
}
