import { all, not, oneOf, request } from "../../ir/build";
import type { Condition } from "../../ir/values";
import type { Directive } from "../../syntax/types";
import { parseCondition } from "../expression/parse";
import type { HostAccess, Requirement, Scope, Values } from "../model";
import { Invalid, Untranslatable } from "../problems";
import { type Entry, rawArguments, type Reading, set, unneeded, untranslated } from "./table";

/** Apache treats HEAD as GET. */
export const methodIs = (methods: string[]): Condition =>
  oneOf(
    [request("method")],
    [...new Set(methods.flatMap((one) => (/^(?:GET|HEAD)$/.test(one) ? ["GET", "HEAD"] : one)))],
  );

export function closeScope(scope: Scope, origin: Directive): void {
  set(scope, "closed", true, origin);
}

function addRequirement(requirement: Requirement, directive: Directive, reading: Reading): void {
  if (reading.requirements) return void reading.requirements.push(requirement);
  if (requirement.kind === "none" || (requirement.kind === "provider" && requirement.isNegated))
    throw new Invalid("a negative rule has no effect outside <RequireAll>");
  const earlier = reading.scope.settings.require;
  if (earlier?.value.kind === "any") earlier.value.members.push(requirement);
  else
    set(
      reading.scope,
      "require",
      { kind: "any", members: [requirement], methods: all(), origin: directive },
      directive,
    );
}

function readRequire(directive: Directive, reading: Reading): void {
  const isNegated = directive.args[0].toLowerCase() === "not";
  const [written = "", ...args] = directive.args.slice(isNegated ? 1 : 0);
  const name = written.toLowerCase();
  if (name === "all" && !/^(?:granted|denied)$/i.test(args.join(" ")))
    throw new Invalid("`all` must be followed by `granted` or `denied`");
  const text = args.length === 1 ? args[0] : rawArguments(directive).replace(/^(?:not\s+)?\S+\s*/i, "");
  const expression = name === "expr" ? parseCondition(text) : undefined;
  const { methods } = reading;
  addRequirement(
    { kind: "provider", name, args, isNegated, expression, methods, origin: directive },
    directive,
    reading,
  );
}

function readContainer(directive: Directive, reading: Reading): void {
  const kind = directive.name.toLowerCase().slice("require".length) as "all" | "any" | "none";
  const members: Requirement[] = [];
  reading.readAll(directive.children ?? [], { ...reading, requirements: members });
  if (members.length === 0) throw new Invalid("it holds no Require line");
  addRequirement({ kind, members, methods: reading.methods, origin: directive }, directive, reading);
}

function readLimit(directive: Directive, reading: Reading): void {
  const listed = methodIs(directive.args);
  const methods = all(reading.methods, directive.name.toLowerCase() === "limit" ? listed : not(listed));
  reading.readAll(directive.children ?? [], { ...reading, methods });
}

function hostAccess(directive: Directive, { scope }: Reading): HostAccess {
  scope.settings.hostAccess ??= { value: { orders: [], entries: [], isEnough: false }, origin: directive };
  return scope.settings.hostAccess.value;
}

function readOrder(directive: Directive, reading: Reading): void {
  const order = directive.args[0].toLowerCase();
  if (!["allow,deny", "deny,allow", "mutual-failure"].includes(order)) throw new Invalid("the order is unknown");
  hostAccess(directive, reading).orders.push({ deniesByDefault: order !== "deny,allow", methods: reading.methods });
}

function readHosts(directive: Directive, reading: Reading): void {
  const [keyword, ...from] = directive.args;
  if (keyword.toLowerCase() !== "from") throw new Invalid("it must be followed by `from`");
  const allows = directive.name.toLowerCase() === "allow";
  hostAccess(directive, reading).entries.push({ allows, from, methods: reading.methods, origin: directive });
}

function readSatisfy(directive: Directive, reading: Reading): void {
  if (!/^(?:all|any)$/i.test(directive.args[0])) throw new Invalid("it must be All or Any");
  hostAccess(directive, reading).isEnough = directive.args[0].toLowerCase() === "any";
}

function readMerging(directive: Directive): void {
  if (directive.args[0].toLowerCase() !== "off")
    throw new Untranslatable("merged rules are not followed", "Repeat the outer Require lines in this section.");
}

const CERTIFICATE_MODES = new Map<string, Values["clientCertificate"]>([
  ["none", "none"],
  ["optional", "optional"],
  ["require", "required"],
  ["optional_no_ca", "unverified"],
]);

function readVerifyClient(directive: Directive, { scope }: Reading): void {
  const mode = CERTIFICATE_MODES.get(directive.args[0].toLowerCase());
  if (!mode) throw new Invalid("it must be none, optional, require or optional_no_ca");
  set(scope, "clientCertificate", mode, directive);
}

const guard = { outcome: "translated", guards: true, override: "authconfig", arity: [1, 1] } satisfies Partial<Entry>;
const hosts = { ...guard, override: "limit" } satisfies Partial<Entry>;

const text = (names: string, key: "authType" | "authName" | "userFile" | "groupFile", becomes: string): Entry => ({
  ...guard,
  names,
  becomes,
  read: (directive, { scope }) => set(scope, key, directive.args[0], directive),
});

export const accessEntries: Entry[] = [
  {
    ...guard,
    names: "Require",
    becomes: "`error 403` behind a matcher, or `basic_auth`. Host names and other providers keep the area closed.",
    arity: [1, Infinity],
    read: readRequire,
  },
  {
    ...guard,
    names: "<RequireAll> <RequireAny> <RequireNone>",
    becomes: "One matcher that combines the rules.",
    arity: [0, 0],
    read: readContainer,
  },
  {
    ...guard,
    names: "<Limit> <LimitExcept>",
    becomes: "A `method` matcher on the access rules inside.",
    override: undefined,
    arity: [1, Infinity],
    read: readLimit,
  },
  { ...hosts, names: "Order", becomes: "Decides how Allow and Deny combine.", read: readOrder },
  { ...hosts, names: "Allow Deny", becomes: "`error 403` behind a matcher.", arity: [2, Infinity], read: readHosts },
  { ...guard, names: "Satisfy", becomes: "With Any, allowed addresses skip `basic_auth`.", read: readSatisfy },
  text("AuthType", "authType", "`basic_auth` for Basic. Any other type keeps the area closed."),
  text("AuthName", "authName", "The realm of `basic_auth`."),
  text("AuthUserFile", "userFile", "Its bcrypt lines are copied into `basic_auth`."),
  text("AuthGroupFile", "groupFile", "Chooses the users for `Require group`."),
  {
    ...guard,
    names: "AuthBasicProvider",
    becomes: "Nothing for `file`. Any other provider keeps the area closed.",
    arity: [1, Infinity],
    read: (directive, { scope }) => set(scope, "authProvider", directive.args.join(" "), directive),
  },
  { ...guard, names: "AuthMerging", becomes: "Nothing for Off. And and Or keep the area closed.", read: readMerging },
  {
    ...guard,
    names: "SSLRequireSSL",
    becomes: "`error 403` over plain HTTP.",
    arity: [0, 0],
    read: (directive, { scope }) => set(scope, "needsTls", true, directive),
  },
  {
    ...guard,
    names: "SSLVerifyClient",
    becomes: "`client_auth`, and in a section `error 403` for visitors without a certificate.",
    read: readVerifyClient,
  },
  {
    ...guard,
    names: "AllowMethods",
    becomes: "`error 405` for the other methods.",
    override: "server",
    arity: [1, Infinity],
    read: (directive, { scope }) =>
      set(scope, "methods", /^reset$/i.test(directive.args[0]) ? all() : methodIs(directive.args), directive),
  },
  unneeded("AuthBasicAuthoritative AuthzSendForbiddenOnFailure AuthnCache*", "Caddy checks passwords by itself"),
  untranslated("SSLRequire", "its own expression language is not read", "Restate it with `Require expr`.", true),
];
