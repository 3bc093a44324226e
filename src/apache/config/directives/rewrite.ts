import { attempt, Invalid, Untranslatable } from "../../../reader/problems";
import type { Directive } from "../../../syntax/types";
import { parseRule, parseRuleCondition } from "../rules";
import { noteAssignment, type RewriteSettings } from "../scope";
import { type Context, isOn, type Row, unneededInServer } from "./table";

const OPTIONS =
  /^(?:inherit(?:down)?(?:before)?|ignoreinherit|allownoslash|allowanyuri|mergebase|ignorecontextinfo|legacyprefixdocroot|longurloptimization|unsafeprefixstat|maxredirects=\d+)$/;

/** Any directive of mod_rewrite gives a folder rules of its own, in place of its parent's. */
function settingsOf(directive: Directive, { scope }: Context): RewriteSettings {
  return (scope.rewrite ??= { rules: [], conditions: [], origin: directive });
}

function readRule(directive: Directive, context: Context): void {
  const settings = settingsOf(directive, context);
  const rule = parseRule(directive, settings.conditions.splice(0));
  settings.rules.push(rule);
  context.host.endsRules ||= Boolean(rule.ends) && rule.status === undefined;
  for (const { name, value = [] } of rule.assignments) noteAssignment(context.host, name, value, directive);
  if (rule.status === undefined && /^[^:?]*\.php\b/.test(directive.args[1])) context.host.mentionsPhp = true;
}

/** Without a condition that cannot be read, its rule would apply to other requests. */
function readCondition(directive: Directive, context: Context): void {
  const parsed = attempt(() => parseRuleCondition(directive));
  const isRead = !(parsed instanceof Untranslatable);
  if (!isRead && context.isInTree) throw parsed;
  const joinsNext = /\bor(?:next)?\b/i.test(directive.args[2] ?? "");
  const unread = { subject: [], isNegated: false, ignoreCase: false, joinsNext, origin: directive };
  settingsOf(directive, context).conditions.push(
    isRead ? parsed : { ...unread, test: { kind: "invalid", problem: parsed } },
  );
}

function readBase(directive: Directive, context: Context): void {
  const [base] = directive.args;
  if (!context.section && !context.overrides) throw new Invalid("it belongs in a folder's configuration");
  if (!base.startsWith("/")) throw new Invalid("its URL must start with a slash");
  settingsOf(directive, context).base = base.endsWith("/") ? base : `${base}/`;
}

function readOptions(directive: Directive, context: Context): void {
  const options = (settingsOf(directive, context).options ??= new Set());
  for (const option of directive.args) {
    if (!OPTIONS.test(option.toLowerCase())) throw new Invalid(`${option} is not one of its options`);
    options.add(option.toLowerCase());
  }
}

const common = { outcome: "translated", override: "fileinfo" } satisfies Partial<Row>;

export const rewriteRows: Row[] = [
  {
    ...common,
    names: "RewriteRule",
    becomes: "`rewrite`, `redir`, `error`, `reverse_proxy` or `vars`; a front controller becomes `php_fastcgi`.",
    read: readRule,
  },
  {
    ...common,
    names: "RewriteCond",
    becomes: "Part of its rule's matcher.",
    read: readCondition,
  },
  {
    ...common,
    names: "RewriteEngine",
    becomes: "Rules that are switched off are left out.",
    arity: [1, Infinity],
    read: (directive, context) => (settingsOf(directive, context).isOn = isOn(directive)),
  },
  { ...common, names: "RewriteBase", becomes: "The start of relative targets.", arity: [1, 1], read: readBase },
  {
    ...common,
    names: "RewriteOptions",
    becomes: "Inherited rules are repeated where Apache would run them.",
    arity: [1, Infinity],
    read: readOptions,
  },
  {
    ...common,
    names: "RewriteMap",
    becomes: "`map` for a `txt:` file, escaping for `int:escape`. A rule that uses another kind is reported.",
    override: "server",
    arity: [2, 3],
    read: (directive, { host }) => host.maps.set(directive.args[0], { value: directive.args[1], origin: directive }),
  },
  unneededInServer("RewriteLog RewriteLogLevel RewriteLock", "Apache 2.4 has dropped it too"),
];
