// Carries the settings of Apache's own PHP over to PHP-FPM. A worker keeps what a request's PHP_ADMIN_VALUE has set
// for all later requests, so each set of settings needs a pool of its own.
import { split } from "../analysis/conditions";
import { AbstractState } from "../analysis/abstract-state";
import { textOf, when } from "../ir/build";
import { keyOf } from "../ir/keys";
import type { Site } from "../ir/site";
import type { PhpSetting, RunScript, Step } from "../ir/steps";
import type { Condition } from "../ir/values";
import { mapLeaves } from "../ir/walk";
import { changeSteps } from "./sites";

/** The address of a pool that has these settings, and is otherwise like the one at `address`. */
export type PoolFinder = (settings: PhpSetting[], address: string) => string;

/** Apache ignores `php_value` for these. A pool would obey, and so give an `.htaccess` file the administrator's say. */
const ADMINISTRATORS_ONLY =
  /^(?:(?:zend_)?extension(?:_dir)?|disable_\w+|allow_url_\w+|enable_dl|expose_php|sendmail_path|mail\.(?:force_extra_parameters|log)|(?:upload_tmp|sys_temp|user)_dir|(?:max_)?file_uploads|doc_root|browscap|realpath_cache_\w+|(?:cgi|fastcgi|user_ini|ffi|apc|phar|syslog)\..*|opcache\.(?!enable$|validate_timestamps$|revalidate_\w+$).*)$/i;
const PLAIN_NAME = /^[\w.]+$/;
/** Each may take a branch of the Caddyfile, and a pool. */
const MOST_PLACES = 64;

const canBeCarried = ({ name, isAdmin }: PhpSetting): boolean =>
  PLAIN_NAME.test(name) && (isAdmin || !ADMINISTRATORS_ONLY.test(name));

/** As Apache merges them: the later wins, but never against an administrator's. */
function merged(settings: PhpSetting[]): PhpSetting[] {
  const byName = new Map<string, PhpSetting>();
  for (const setting of settings) {
    if (!setting.isAdmin && byName.get(setting.name)?.isAdmin) continue;
    byName.delete(setting.name);
    byName.set(setting.name, setting);
  }
  return [...byName.values()];
}

/** A choice between the sets of settings that can meet in one request. Undefined when there are too many. */
function byPlace(settings: PhpSetting[], run: (settings: PhpSetting[]) => Step): Step | undefined {
  const conditions = [...new Map(settings.map(({ when }) => [keyOf(when), when])).values()];
  let places = 0;
  const from = (index: number, holding: Condition[], known: AbstractState): Step | undefined => {
    if (index === conditions.length) {
      const keys = new Set(holding.map(keyOf));
      return ++places > MOST_PLACES ? undefined : run(merged(settings.filter(({ when }) => keys.has(keyOf(when)))));
    }
    const condition = conditions[index]!;
    const { yes, no } = split(condition, known);
    const inside = yes && from(index + 1, [...holding, condition], yes);
    if (!no || (yes && !inside)) return inside;
    const outside = from(index + 1, holding, no);
    return inside && outside ? when(condition, [inside], undefined, [outside]) : outside;
  };
  return conditions.length > MOST_PLACES ? undefined : from(0, [], new AbstractState());
}

const at = (step: RunScript & Step, address: string): Step => ({ ...step, upstreams: [{ address: [address] }] });

/** Sends each script to the pool that has its settings. `carried` are the settings that need no warning any more. */
export function withPools(
  site: Site,
  poolFor: PoolFinder,
  isWanted: (setting: PhpSetting) => boolean,
): { site: Site; carried: PhpSetting[] } {
  const carried = new Set<PhpSetting>();
  const lost = new Set<PhpSetting["origin"]>();
  const change = (given: Step): Step[] => {
    if (given.kind !== "script" || !given.settings) return [given];
    const step = { ...given, settings: undefined };
    const address = step.upstreams.length === 1 ? textOf(step.upstreams[0]!.address) : undefined;
    const settings = given.settings.filter((setting) => canBeCarried(setting) && isWanted(setting));
    const placed =
      address === undefined
        ? undefined
        : byPlace(settings, (own) => (own.length > 0 ? at(step, poolFor(own, address)) : step));
    for (const setting of settings) {
      if (placed) carried.add(setting);
      else lost.add(setting.origin);
    }
    return [placed ?? step];
  };
  const changed = changeSteps(site, (steps) => mapLeaves(steps, change));
  return { site: changed, carried: [...carried].filter(({ origin }) => !lost.has(origin)) };
}

/** Sends to `address` the PHP scripts whose present address `isReplaced` picks. */
export function withPhpAt(site: Site, address: string, isReplaced: (present?: string) => boolean): Site {
  const moves = ({ isApplication, upstreams }: RunScript): boolean =>
    !isApplication && upstreams.every((one) => isReplaced(textOf(one.address)));
  return changeSteps(site, (steps) =>
    mapLeaves(steps, (step) => [step.kind === "script" && moves(step) ? at(step, address) : step]),
  );
}
