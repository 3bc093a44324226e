import type { Directive } from "../syntax/types";

/** What stands between `location` and its brace. */
export interface Heading {
  kind: "exact" | "prefix" | "regex" | "named";
  text: string;
  ignoreCase?: boolean;
  /** A prefix marked `^~`, which keeps the regular expressions beside it from being tried. */
  isFinal?: boolean;
}

export function readHeading({ args }: Directive): Heading {
  const [modifier, text] = args.length === 2 ? args : /^(=|~\*?|)(.*)$/s.exec(args[0])!.slice(1);
  if (modifier === "=") return { kind: "exact", text };
  if (modifier.startsWith("~")) return { kind: "regex", text, ignoreCase: modifier === "~*" };
  return { kind: text.startsWith("@") ? "named" : "prefix", text, isFinal: modifier === "^~" };
}
