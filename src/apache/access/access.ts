// Apache's access checks.
import { all, ALWAYS, any, exists, match, not, oneOf, passes, PATH, request } from "../../ir/build";
import type { Step } from "../../ir/steps";
import type { Condition } from "../../ir/values";
import { mapLeaves } from "../../ir/walk";
import { Untranslatable } from "../../reader/problems";
import { onlyIf, refuse, todo } from "../../reader/steps";
import { lastSegment, re2 } from "../../regex";
import type { Test } from "../../regex/types";
import { readUsers, type User } from "../../syntax/passwords";
import { basename } from "../../syntax/paths";
import { startingWith } from "../config/collections";
import {
  bySetting,
  type Choice,
  isEverywhere,
  type Layer,
  lineOf,
  mayMeet,
  type Picker,
  setting,
} from "../config/merging";
import { type Mount, placeIn } from "../config/mounts";
import { languageOf, mayNameScript, overlap, runTest } from "../config/patterns";
import { reportLoss } from "../config/problems";
import type { HostAccess, Requirement, Setting } from "../config/scope";
import type { Area } from "../values/area";
import { type Build, newMatchId, type Situation } from "../values/context";
import { schemeIs } from "../values/scheme";
import { hasCertificate, isAboutUsers, Judge, providersOf, type UserTest } from "./requirements";

/** Often made later, by an ACME client. */
const WELL_KNOWN = ".well-known";
const FOLDERS_TRIED = 5000;

type Rules = Requirement | HostAccess | string;
type Strictness = "open" | "mixed" | "closed";

function groupsIn(file: Setting<string> | undefined, { source, locate, reporter }: Build): Map<string, string[]> {
  const text = file && source.files.read(locate(file.value));
  if (file && text === undefined) reporter.report("password-file-unreadable", file.origin, { file: file.value });
  const groups = new Map<string, string[]>();
  for (const [, name, members] of text?.matchAll(/^[ \t]*([^#:\s]+)[ \t]*:(.*)$/gm) ?? [])
    groups.set(name.toLowerCase(), (groups.get(name.toLowerCase()) ?? []).concat(members.trim().split(/\s+/)));
  return groups;
}

function withoutPlainPatterns(test: Test): Test | undefined {
  const tests = (test.kind === "any" ? test.tests : [test]).filter(({ kind }) => kind !== "pattern");
  return tests.length > 1 ? { kind: "any", tests } : tests[0];
}

const mayShareName = ({ names: a }: Layer, { names: b }: Layer): boolean =>
  !a || !b || overlap(languageOf(a), languageOf(b));

class Checks {
  constructor(
    private readonly situation: Situation,
    private readonly layers: Layer[],
    private readonly mount: Mount | undefined,
    /** A path below a missing file may still get an answer, from a rule or a script. */
    private readonly answersMissing: boolean,
  ) {}

  steps(): Step[] {
    const { layers } = this;
    const outright = layers.flatMap((layer) => {
      const { brokenBy, settings } = layer.scope;
      if (brokenBy) return onlyIf(layer.when, [refuse(500, brokenBy)]);
      const { closed, needsTls } = settings;
      if (!closed && !needsTls) return [];
      const applies = this.reach(layer, false);
      return onlyIf(
        closed ? applies : all(applies, schemeIs("http")),
        [refuse(403, (closed ?? needsTls)?.origin)],
        lineOf(layer),
      );
    });
    const certificates = this.by(layers, setting("clientCertificate"), ({ setting: mode, layer }) =>
      mode?.value === "required" && layer?.kind !== "server"
        ? onlyIf(not(hasCertificate()), [refuse(403, mode.origin)])
        : [],
    );
    const methods = bySetting(layers, setting("methods"), ({ setting: allowed }) =>
      allowed ? onlyIf(not(allowed.value), [refuse(405, allowed.origin)]) : [],
    );
    const mayEitherDo = layers.some(({ scope }) => scope.settings.hostAccess?.value.isEnough);
    const hosts = this.by(layers, setting("hostAccess"), ({ setting: rules, layers: left }) =>
      this.hostSteps(rules, mayEitherDo ? this.requireSteps(left()) : []),
    );
    return [...outright, ...certificates, ...methods, ...hosts, ...(mayEitherDo ? [] : this.requireSteps(layers))];
  }

  private by<T extends Rules>(layers: Layer[], pick: Picker<T>, stepsFor: (choice: Choice<T>) => Step[]): Step[] {
    const strictness = (rules: Setting<T>): Strictness => this.strictness(rules);
    const restricting = layers.filter(({ scope }) => pick(scope) && strictness(pick(scope) as Setting<T>) !== "open");
    const mayLoosen = (layer: Layer): boolean =>
      strictness(pick(layer.scope) as Setting<T>) !== "closed" &&
      restricting.some((other) => other !== layer && mayMeet(other.prefix, layer.prefix) && mayShareName(other, layer));
    return bySetting(layers, pick, stepsFor, {
      conditionOf: (layer) => this.reach(layer, layer.names !== undefined && mayLoosen(layer)),
    });
  }

  private strictness({ value, origin }: Setting<Rules>): Strictness {
    if (typeof value === "string" || ("isEnough" in value && value.isEnough)) return "mixed";
    if ("kind" in value && providersOf(value).some(isAboutUsers)) return "mixed";
    const judge = new Judge({ ...this.situation, origin });
    const passes = "kind" in value ? judge.grants(value, () => false) : judge.admits(value);
    if (passes.kind !== "constant") return "mixed";
    return passes.value ? "open" : "closed";
  }

  /**
   * <Files> tests the first segment that is not a folder. A layer that only restricts may reach too far among paths
   * that lead to no file; one that may loosen the rules must not.
   */
  private reach(layer: Layer, mayLoosen: boolean): Condition {
    const { names, parent } = layer;
    const { build } = this.situation;
    if (!names || !this.mount || isEverywhere(layer)) return layer.when;
    const path = this.mount.url === undefined ? this.mount.path : [PATH];
    const hasParent = exists("parent", placeIn(this.mount));
    const named = (end: "$" | "/"): Condition => passes(path, names, undefined, (pattern) => lastSegment(pattern, end));
    const mayBeScript = build.hasPhp && mayNameScript(names);
    const ways = [all(named("$"), hasParent)];
    const { survey, url = "" } = this.mount;
    const mayBeFolder = [
      WELL_KNOWN,
      ...startingWith(survey.folders, layer.prefix.slice(url.length), FOLDERS_TRIED),
    ].some((folder) => runTest(names, basename(folder)));
    if (!mayLoosen && (this.answersMissing || mayBeScript))
      ways.push(all(named("/"), mayBeFolder ? not(hasParent) : ALWAYS));
    // On the whole path, another segment could undo the negated part of a test.
    const unsure = mayLoosen ? names : withoutPlainPatterns(names);
    if (mayBeScript && unsure && mayNameScript(unsure)) {
      const id = newMatchId(build);
      ways.push(all(match(path, re2("/([^/]*\\.php)/"), id), passes([{ kind: "capture", id, group: 1 }], unsure)));
    }
    return all(parent?.when ?? layer.when, any(...ways));
  }

  private hostSteps(rules: Setting<HostAccess> | undefined, requireSteps: Step[]): Step[] {
    if (!rules) return requireSteps;
    const origin = rules.value.entries.find(({ allows }) => !allows)?.origin ?? rules.origin;
    const judge = new Judge({ ...this.situation, origin });
    const isRefused = not(judge.admits(rules.value));
    const todos = [...judge.todos].map(todo);
    if (rules.value.isEnough) return [...todos, ...onlyIf(isRefused, requireSteps, origin)];
    return [
      ...todos,
      ...onlyIf(isRefused, [
        refuse(403, { ...origin, comments: [...new Set([...rules.origin.comments, ...origin.comments])] }),
      ]),
      ...requireSteps,
    ];
  }

  private requireSteps(layers: Layer[]): Step[] {
    return this.by(layers, setting("require"), ({ setting: rules, layers: left }) => {
      if (!rules) return [];
      const judge = new Judge({ ...this.situation, origin: rules.origin });
      const isRefused = not(judge.grants(rules.value, () => false));
      const isForUsers = providersOf(rules.value).some(isAboutUsers);
      const steps = onlyIf(
        isRefused,
        isForUsers ? this.login(rules, judge, left()) : [refuse(403, rules.origin)],
        rules.origin,
      );
      return [...[...judge.todos].map(todo), ...steps];
    });
  }

  /** Chooses each setting of the login by itself, as each is inherited by itself. */
  private login(rules: Setting<Requirement>, judge: Judge, layers: Layer[]): Step[] {
    const keys = ["authType", "authProvider", "authName", "userFile", "groupFile"] as const;
    type Login = Partial<Record<(typeof keys)[number], Setting<string>>>;
    const choose = (left: Layer[], login: Login, at: number): Step[] =>
      at < keys.length
        ? bySetting(left, setting(keys[at]), (choice) =>
            choose(choice.layers(), { ...login, [keys[at]]: choice.setting }, at + 1),
          )
        : this.authenticate(rules, judge, login);
    return choose(layers, {}, 0);
  }

  private authenticate(
    rules: Setting<Requirement>,
    judge: Judge,
    login: Record<string, Setting<string> | undefined>,
  ): Step[] {
    const { build } = this.situation;
    const { authType, authProvider, authName, userFile, groupFile } = login;
    const isBasic = authType?.value.toLowerCase() === "basic" && (authProvider?.value ?? "file") === "file";
    if (!isBasic || !userFile) {
      const reason = authType
        ? "stock Caddy checks only Basic passwords from a file"
        : "no AuthType says how to log in";
      const advice = "Use `basic_auth`, or put an authentication service behind `forward_auth`.";
      reportLoss(build.reporter, rules.origin, new Untranslatable(reason, advice), true);
      return [todo(rules.origin), refuse(403, rules.origin)];
    }
    const groups = groupsIn(
      providersOf(rules.value).some(({ name }) => name === "group") ? groupFile : undefined,
      build,
    );
    const testFor =
      (user: string): UserTest =>
      ({ name, args }) =>
        name === "valid-user" ||
        args.some((word) => (name === "user" ? word === user : groups.get(word.toLowerCase())?.includes(user)));
    const kinds = new Map<string, { when: Condition; users: User[] }>();
    for (const user of readUsers(build.source.files, build.locate(userFile.value), userFile.origin, build.reporter)) {
      const when = judge.grants(rules.value, testFor(user.name));
      const kind = kinds.get(JSON.stringify(when)) ?? { when, users: [] };
      kind.users.push(user);
      if (when.kind !== "constant" || when.value) kinds.set(JSON.stringify(when), kind);
    }
    const admitted = [...kinds.values()];
    const anyone =
      admitted.length > 0 ? any(...admitted.map(({ when }) => when)) : judge.grants(rules.value, () => true);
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
        origin: rules.origin,
      },
      ...(admitted.length > 1
        ? admitted.flatMap(({ when, users }) => onlyIf(all(isOneOf(users), not(when)), [refuse(401, rules.origin)]))
        : []),
    ];
  }
}

export function accessSteps(area: Area, mount?: Mount, answersMissing = false): Step[] {
  const steps = new Checks(area, area.layers, mount, answersMissing).steps();
  return mapLeaves(steps, (step) => (step.kind === "refuse" ? [...area.beforeAnswer, step] : [step]));
}
