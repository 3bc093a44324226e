import type { Reporter } from "../diagnostics/reporter";
import { split } from "../analysis/conditions";
import { flattened } from "../analysis/specialise";
import { AbstractState } from "../analysis/abstract-state";
import { freshUnknown } from "../analysis/terms";
import { NEVER, not } from "../ir/build";
import { afterRefusal, startOf } from "../analysis/start";
import type { Configuration, Site } from "../ir/site";
import type { Step } from "../ir/steps";
import { valuesOf } from "../ir/walk";
import { clientAddressItems } from "./client-address";
import { enterAliases } from "./idioms/alias";
import { gatherAliases } from "./idioms/gather-aliases";
import type { Tolerances } from "../analysis/prover";
import { arrange, enclose } from "./layout/arrange";
import { itemOf, nameOf, type Item } from "./layout/items";
import { placeMatchers } from "./layout/matcher-names";
import { lowerErrors } from "./lower/errors";
import { withHeadersTogether } from "./lower/header-runs";
import { mainRootOf, reportPatternRoots, rootItem } from "./lower/roots";
import { lowerSteps } from "./lower/steps";
import { lowerMatcher } from "./matchers";
import { SiteScope, type BlockContext } from "./scope";
import { guardsIndexFile, withSpellingGuards } from "./spelling";
import { siteLines, tlsLines, trustsNoOne } from "./site-options";
import { directive, tracedTo, type Directive, type Node } from "./tree";
import { variableName } from "./values";
import type { Version } from "./versions";

/** A variable that was never set is not the empty text to every matcher. */
function variableDefaults(site: Site, scope: SiteScope): Node[] {
  const read = valuesOf([...site.steps, ...site.errorSteps]).flatMap((value) =>
    value.kind === "variable" ? [value.name] : [],
  );
  const firstChoice = site.steps.findIndex((step) => step.kind === "choose");
  const setFirst = new Set(
    site.steps.slice(0, firstChoice).flatMap((step) => (step.kind === "set" ? [step.name] : [])),
  );
  return [...new Set(read)]
    .filter((name) => !setFirst.has(name) && (scope.typedVariables.has(name) || !scope.has("unsetVariableIsEmpty")))
    .map((name) => directive("vars", variableName(name, scope), ""));
}

function lowerRequest(first: Directive[], steps: Step[], { scope, root }: BlockContext): Node[] {
  const known = new AbstractState().with({ path: ["/", freshUnknown()], query: [freshUnknown()] });
  const { items } = lowerSteps(steps, known, { scope, root, headers: new Set(), following: [] });
  return arrange([...first.map((node) => itemOf(node)), ...items], scope.version);
}

/** A site that cannot check its clients' certificates lets no one in. */
function closing({ tls }: Site): Item[] {
  const reason = "TODO: name the authority of the clients' certificates in `tls`, then remove this line";
  return trustsNoOne(tls?.clients) && tls?.clients?.mode === "required"
    ? [itemOf({ ...directive("error", 403), reason })]
    : [];
}

function compression(
  { compress, uncompressed = NEVER, origins }: Site,
  known: AbstractState,
  context: BlockContext,
): Node[] {
  const { condition, yes, no } = split(not(uncompressed), known);
  if (!compress || !yes) return [];
  const matcher = no && lowerMatcher({ when: condition, steps: [], known, name: "compressed" }, context);
  return [{ ...tracedTo(origins?.encode, directive("encode", "gzip")), matcher }];
}

function openScope(
  site: Site,
  configuration: Configuration,
  version: Version,
  tolerances: Tolerances,
  reporter: Reporter,
): SiteScope {
  const scope = new SiteScope(site, configuration, version, tolerances, reporter, lowerRequest);
  const hosts = site.addresses.map(({ host = "*" }) => host.toLowerCase());
  if (!configuration.isFragment && hosts.every((host) => /^[\w.-]+$/.test(host))) scope.hosts = [...new Set(hosts)];
  for (const value of valuesOf([...site.steps, ...site.errorSteps])) {
    if (value.kind === "capture")
      scope.groupsRead.set(value.id, (scope.groupsRead.get(value.id) ?? new Set<number>()).add(value.group));
  }
  return scope;
}

/** Caddy sorts a fragment's lines among its host's, where only `redir` and `handle` come before every answer. */
function aheadOfHost(item: Item): Item {
  const isAnswer = item.isFinal && item.node.matcher && nameOf(item) !== "redir";
  return isAnswer ? { ...enclose("handle", item), staysHandle: true } : item;
}

/** The lines of a site: those about TLS, and all the others. */
export function lowerSite(
  site: Site,
  configuration: Configuration,
  { version, tolerances = new Map() }: { version: Version; tolerances?: Tolerances },
  isOpen: boolean,
  reporter: Reporter,
): { tls: Node[]; body: Node[] } {
  const scope = openScope(site, configuration, version, tolerances, reporter);
  const start = startOf(site, configuration.isFragment);
  const entered = enterAliases(gatherAliases(site.steps), start, tolerances.has("folder-slash"));
  const steps = withHeadersTogether(entered, scope.hasBackend);
  const root = site.host ? [site.host.root] : mainRootOf(steps, start);
  const context: BlockContext = { scope, root, headers: new Set(), following: [] };

  const lowered = lowerSteps(steps, start, context).items;
  const errors = lowerErrors(afterRefusal(site, start), context);
  scope.hangsOnSlash ||= guardsIndexFile(flattened(steps));
  const items = withSpellingGuards(lowered, scope);
  const ownRoot = !root && items[0]?.node.name === "root" ? items.splice(0, 1) : [];
  const rootLines = (root && site.host?.writesRoot !== false ? [rootItem(root, scope)] : ownRoot).map(
    ({ node }) => node,
  );
  const encoding = compression(site, start, context);
  items.unshift(...closing(site), ...clientAddressItems(scope));
  const rules = [...arrange(isOpen ? items.map(aheadOfHost) : items, version), ...errors];
  const definitions = [...scope.definitions, ...variableDefaults(site, scope)];
  scope.prover.reportAssumptions(reporter);
  const body = placeMatchers([...rootLines, ...siteLines(site), ...encoding, ...definitions, ...rules]);
  reportPatternRoots(body, scope);
  return { tls: tlsLines(site, scope), body };
}
