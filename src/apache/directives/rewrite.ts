import type { Directive } from "../../syntax/types";
import { noteAssignment, type RewriteSettings } from "../model";
import { Invalid } from "../problems";
import { parseRule, parseRuleCondition } from "../rewrite/parse";
import { type Entry, isOn, type Reading, unneeded } from "./table";

const OPTIONS =
  /^(?:inherit(?:down)?(?:before)?|ignoreinherit|allownoslash|allowanyuri|mergebase|ignorecontextinfo|legacyprefixdocroot|longurloptimization|unsafeprefixstat|maxredirects=\d+)$/;

/** Any directive of mod_rewrite gives a folder rules of its own, in place of its parent's. */
function settingsOf(directive: Directive, { scope }: Reading): RewriteSettings {
  return (scope.rewrite ??= { rules: [], conditions: [], origin: directive });
}

function readRule(directive: Directive, reading: Reading): void {
  const settings = settingsOf(directive, reading);
  const rule = parseRule(directive, settings.conditions.splice(0));
  settings.rules.push(rule);
  reading.host.endsRules ||= Boolean(rule.ends) && rule.status === undefined;
  for (const { name, value = [] } of rule.assignments) noteAssignment(reading.host, name, value, directive);
  if (rule.status === undefined && /^[^:?]*\.php\b/.test(directive.args[1])) reading.host.mentionsPhp = true;
}

function readBase(directive: Directive, reading: Reading): void {
  const [base] = directive.args;
  if (!reading.section && !reading.overrides) throw new Invalid("it belongs in a folder's configuration");
  if (!base.startsWith("/")) throw new Invalid("its URL must start with a slash");
  settingsOf(directive, reading).base = base.endsWith("/") ? base : `${base}/`;
}

function readOptions(directive: Directive, reading: Reading): void {
  const options = (settingsOf(directive, reading).options ??= new Set());
  for (const option of directive.args) {
    if (!OPTIONS.test(option.toLowerCase())) throw new Invalid(`${option} is not one of its options`);
    options.add(option.toLowerCase());
  }
}

const common = { outcome: "translated", override: "fileinfo" } satisfies Partial<Entry>;

export const rewriteEntries: Entry[] = [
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
    read: (directive, reading) => settingsOf(directive, reading).conditions.push(parseRuleCondition(directive)),
  },
  {
    ...common,
    names: "RewriteEngine",
    becomes: "Rules that are switched off are left out.",
    arity: [1, Infinity],
    read: (directive, reading) => (settingsOf(directive, reading).isOn = isOn(directive)),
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
  unneeded("RewriteLog RewriteLogLevel RewriteLock", "Apache 2.4 has dropped it too", "server"),
];
