import { exec } from "../../regex";
import type { Condition } from "../values";
import { isInRanges } from "./addresses";
import { kindAt } from "./disk";
import { expand, placePath } from "./expand";
import type { State } from "./state";
import type { Check, Leaf } from "./types";
import { splitScript } from "./url";

type Finding = Omit<Check, "condition" | "negated">;

function compare({ operator, numeric, left, right }: Leaf & { kind: "compare" }, state: State): Finding {
  const [subject, other] = [expand(left, state), expand(right, state)];
  const [a, b] = numeric ? [parseInt(subject, 10) || 0, parseInt(other, 10) || 0] : [subject, other];
  return { subject, other, holds: operator === "==" ? a === b : operator === "<" ? a < b : a <= b };
}

function fileOnWay(root: string, path: string, { disk }: State): string | undefined {
  const starts = [...path.matchAll(/\//g)].map(({ index }) => path.slice(0, index));
  return starts.find((start) => start !== "" && kindAt(disk, root + start) === "file");
}

function exists({ as, place }: Leaf & { kind: "exists" }, state: State): Finding {
  let path = placePath(place, state);
  if (as === "script") path = splitScript(path).script;
  if (as === "fileOnWay") path = fileOnWay(expand(place.root, state), path, state) ?? path;
  if (as === "parent") path = path.slice(0, path.lastIndexOf("/") + 1);
  const subject = expand(place.root, state) + path;
  return { subject, holds: kindAt(state.disk, subject) === (as === "folder" || as === "parent" ? "folder" : "file") };
}

function find(condition: Leaf, state: State): Finding {
  switch (condition.kind) {
    case "match": {
      const subject = expand(condition.subject, state);
      const groups = exec(condition.pattern, subject);
      if (groups && condition.id !== undefined) state.captures.set(condition.id, groups);
      return { subject, groups, holds: groups !== undefined };
    }
    case "compare":
      return compare(condition, state);
    case "exists":
      return exists(condition, state);
    case "client": {
      const subject = condition.isPeer ? state.request.from : state.client;
      return { subject, holds: isInRanges(subject, condition.ranges) };
    }
  }
}

/** Tests a condition, keeps its captures in `state`, and adds each test made to `checks`. */
export function holds(condition: Condition, state: State, checks: Check[], negated = false): boolean {
  switch (condition.kind) {
    case "constant":
      return condition.value;
    case "all":
      return condition.conditions.every((one) => holds(one, state, checks, negated));
    case "any":
      return condition.conditions.some((one) => holds(one, state, checks, negated));
    case "not":
      return !holds(condition.condition, state, checks, !negated);
    default: {
      const finding = find(condition, state);
      checks.push({ condition, negated, ...finding });
      return finding.holds;
    }
  }
}
