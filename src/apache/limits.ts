import type { Step } from "../ir/steps";
import type { Layer } from "./layers";
import { bySetting, setting } from "./merging";

export function bodyLimitSteps(layers: Layer[]): Step[] {
  return bySetting(layers, setting("bodyLimit"), ({ setting: limit }) =>
    limit?.value ? [{ kind: "limitBody", bytes: limit.value, origin: limit.origin }] : [],
  );
}
