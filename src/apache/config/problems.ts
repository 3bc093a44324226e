import type { Origin } from "../../ir/values";
import { reportsNaming } from "../../reader/problems";

/** How a message names a line. */
export function nameOf(origin: Origin): string {
  const name = /^\S*/.exec(origin.text)?.[0] ?? "";
  return "children" in origin && origin.children ? `<${name}>` : name;
}

export const { notNeeded, approximated, reportLoss, stepsOrTodo } = reportsNaming(nameOf);
