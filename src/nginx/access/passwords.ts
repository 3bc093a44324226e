import type { Step } from "../../ir/steps";
import { Untranslatable } from "../../reader/problems";
import { readPasswordFile, type PasswordFile } from "../../syntax/passwords";
import type { Directive } from "../../syntax/types";
import { locate } from "../config/folder";
import { spell } from "../config/text";
import { awaitChallenge, checkpoint } from "../response/error-pages";
import type { Flow } from "../response/flow";
import { chooseAmong } from "../values/choices";
import { withConstants } from "../values/constants";
import { approximate } from "../values/context";
import { alternatives } from "../values/maps";

function usersOf(context: Flow, file: Directive): PasswordFile {
  const { source, folder, reporter } = context.reading;
  const path = spell(withConstants(context, file.args[0]));
  if (path.includes("$"))
    throw new Untranslatable(
      "its password file depends on the request",
      "Give each area a location with a file of its own.",
    );
  const found = readPasswordFile(source.files, locate(source.files, folder, path), file, reporter);
  return source.wantsDetails ? found : { users: found.users };
}

export function basicAuth(context: Flow, origin: Directive, file: Directive): Step[] {
  const users = usersOf(context, file);
  const cases = alternatives(context, origin.args[0]).map(({ when, result }) => {
    const isUnknown = result.length === 1 && typeof result[0] !== "string";
    if (isUnknown) {
      const difference = "Caddy always asks for the password, even where the variable is `off`";
      approximate(context, origin, difference, "Give basic_auth a matcher for the requests that need one.");
    }
    const realm = isUnknown ? "Restricted" : spell(result);
    const check: Step[] = [...awaitChallenge(context), { kind: "authenticate", realm, ...users, origin }];
    return { when, result: realm === "off" ? [] : checkpoint(context, [401], check) };
  });
  return chooseAmong(cases);
}
