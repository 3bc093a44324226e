import type { Step } from "../../ir/steps";
import { onlyIf, refuse } from "../../reader/steps";
import { bySetting, type Layer, setting } from "../config/merging";
import { methodIs, optionOf } from "../config/scope";
import type { Area } from "../values/area";

export function bodyLimitSteps(layers: Layer[]): Step[] {
  return bySetting(layers, setting("bodyLimit"), ({ setting: limit }) =>
    limit?.value ? [{ kind: "limitBody", bytes: limit.value, origin: limit.origin }] : [],
  );
}

export function traceSteps({ build, beforeAnswer }: Area): Step[] {
  const origin = build.host.options.get("traceenable")?.origin;
  if (optionOf(build.host, "traceenable") !== "off") return [];
  return onlyIf(methodIs(["TRACE"]), [...beforeAnswer, refuse(405, origin)], origin);
}
