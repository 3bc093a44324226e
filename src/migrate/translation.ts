// Translates one site of a migration.
import { layOut, printLayout, type Layout } from "../caddy";
import { addressText } from "../caddy/print/words";
import type { Version } from "../caddy/versions";
import { optimise } from "../convert";
import { isLogFile } from "../deploy/logs";
import { stepsOf } from "../deploy/sites";
import { Reporter } from "../diagnostics/reporter";
import type { Diagnostic, Span } from "../diagnostics/types";
import { parseAddress, textOf } from "../ir/build";
import type { Address, Configuration, Site } from "../ir/site";
import { forgetAll } from "../regex";
import { shortcutsFor } from "../relax";
import { claimOf, claimsOf, placeOf, type Claim } from "./addresses";
import { identifier } from "./names";
import { renamed } from "./reading";
import type { ConvertedSite } from "./sites";

export interface Dialect {
  version: Version;
  exact?: boolean;
}

export interface Translation {
  /** What it was made from. */
  configuration: Configuration;
  /** The same after the passes. */
  result: Configuration;
  layout: Layout;
  globalOptions: string[];
  addresses: string[];
  claims: Claim[];
  requiredFiles: string[];
  logFiles: string[];
  /** Where its PHP scripts are sent. */
  phpAddresses: string[];
  /** Where the site is defined. */
  at: Span;
  diagnostics: Diagnostic[];
}

export const prefixOf = ({ name }: ConvertedSite): string => `${identifier(name)}-`;

const ELSEWHERE = "another site";

/** What a site may leave to Caddy depends on which addresses the same Caddy has for others. */
function standInFor(addresses: Address[]): Site[] {
  const origin = { file: ELSEWHERE, line: 1, column: 1, text: "", comments: [] };
  const steps: Site["steps"] = [{ kind: "respond", status: 200, body: [ELSEWHERE] }];
  const site = { addresses, bind: [], steps, errorSteps: [], routines: new Map(), compress: false, origin };
  return addresses.length > 0 ? [site] : [];
}

export function optimised(
  configuration: Configuration,
  neighbours: Address[],
  dialect: Dialect,
  reporter: Reporter,
): Configuration {
  const whole = optimise(
    { ...configuration, sites: [...configuration.sites, ...standInFor(neighbours)] },
    dialect,
    reporter,
  );
  return { ...whole, sites: whole.sites.filter(({ origin }) => origin.file !== ELSEWHERE) };
}

/** Sets the site's translation. */
export function translate(
  configuration: Configuration,
  site: ConvertedSite,
  dialect: Dialect,
  neighbours: Address[] = [],
): void {
  const { view } = site;
  const reporter = new Reporter();
  const named = ({ file, line, column }: Span): Span => ({ file: view.nameOf(file), line, column });
  const at = named(configuration.sites[0]!.origin);
  const options = {
    version: dialect.version,
    tolerances: shortcutsFor(dialect),
    namePrefix: prefixOf(site),
    isImported: true,
    keepsRepeats: true,
  };
  // Each site is a conversion of its own, with its own budget of work.
  forgetAll();
  const result = optimised(configuration, neighbours, dialect, reporter);
  const layout = layOut(result, options, reporter);
  const { globalOptions } = printLayout({ ...layout, nodes: [] }, options);
  const addresses = layout.nodes.flatMap((node) => (node.kind === "site" ? node.addresses.map(addressText) : []));

  const inSource = claimsOf(configuration.sites).map((claim) => ({ ...claim, at: named(claim.at) }));
  const byPlace = new Map(inSource.map((claim) => [placeOf(claim), claim]));
  const written = addresses
    .map((address) => claimOf(parseAddress(address), [], at))
    .map((claim) => byPlace.get(placeOf(claim)) ?? claim);
  const steps = result.sites.flatMap(stepsOf);
  site.translation = {
    configuration,
    result,
    layout,
    globalOptions,
    addresses,
    // A name that the source redirects to HTTPS is still the site's, although Caddy needs no block for that.
    claims: [...written, ...inSource.filter(({ host }) => host !== "")],
    requiredFiles: distinct([
      ...result.sites.flatMap(({ tls }) => [
        tls?.certificate?.file,
        tls?.certificate?.key,
        ...(tls?.clients?.trustedFiles ?? []),
        ...(tls?.clients?.trustedFiles ?? []),
      ]),
      ...steps.flatMap((step) =>
        step.kind === "proxy"
          ? [step.tls?.trustedCertificates, step.tls?.client?.certificate, step.tls?.client?.key]
          : [],
      ),
    ]),
    logFiles: distinct(result.sites.map(({ accessLog }) => accessLog)).filter(isLogFile),
    phpAddresses: distinct(
      steps.flatMap((step) => (step.kind === "script" ? step.upstreams.map(({ address }) => textOf(address)) : [])),
    ),
    at,
    diagnostics: renamed(
      reporter.diagnostics.filter(({ file }) => file !== ELSEWHERE),
      view,
    ),
  };
}

const distinct = (texts: (string | undefined)[]): string[] => [...new Set(texts)].filter((text) => text !== undefined);
