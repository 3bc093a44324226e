import { DEFAULT_PHP, request } from "../../ir/build";
import type { PhpSetting, RunScript, Step } from "../../ir/steps";
import type { Origin, Place } from "../../ir/values";
import type { Area } from "../values/area";
import { sendFileOf } from "./send-file";

const LOCAL = /^(?:unix\/|localhost\b|127\.|\[::1\])/;

/** An ErrorDocument is told what went wrong. */
export const ERROR_VARIABLES: RunScript["environment"] = [
  { name: "REDIRECT_STATUS", value: [request("errorStatus")] },
  { name: "REDIRECT_URL", value: [request("originalPath")] },
  { name: "REDIRECT_QUERY_STRING", value: [request("originalQuery")] },
];

/** Without `address`, it is the PHP inside Apache. */
export function scriptStep(
  { build, layers }: Area,
  place: Place,
  environment: RunScript["environment"],
  address?: string,
  origin?: Origin,
): Step {
  const { source, variables } = build;
  const settings = (): PhpSetting[] =>
    layers.flatMap(({ scope, when }) => scope.phpSettings.map((one) => ({ ...one, when })));
  return {
    kind: "script",
    place,
    upstreams: [{ address: [address ?? source.php ?? DEFAULT_PHP] }],
    environment: variables.forScript([...environment]),
    settings: source.wantsDetails && address === undefined ? settings() : undefined,
    isRemote: (address !== undefined && !LOCAL.test(address)) || undefined,
    internalRedirect: sendFileOf(layers, build),
    timeouts: {},
    responseHeaders: [],
    intercept: [],
    origin,
  };
}
