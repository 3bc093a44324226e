import { all, ALWAYS, NEVER, passes, PATH } from "../../ir/build";
import type { Condition } from "../../ir/values";
import { valuesOfCondition } from "../../ir/walk";
import { anyOf } from "../../reader/steps";
import { languages } from "../../regex";
import type { Layer } from "../config/merging";
import { languageOf, languageOfSource, overlap } from "../config/patterns";
import type { Build } from "../values/context";

/** Caddy leaves these as they are by itself. */
const PACKED = String.raw`(?i)\.(?:gif|jpe?g|png|webp|avif|[tg]?gz|br|zip|bz2|rar|7z|sit|exe|pdf|mp[34g]|avi|mov|flv|swf|ogg|webm|woff2?)$`;

const isSwitch = ({ name }: { name: string }): boolean => name.toLowerCase() === "no-gzip";

/** The URLs for which `no-gzip` is set. */
export function whenUncompressed(layers: Layer[], build: Build): Condition {
  if (!build.host.compress) return NEVER;
  const found = layers.flatMap(({ scope, when: applies }) => {
    const tests = scope.variableRules.flatMap(({ when, assignments }) => {
      const isByUrl = "attribute" in when && when.attribute.toLowerCase() === "request_uri";
      const test = isByUrl && assignments.some((one) => isSwitch(one) && one.value) ? when.regex.test : undefined;
      return test && overlap(languageOf(test), languages.complement(languageOfSource(PACKED)))
        ? passes([PATH], test)
        : [];
    });
    const isSet = scope.environment.some((one) => isSwitch(one) && !/^unset/i.test(one.origin.text));
    return valuesOfCondition(applies).some(({ kind }) => kind === "variable")
      ? []
      : all(applies, isSet ? ALWAYS : anyOf(tests));
  });
  const condition = anyOf(found);
  if (condition !== NEVER) build.variables.fillIn("no-gzip", []);
  return condition;
}
