import type { Step } from "../../ir/steps";
import { bySetting, type Layer, setting } from "../config/merging";

export function bodyLimitSteps(layers: Layer[]): Step[] {
  return bySetting(layers, setting("bodyLimit"), ({ setting: limit }) =>
    limit?.value ? [{ kind: "limitBody", bytes: limit.value, origin: limit.origin }] : [],
  );
}
