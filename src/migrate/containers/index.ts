// All of `--container` that reads and writes Dockerfiles and compose files. It is loaded only with that option.
import path from "node:path";
import { realPathToBe, withSlashes } from "../paths";
import type { Plan } from "../plan";
import type { Replacement } from "../types";
import { needsOf } from "./needs";
import { newCompose } from "./new-compose";
import { newDockerfile } from "./new-dockerfile";
import type { Container, Needs, Target } from "./types";

export { findContainers } from "./find";
export { containerSteps } from "./steps";

export function replacementsFor(plan: Plan): Replacement[] {
  const { tree, options, dialect, containers } = plan;
  const target: Target = {
    image: `caddy:${dialect.version.name}`,
    outFrom: (folder) => withSlashes(path.relative(tree.onDisk(folder), realPathToBe(options.out))) || ".",
  };
  const stages = new Map<string, Replacement>();
  const byCompose = new Map<string, Map<Container, Needs>>();
  for (const container of containers) {
    const { build, compose } = container;
    const needs = needsOf(container, plan);
    const key = build && `${build.file}:${build.lineage[0]!.from.line}`;
    if (key && !stages.has(key)) stages.set(key, newDockerfile(container, needs, target));
    if (compose) byCompose.set(compose.file, new Map(byCompose.get(compose.file)).set(container, needs));
  }
  const composed = [...byCompose].map(([file, own]) => newCompose(file, tree.read(file) ?? "", own, target));
  return [...stages.values(), ...composed];
}
