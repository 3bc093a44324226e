import { exec, translatePcre, wildcard, type Test } from "../../regex";
import type { Directive } from "../../syntax/types";
import { noteResponseHeader, noteVariable } from "../interests";
import type { Interests } from "../types";

function passes(test: Test, name: string): boolean {
  if (test.kind === "pattern") return exec(test.pattern, name) !== undefined;
  if (test.kind === "not") return !passes(test.test, name);
  return test.tests[test.kind === "all" ? "every" : "some"]((inner) => passes(inner, name));
}

/** A pattern such as `*` is about all that a folder holds, and not about names. */
function nameTest(written: string, isRegex: boolean): (name: string) => boolean {
  const translated = isRegex ? translatePcre(written) : undefined;
  if (translated && "problem" in translated) return () => false;
  const holds = (name: string): boolean =>
    translated ? passes(translated.test, name) : exec(wildcard(written), name) !== undefined;
  return holds("any-folder") ? () => false : holds;
}

export function noteInterests({ name, args }: Directive, interests: Interests): void {
  const [, header = "", value = ""] = /^(?:always|onsuccess)$/i.test(args[0]) ? args.slice(1) : args;
  switch (name.toLowerCase()) {
    case "header":
      return noteResponseHeader(header, value, interests);
    case "addtype":
    case "forcetype":
      return noteResponseHeader("content-type", args[0] ?? "", interests);
    case "files":
    case "filesmatch":
      return void interests.fileNames.push(nameTest(args.at(-1) ?? "", args.length > 1 || /match$/i.test(name)));
    case "setenv":
      return noteVariable(args[0] ?? "", interests);
    case "requestheader": {
      const bare = header.replace(/:$/, "");
      interests.requestHeaders.add(bare.toLowerCase());
      return noteVariable(`HTTP_${bare.toUpperCase().replaceAll("-", "_")}`, interests);
    }
  }
}
