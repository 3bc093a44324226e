import { match } from "../ir/build";
import type { Step } from "../ir/steps";
import { TABLE_MATCH, type Table, type Template, type Value } from "../ir/values";
import { mapArms, mapConditionTemplates, mapTemplates, valuesOf, valuesOfTemplate } from "../ir/walk";

const isOwnCapture = (part: string | Value): boolean =>
  typeof part === "object" && part.kind === "capture" && part.id === TABLE_MATCH;

/** A table whose entries give only text and their own captures can be kept as a table. */
const isPlain = (table: Table): boolean =>
  table.entries.every(({ result }) => result.every((part) => typeof part === "string" || isOwnCapture(part)));

const needsChoice = (value: Value): boolean =>
  value.kind === "lookup" &&
  !isPlain(value.table) &&
  !valuesOfTemplate(value.key).some((inner) => inner.kind === "responseHeader");

/** Turns each lookup that gives values of the request into a choice that sets a variable just before it is needed. */
export function expandTables(steps: Step[]): Step[] {
  if (!valuesOf(steps).some(needsChoice)) return steps;
  return steps.flatMap((step) => {
    const before: Step[] = [];
    const expand = (parts: Template): Template =>
      parts.map((part) => {
        if (typeof part === "string" || part.kind !== "lookup") return part;
        const key = expand(part.key);
        if (!needsChoice(part)) return { ...part, key };
        const { name, entries, fallback, origin } = part.table;
        const assign = (value: Template): Step[] => expandTables([{ kind: "set", name, value }]);
        const branches = entries.map(({ pattern, result }) => ({
          when: match(key, pattern, TABLE_MATCH),
          steps: assign(result),
          origin,
        }));
        before.push({ kind: "choose", branches, otherwise: assign(fallback) });
        return { kind: "variable", name, escape: part.escape };
      });
    const expanded: Step =
      step.kind === "choose"
        ? mapArms(
            {
              ...step,
              branches: step.branches.map((branch) => ({
                ...branch,
                when: mapConditionTemplates(branch.when, expand),
              })),
            },
            expandTables,
          )
        : mapTemplates(step, expand);
    return [...before, expanded];
  });
}
