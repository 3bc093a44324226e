// Basic passwords from a file.
import { all, any, NEVER, not, oneOf, request } from "../../ir/build";
import type { Step } from "../../ir/steps";
import type { Condition } from "../../ir/values";
import { Untranslatable } from "../../reader/problems";
import { onlyIf, refuse, todo } from "../../reader/steps";
import { readPasswordFile, type User } from "../../syntax/passwords";
import { bySetting, type Layer, setting } from "../config/merging";
import { reportLoss } from "../config/problems";
import type { Requirement, Setting } from "../config/scope";
import type { Build } from "../values/context";
import { type Judge, providersOf, type UserTest } from "./requirements";

function groupsIn(file: Setting<string> | undefined, { source, locate, reporter }: Build): Map<string, string[]> {
  const text = file && source.files.read(locate(file.value));
  if (file && text === undefined) reporter.report("password-file-unreadable", file.origin, { file: file.value });
  const groups = new Map<string, string[]>();
  for (const [, name, members] of text?.matchAll(/^[ \t]*([^#:\s]+)[ \t]*:(.*)$/gm) ?? [])
    groups.set(name.toLowerCase(), (groups.get(name.toLowerCase()) ?? []).concat(members.trim().split(/\s+/)));
  return groups;
}

const KEYS = ["authType", "authProvider", "authName", "userFile", "groupFile"] as const;
type Login = Partial<Record<(typeof KEYS)[number], Setting<string>>>;

/** Chooses each setting of the login by itself, as each is inherited by itself. */
export function loginSteps(rules: Setting<Requirement>, judge: Judge, layers: Layer[], build: Build): Step[] {
  const choose = (left: Layer[], login: Login, at: number): Step[] =>
    at < KEYS.length
      ? bySetting(left, setting(KEYS[at]), (choice) =>
          choose(choice.layers(), { ...login, [KEYS[at]]: choice.setting }, at + 1),
        )
      : authenticate(rules, judge, login, build);
  return choose(layers, {}, 0);
}

function authenticate(rules: Setting<Requirement>, judge: Judge, login: Login, build: Build): Step[] {
  const { authType, authProvider, authName, userFile, groupFile } = login;
  const isBasic = authType?.value.toLowerCase() === "basic" && (authProvider?.value ?? "file") === "file";
  if (!isBasic || !userFile) {
    const reason = authType ? "stock Caddy checks only Basic passwords from a file" : "no AuthType says how to log in";
    const advice = "Use `basic_auth`, or put an authentication service behind `forward_auth`.";
    reportLoss(build.reporter, rules.origin, new Untranslatable(reason, advice), true);
    return [todo(rules.origin), refuse(403, rules.origin)];
  }
  const groups = groupsIn(providersOf(rules.value).some(({ name }) => name === "group") ? groupFile : undefined, build);
  const testFor =
    (user: string): UserTest =>
    ({ name, args }) =>
      name === "valid-user" ||
      args.some((word) => (name === "user" ? word === user : groups.get(word.toLowerCase())?.includes(user)));
  const kinds = new Map<string, { when: Condition; users: User[] }>();
  const file = readPasswordFile(build.source.files, build.locate(userFile.value), userFile.origin, build.reporter);
  const listed = providersOf(rules.value).flatMap(({ name, args }) => (name === "user" ? args : []));
  const lacking = file.lacking && {
    file: file.lacking.file,
    names: (file.lacking.names.length > 0 ? file.lacking.names : listed).filter(
      (name) => judge.grants(rules.value, testFor(name)) !== NEVER,
    ),
  };
  for (const user of file.users) {
    const when = judge.grants(rules.value, testFor(user.name));
    const kind = kinds.get(JSON.stringify(when)) ?? { when, users: [] };
    kind.users.push(user);
    if (when.kind !== "constant" || when.value) kinds.set(JSON.stringify(when), kind);
  }
  const admitted = [...kinds.values()];
  const anyone = admitted.length > 0 ? any(...admitted.map(({ when }) => when)) : judge.grants(rules.value, () => true);
  const isOneOf = (users: User[]): Condition =>
    oneOf(
      [request("user")],
      users.map(({ name }) => name),
    );
  return [
    ...onlyIf(not(anyone), [refuse(403, rules.origin)]),
    {
      kind: "authenticate",
      realm: authName?.value ?? "",
      users: admitted.flatMap(({ users }) => users),
      lacking:
        build.source.wantsDetails && (lacking?.names.length || !file.lacking?.names.length) ? lacking : undefined,
      origin: rules.origin,
    },
    ...(admitted.length > 1
      ? admitted.flatMap(({ when, users }) => onlyIf(all(isOneOf(users), not(when)), [refuse(401, rules.origin)]))
      : []),
  ];
}
