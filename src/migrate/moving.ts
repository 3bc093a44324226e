// Fits the sites to the place where Caddy will run: its PHP-FPM, its logs, HTTPS and the passwords.
import { hostsElsewhere, offerHttps } from "../deploy/https";
import { logsIn } from "../deploy/logs";
import { withPhpAt, withPools } from "../deploy/php";
import { stepsOf } from "../deploy/sites";
import { Reporter } from "../diagnostics/reporter";
import type { Diagnostic } from "../diagnostics/types";
import { DEFAULT_PHP } from "../ir/build";
import type { Site } from "../ir/site";
import type { PhpSetting, Step } from "../ir/steps";
import { basename } from "../syntax/paths";
import { phpAddressIn } from "./containers/placing";
import type { Passwords } from "./passwords";
import type { PhpAddresses } from "./php-addresses";
import { isPoolAddress, type Pools } from "./pools";
import { renamed } from "./reading";
import type { ConvertedSite } from "./sites";
import type { MigrateOptions } from "./types";

export interface Destination {
  options: MigrateOptions;
  php: PhpAddresses;
  pools: Pools;
  passwords: Passwords;
}

const isAboutSetting = ({ code }: Diagnostic): boolean => code === "php-setting";
const settingsOf = (step: Step): PhpSetting[] => (step.kind === "script" && step.settings) || [];

function changeSites(site: ConvertedSite, change: (one: Site) => Site): void {
  site.configuration = { ...site.configuration!, sites: site.configuration!.sites.map(change) };
}

/** Returns the lines whose settings have reached a pool. */
function usePools(site: ConvertedSite, pools: Pools, hasOwnPool: boolean): Set<string> {
  const { view, reading } = site;
  const fileOf = ({ origin }: PhpSetting): string => view.nameOf(origin.file);
  const lineOf = (setting: PhpSetting): string => `${fileOf(setting)}:${setting.origin.line}`;
  const warned = new Set(reading.diagnostics.filter(isAboutSetting).map(({ file, line }) => `${file}:${line}`));
  // A line that only repeats PHP's default matters where another changes that setting.
  const settings = warned.size === 0 ? [] : site.configuration!.sites.flatMap(stepsOf).flatMap(settingsOf);
  const names = new Set(settings.filter((setting) => warned.has(lineOf(setting))).map(({ name }) => name));
  // A pool that the user has named for the site is the place for the site's own settings.
  const isOwn = (file: string): boolean => site.definedIn.includes(file) || basename(file).startsWith(".");
  const canPool = !site.hold && isPoolAddress(reading.input.options.php ?? DEFAULT_PHP);

  const carried = new Set<string>();
  changeSites(site, (one) => {
    const result = withPools(
      one,
      (own, address) => pools.addressFor(own, address, fileOf(own.at(-1)!)),
      (setting) => canPool && names.has(setting.name) && !(hasOwnPool && isOwn(fileOf(setting))),
    );
    for (const setting of result.carried) carried.add(lineOf(setting));
    return result.site;
  });
  return carried;
}

function movePhp(site: ConvertedSite, { options, php, pools }: Destination): void {
  const own = php.of(site.name);
  const inContainer = options.container ? phpAddressIn(site.reading.container) : undefined;
  if (inContainer) changeSites(site, (one) => withPhpAt(one, inContainer, (address) => address === DEFAULT_PHP));
  const carried = site.format === "nginx" ? new Set() : usePools(site, pools, own !== undefined);
  site.diagnostics = site.diagnostics.filter((one) => !isAboutSetting(one) || !carried.has(`${one.file}:${one.line}`));
  if (own) changeSites(site, (one) => withPhpAt(one, own, (address) => !pools.has(address)));
}

function moveLogs(sites: ConvertedSite[], { logDir, container }: MigrateOptions): void {
  const all = sites.flatMap(({ configuration }) => configuration!.sites);
  const moved = logDir === undefined ? undefined : logsIn(logDir, all);
  for (const site of sites) {
    changeSites(site, (one) => {
      const log = moved?.get(one.accessLog ?? "") ?? (container ? "stdout" : one.accessLog);
      return log === one.accessLog ? one : { ...one, accessLog: log };
    });
  }
}

export function moveSites(given: ConvertedSite[], destination: Destination): void {
  const sites = given.filter(({ configuration }) => configuration);
  const live = sites.filter(({ hold }) => !hold);
  const elsewhere = hostsElsewhere(live.flatMap(({ configuration }) => configuration!.sites));
  moveLogs(sites, destination.options);
  for (const site of sites) {
    movePhp(site, destination);
    destination.passwords.supply(site);
    const reporter = new Reporter();
    site.configuration = offerHttps(site.configuration!, destination.options.https === true, reporter, elsewhere);
    site.diagnostics.push(...renamed(reporter.diagnostics, site.view));
  }
}
