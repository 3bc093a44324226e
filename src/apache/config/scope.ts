// What the directives say, before it is turned into steps.
import type { Reporter } from "../../diagnostics/reporter";
import { oneOf, request } from "../../ir/build";
import type { Tls } from "../../ir/site";
import type { HeaderChange, PhpSetting } from "../../ir/steps";
import type { Condition, Origin } from "../../ir/values";
import type { Source } from "../../syntax/types";
import { addTo } from "./collections";
import type { Expression } from "./expressions";
import type { Preprocessor } from "./includes";
import type { Regex } from "./patterns";
import type { Piece } from "./rewrite-syntax";
import type { Rule, RuleCondition } from "./rules";

export interface Setting<T> {
  value: T;
  origin: Origin;
}

/** A <Limit> or <LimitExcept> around an access rule. */
export interface Limit {
  methods: string[];
  isExcept: boolean;
}

export type Requirement = { origin: Origin } & (
  | { kind: "any" | "all" | "none"; members: Requirement[] }
  | { kind: "provider"; name: string; args: string[]; isNegated: boolean; expression?: Expression; limits: Limit[] }
);

/** Order, Allow, Deny and Satisfy. A section that has any of them replaces all four. */
export interface HostAccess {
  orders: { deniesByDefault: boolean; limits: Limit[] }[];
  entries: { allows: boolean; from: string[]; limits: Limit[]; origin: Origin }[];
  isEnough: boolean;
}

export type Handler =
  | { kind: "php"; address?: string }
  /** Apache sends the file as it is. */
  | { kind: "static" }
  /** Something that Caddy cannot run, such as CGI. */
  | { kind: "foreign"; name: string };

/** Where a proxy sends requests. */
export interface ProxyTarget {
  url: string;
  /** By lower-case name. */
  parameters: Map<string, string>;
  origin: Origin;
}

export interface RedirectRule {
  /** Absent inside a section, where every request is redirected. */
  from?: string | Regex;
  status: number;
  to?: string;
  origin: Origin;
}

/** Settings for which the last section that has one wins. */
export interface Values {
  /** A rule that restricts access could not be read. */
  closed: boolean;
  require: Requirement;
  hostAccess: HostAccess;
  methods: Condition;
  authType: string;
  authName: string;
  authProvider: string;
  userFile: string;
  groupFile: string;
  needsTls: boolean;
  clientCertificate: NonNullable<Tls["clients"]>["mode"] | "none";
  indexNames: string[];
  listsFolders: boolean;
  /** The patterns of IndexIgnore. */
  unlisted: string[];
  multiViews: boolean;
  followsLinks: boolean;
  followsOwnLinks: boolean;
  runsCgi: boolean;
  addsSlash: boolean;
  /** Empty for none, as are `forcedType` and `defaultCharset`. */
  fallback: string;
  forcedType: string;
  defaultCharset: string;
  handler: Handler;
  phpEngine: boolean;
  acceptsPathInfo: boolean;
  sendsFiles: boolean;
  addsProxyHeaders: boolean;
  expiresActive: boolean;
  expiresDefault: number;
  bodyLimit: number;
  preservesHost: boolean;
  /** "!" hands the request back to the files. */
  proxy: ProxyTarget | "!";
  /** The classes of AllowOverride, in lower case. */
  overrides: string[];
}

export interface HeaderRule {
  operation: HeaderChange["operation"];
  name: string;
  value: string;
  regex?: Regex;
  isAlways: boolean;
  /** From `env=` or `expr=`. */
  when?: { variable: string; isNegated: boolean } | Expression;
  origin: Origin;
}

/** SetEnvIf and its relatives. A value that is undefined unsets the variable. */
export interface VariableRule {
  when: { attribute: string; regex: Regex } | Expression;
  assignments: { name: string; value?: Piece[] }[];
  origin: Origin;
}

export interface RewriteSettings {
  isOn?: boolean;
  base?: string;
  /** In lower case. */
  options?: Set<string>;
  rules: Rule[];
  /** Those that wait for their rule. */
  conditions: RuleCondition[];
  origin: Origin;
}

export interface ReverseRule {
  kind: "location" | "cookiePath" | "cookieDomain";
  inner: string;
  outer: string;
}

/** A server, a section or a .htaccess file. */
export interface Scope {
  settings: { [Key in keyof Values]?: Setting<Values[Key]> };
  errorDocuments: Map<number, Setting<string>>;
  /** By lower-case extension, as are `charsets`, `encodings` and `handlers`. */
  types: Map<string, Setting<string>>;
  charsets: Map<string, Setting<string>>;
  encodings: Map<string, Setting<string>>;
  handlers: Map<string, Setting<Handler>>;
  expiresByType: Map<string, Setting<number>>;
  environment: { name: string; value: string; isPassed?: boolean; origin: Origin }[];
  phpSettings: Omit<PhpSetting, "when">[];
  /** From XSendFilePath. */
  sentFolders: string[];
  variableRules: VariableRule[];
  headers: HeaderRule[];
  requestHeaders: HeaderRule[];
  redirects: RedirectRule[];
  reverseRules: ReverseRule[];
  rewrite?: RewriteSettings;
  sections: Section[];
  todos: Origin[];
  /** The line that makes Apache refuse a whole .htaccess file. */
  brokenBy?: Origin;
}

export type Section = { scope: Scope; origin: Origin } & (
  | { kind: "directory" | "files" | "location" | "proxy"; target: string | Regex }
  /** `unless` has the tests of the <If> and <ElseIf> sections before it. */
  | { kind: "if"; test?: Expression; unless: Expression[] }
);

export interface Alias {
  from: string | Regex;
  to: string;
  /** From ScriptAlias. */
  isCgi: boolean;
  origin: Origin;
}

export interface Balancer {
  members: ProxyTarget[];
  parameters: Map<string, string>;
}

/** The main server or a virtual host. */
export interface Host {
  scope: Scope;
  origin: Origin;
  name?: string;
  otherNames: string[];
  documentRoot?: string;
  accessFile?: string;
  aliases: Alias[];
  proxies: { from: string | Regex; to: ProxyTarget | "!"; origin: Origin }[];
  balancers: Map<string, Balancer>;
  maps: Map<string, Setting<string>>;
  /** Arguments of the directives that are read only when a site is put together, by lower-case name. */
  options: Map<string, Setting<string[]>>;
  /** The line that switches compression on. */
  compress?: Origin;
  /** A line came from a template. */
  isTemplate?: boolean;
  /** A directive names a PHP script or setting. */
  mentionsPhp: boolean;
  /** A rule with [END] keeps the rules from running again. */
  endsRules: boolean;
  /** What directives set each variable to, by its upper-case name. */
  assigned: Map<string, Setting<Piece[]>[]>;
}

export function newScope(): Scope {
  return {
    settings: {},
    errorDocuments: new Map(),
    types: new Map(),
    charsets: new Map(),
    encodings: new Map(),
    handlers: new Map(),
    expiresByType: new Map(),
    environment: [],
    phpSettings: [],
    sentFolders: [],
    variableRules: [],
    headers: [],
    requestHeaders: [],
    redirects: [],
    reverseRules: [],
    sections: [],
    todos: [],
  };
}

export function newHost(origin: Origin): Host {
  return {
    scope: newScope(),
    origin,
    otherNames: [],
    aliases: [],
    proxies: [],
    balancers: new Map(),
    maps: new Map(),
    options: new Map(),
    mentionsPhp: false,
    endsRules: false,
    assigned: new Map(),
  };
}

export function noteAssignment(host: Host, name: string, value: Piece[], origin: Origin): void {
  addTo(host.assigned, name.toUpperCase(), { value, origin });
}

/** A scope and every section inside it. */
export function scopesOf(scope: Scope): Scope[] {
  return [scope, ...scope.sections.flatMap((section) => scopesOf(section.scope))];
}

/** Apache treats HEAD as GET. */
export const withHead = (methods: string[]): string[] => [
  ...new Set(methods.flatMap((one) => (/^(?:GET|HEAD)$/.test(one) ? ["GET", "HEAD"] : one))),
];

export const methodIs = (methods: string[]): Condition => oneOf([request("method")], withHead(methods));

/** The main server or a virtual host, and where its files are read from. */
export interface Server {
  /** With what it inherits from the main server. */
  host: Host;
  /** The main server's scope, then the virtual host's. */
  serverScopes: Scope[];
  source: Source;
  reporter: Reporter;
  preprocessor: Preprocessor;
  /** Where this disk has a file that the configuration names. */
  locate(path: string): string;
}

/** The first argument of a directive that is kept in `options`, in lower case. */
export const optionOf = ({ options }: Host, name: string): string | undefined =>
  options.get(name)?.value[0]?.toLowerCase();
