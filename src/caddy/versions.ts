export const OLDEST_CADDY = "2.6.2";
export const NEWEST_CADDY = "2.11.9";

/** The release from which each feature can be relied on. */
const SINCE = {
  /** `rewrite`, `handle` and `root` exclude their siblings inside `route` too. */
  exclusiveInRoute: "2.6.3",
  /** `file {path}/` may be false for the root. */
  fileMissesRoot: "2.6.3",
  globalTrustedProxies: "2.6.3",
  nestedImports: "2.7.0",
  clientIp: "2.7.0",
  deferPrefix: "2.7.0",
  /** `rewrite` escapes `{path}`, then decodes its whole result. */
  rewriteDecodes: "2.7.0",
  proxyProtocol: "2.7.0",
  weightedRoundRobin: "2.7.0",
  basicAuthName: "2.8.0",
  optionalStar: "2.8.0",
  regexTakesMatcherName: "2.8.0",
  unsetVariableIsEmpty: "2.8.0",
  trustPool: "2.8.0",
  strictTrustedProxies: "2.8.0",
  bareFileFunction: "2.8.0",
  localAddress: "2.8.0",
  removesAllHeaders: "2.8.0",
  localAddressOption: "2.9.0",
  prefixedQuery: "2.9.0",
  originalShorthands: "2.9.0",
  /** `php_fastcgi` adds a folder's slash only when its `try_files` looks for an index. */
  slashFollowsTryFiles: "2.9.0",
  headerMatch: "2.9.1",
  /** `request_buffers` gives a chunked body its length. */
  buffersChunkedBody: "2.10.0",
  /** They exist from 2.8.0, but until this release they overwrite the matchers inside. */
  errorCodes: "2.10.1",
  sortsWithoutStar: "2.10.1",
  upstreamHostForHttps: "2.11.0",
  /** `rewrite {path}` undoes needless escapes such as `%70`. */
  rewriteRespells: "2.11.2",
  /** `vars_regexp` does not expand the placeholders in what it tests. */
  safeVarsRegexp: "2.11.2",
  dropsUnderscoreHeaders: "2.11.4",
  underscoreHeaderList: "2.11.9",
  /** `env HTTP_NAME` is not overwritten by the visitor's header. */
  environmentBeatsHeaders: "2.11.9",
  escapedFileName: "2.11.9",
  retryOnStatus: "2.11.9",
  /** `file` does not find a file for a path that ends in a slash. */
  fileMindsSlash: "2.11.9",
} as const;

export type Feature = keyof typeof SINCE;

export interface Version {
  name: string;
  has(feature: Feature): boolean;
}

/** The details of the message "needs-newer-caddy". */
export const needsNewer = (what: string, difference: string, { name }: Version): Record<string, string> => ({
  what,
  difference,
  version: name,
});

const rank = (name: string): number => name.split(".").reduce((sum, part) => sum * 1000 + Number(part), 0);

/** Throws a RangeError for anything but X.Y or X.Y.Z from the oldest supported release on. */
export function parseVersion(given: string = NEWEST_CADDY): Version {
  const [, minor, patch] = /^v?(2\.\d{1,3})(\.\d{1,3})?$/.exec(given) ?? [];
  const name = minor === "2.6" && !patch ? OLDEST_CADDY : `${minor}${patch ?? ".0"}`;
  if (!minor || rank(name) < rank(OLDEST_CADDY)) {
    throw new RangeError(
      `"${given}" is not a Caddy version that caddify writes for. Give ${OLDEST_CADDY} or later, as X.Y or X.Y.Z.`,
    );
  }
  const features = new Set(
    Object.entries(SINCE).flatMap(([feature, since]) => (rank(name) >= rank(since) ? [feature] : [])),
  );
  return { name, has: (feature) => features.has(feature) };
}
