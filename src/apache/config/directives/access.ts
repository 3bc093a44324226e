import { all } from "../../../ir/build";
import { Invalid, Untranslatable } from "../../../reader/problems";
import { unneeded, untranslated } from "../../../reader/table";
import type { Directive } from "../../../syntax/types";
import { parseCondition } from "../expressions";
import { type HostAccess, methodIs, type Requirement, type Scope, type Values, withHead } from "../scope";
import { type Context, rawArguments, type Row, store } from "./table";

export function closeScope(scope: Scope, origin: Directive): void {
  store(scope, "closed", true, origin);
}

function addRequirement(requirement: Requirement, directive: Directive, context: Context): void {
  if (context.requirements) return void context.requirements.push(requirement);
  if (requirement.kind === "none" || (requirement.kind === "provider" && requirement.isNegated))
    throw new Invalid("a negative rule has no effect outside <RequireAll>");
  const earlier = context.scope.settings.require;
  if (earlier?.value.kind === "any") earlier.value.members.push(requirement);
  else store(context.scope, "require", { kind: "any", members: [requirement], origin: directive }, directive);
}

function readRequire(directive: Directive, context: Context): void {
  const isNegated = directive.args[0].toLowerCase() === "not";
  const [written = "", ...args] = directive.args.slice(isNegated ? 1 : 0);
  const name = written.toLowerCase();
  if (name === "all" && !/^(?:granted|denied)$/i.test(args.join(" ")))
    throw new Invalid("`all` must be followed by `granted` or `denied`");
  const text = args.length === 1 ? args[0] : rawArguments(directive).replace(/^(?:not\s+)?\S+\s*/i, "");
  const expression = name === "expr" ? parseCondition(text) : undefined;
  const { limits } = context;
  addRequirement(
    { kind: "provider", name, args, isNegated, expression, limits, origin: directive },
    directive,
    context,
  );
}

function readContainer(directive: Directive, context: Context): void {
  const kind = directive.name.toLowerCase().slice("require".length) as "all" | "any" | "none";
  const members: Requirement[] = [];
  context.readAll(directive.children ?? [], { ...context, requirements: members });
  if (members.length === 0) throw new Invalid("it holds no Require line");
  addRequirement({ kind, members, origin: directive }, directive, context);
}

function readLimit(directive: Directive, context: Context): void {
  const limit = { methods: withHead(directive.args), isExcept: directive.name.toLowerCase() !== "limit" };
  const limits = [...context.limits, limit];
  context.readAll(directive.children ?? [], { ...context, limits });
}

function hostAccess(directive: Directive, { scope }: Context): HostAccess {
  scope.settings.hostAccess ??= { value: { orders: [], entries: [], isEnough: false }, origin: directive };
  return scope.settings.hostAccess.value;
}

function readOrder(directive: Directive, context: Context): void {
  const order = directive.args[0].toLowerCase();
  if (!["allow,deny", "deny,allow", "mutual-failure"].includes(order)) throw new Invalid("the order is unknown");
  hostAccess(directive, context).orders.push({ deniesByDefault: order !== "deny,allow", limits: context.limits });
}

function readHosts(directive: Directive, context: Context): void {
  const [keyword, ...from] = directive.args;
  if (keyword.toLowerCase() !== "from") throw new Invalid("it must be followed by `from`");
  const allows = directive.name.toLowerCase() === "allow";
  hostAccess(directive, context).entries.push({ allows, from, limits: context.limits, origin: directive });
}

function readSatisfy(directive: Directive, context: Context): void {
  if (!/^(?:all|any)$/i.test(directive.args[0])) throw new Invalid("it must be All or Any");
  hostAccess(directive, context).isEnough = directive.args[0].toLowerCase() === "any";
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

function readVerifyClient(directive: Directive, { scope }: Context): void {
  const mode = CERTIFICATE_MODES.get(directive.args[0].toLowerCase());
  if (!mode) throw new Invalid("it must be none, optional, require or optional_no_ca");
  store(scope, "clientCertificate", mode, directive);
}

const guard = { outcome: "translated", guards: true, override: "authconfig", arity: [1, 1] } satisfies Partial<Row>;
const hosts = { ...guard, override: "limit" } satisfies Partial<Row>;

const text = (names: string, key: "authType" | "authName" | "userFile" | "groupFile", becomes: string): Row => ({
  ...guard,
  names,
  becomes,
  read: (directive, { scope }) => store(scope, key, directive.args[0], directive),
});

export const accessRows: Row[] = [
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
    read: (directive, { scope }) => store(scope, "authProvider", directive.args.join(" "), directive),
  },
  { ...guard, names: "AuthMerging", becomes: "Nothing for Off. And and Or keep the area closed.", read: readMerging },
  {
    ...guard,
    names: "SSLRequireSSL",
    becomes: "`error 403` over plain HTTP.",
    arity: [0, 0],
    read: (directive, { scope }) => store(scope, "needsTls", true, directive),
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
      store(scope, "methods", /^reset$/i.test(directive.args[0]) ? all() : methodIs(directive.args), directive),
  },
  unneeded("AuthBasicAuthoritative AuthzSendForbiddenOnFailure AuthnCache*", "Caddy checks passwords by itself"),
  untranslated("SSLRequire", "its own expression language is not read", "Restate it with `Require expr`.", true),
];
