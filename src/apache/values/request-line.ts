// THE_REQUEST is mostly tested for its URL alone, with a little padding for the method and the protocol.
import { all, ALWAYS, equals, request } from "../../ir/build";
import type { Condition, Template } from "../../ir/values";
import { isField } from "../../ir/walk";
import { exec, re2, translatePcre } from "../../regex";
import type { Test } from "../../regex/types";
import type { Matched } from "./conditions";

const SPACE = String.raw`(?:\\s|\\ | |\\x20)\+?`;
const ANY_METHOD = String.raw`\^?(?:\[A-Z\](?:\{3,9?\}|\+)|\\S\+|\\w\+|\.[*+])|\^?`;

/** The same test on the method and the URL, when the pattern has one of the usual shapes. */
export function reduceRequestLine(
  subject: Template,
  test: Test,
): ((match: (subject: Template, test: Test) => Matched) => Matched) | undefined {
  if (subject.length !== 5 || !isField(subject[2], "originalUri") || test.kind !== "pattern") return undefined;
  const shape = new RegExp(
    String.raw`^(\(\?i\))?(?:\^([A-Z]+)|${ANY_METHOD})${SPACE}(\\?/.*?|(?<=\^(?:\[A-Z\]|[A-Z]).*)\(.*?)(${SPACE}(?:HTTP/?)?)?$`,
  );
  const [, flags = "", method, written, tail] = shape.exec(test.pattern.source) ?? [];
  if (written === undefined) return undefined;
  const middle = written.replace(/\[(?:\?(?:\\s|\\? )|(?:\\s|\\? )\?)\]$/, tail ? "$&" : "(?:\\?|$$)");
  const withoutExclusions = middle.replace(/\[\^[^\]]*\]|\(\?:\\\?\|\$\)$/g, "");
  const hasOwnChoice = /\|/.test(withoutExclusions.replace(/\([^()]*\)/g, ""));
  // A group that ends in a wildcard with nothing after it would go on to capture the protocol.
  const runsOn = !tail && exec(re2(String.raw`\.[*+]\)+$|\[\^[^ s\]]*\][*+]\)+$`), middle);
  if (/\\s|\\x20| |HTTP|\$/i.test(withoutExclusions.replace(/\\S/g, "")) || hasOwnChoice || runsOn) return undefined;
  const reduced = translatePcre(`${flags}^${middle}${tail ? "$" : ""}`);
  if (!("test" in reduced)) return undefined;
  const methodHolds: Condition = method ? equals([request("method")], method) : ALWAYS;
  return (match) => {
    const { condition, captures } = match([request("originalUri")], reduced.test);
    return { condition: all(methodHolds, condition), captures };
  };
}
