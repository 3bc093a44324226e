// Caddy takes one block of global options, so they are worked out for all its sites together.
import { globalOptions } from "../caddy/global-options";
import { print } from "../caddy/print";
import type { Version } from "../caddy/versions";
import { diagnose, Reporter } from "../diagnostics/reporter";
import type { Configuration, TrustedProxies } from "../ir/site";
import type { ConvertedSite } from "./sites";

const MOST_NAMED = 3;

const union = (lists: string[][]): string[] => [...new Set(lists.flat())];
const headerOption = ({ header = "X-Forwarded-For" }: TrustedProxies): string => `client_ip_headers ${header}`;

function together(configurations: Configuration[]): Configuration {
  const proxies = configurations.flatMap(({ trustedProxies }) => trustedProxies ?? []);
  const protocols = configurations.flatMap(({ proxyProtocol }) => proxyProtocol ?? []);
  const underscores = configurations.flatMap(({ underscoreHeaders }) => underscoreHeaders ?? []);
  const upgrades = configurations.flatMap(({ leavesUpgrades }) => leavesUpgrades ?? []);
  // A proxy that sets a header of its own may pass on a visitor's X-Forwarded-For.
  const leading = proxies.find(({ header }) => header && !/^x-forwarded-for$/i.test(header)) ?? proxies[0];
  return {
    sites: configurations.flatMap(({ sites }) => sites),
    trustedProxies: leading && { ...leading, ranges: union(proxies.map(({ ranges }) => ranges)) },
    proxyProtocol: protocols[0] && {
      ...protocols[0],
      ports: union(protocols.map(({ ports }) => ports)),
      ranges: union(protocols.map(({ ranges }) => ranges)),
    },
    underscoreHeaders: underscores[0] && { ...underscores[0], names: union(underscores.map(({ names }) => names)) },
    leavesUpgrades: upgrades.length > 0 ? upgrades.includes(true) : undefined,
    todos: [],
    isFragment: false,
  };
}

/** Tells each site what it cannot have for itself. */
function warnOfProxies(sites: ConvertedSite[], kept: TrustedProxies): void {
  for (const { translation, diagnostics, view } of sites) {
    const own = translation!.result.trustedProxies;
    if (!own) continue;
    const at = { ...own.origin, file: view.nameOf(own.origin.file) };
    if (headerOption(own).toLowerCase() !== headerOption(kept).toLowerCase())
      diagnostics.push(diagnose("global-option-clash", at, { kept: headerOption(kept), wanted: headerOption(own) }));
    const others = sites.filter((other) => {
      const trusted = other.translation!.result.trustedProxies;
      return trusted !== own && !own.ranges.every((range) => trusted?.ranges.includes(range));
    });
    const names = others.slice(0, MOST_NAMED).map(({ name }) => name);
    const more = others.length > MOST_NAMED ? ` and ${others.length - MOST_NAMED} more` : "";
    if (others.length > 0) diagnostics.push(diagnose("proxies-shared", at, { others: names.join(", ") + more }));
  }
}

/** The whole block for these imported sites, or nothing when they need no option. */
export function globalBlock(sites: ConvertedSite[], version: Version): string {
  const whole = together(sites.map(({ translation }) => translation!.result));
  if (whole.trustedProxies && version.has("globalTrustedProxies")) warnOfProxies(sites, whole.trustedProxies);
  // Each site has been told already what this Caddy lacks.
  const children = globalOptions(whole, version, new Reporter());
  return children.length > 0 ? print([{ kind: "global", name: "", args: [], children }], { version }).text : "";
}
