// A move that takes one segment off the path and then meets itself again, as one pattern that takes them all.
import { split } from "../../analysis/conditions";
import type { AbstractState } from "../../analysis/abstract-state";
import { termKey } from "../../analysis/terms";
import { PATH, match, template, when } from "../../ir/build";
import type { Rewrite, Step } from "../../ir/steps";
import { isWholePath, mapLeaves } from "../../ir/walk";
import { literal, repeatedSegment, strippedSegment, type Stripping } from "../../regex";
import { markerFor, type Action, type Body } from "./body";
import type { Pathfinder } from "./reach";

function strippingOf({ path = [], query }: Rewrite, known: AbstractState): Stripping | undefined {
  const [kept, lead = ""] = path.toReversed();
  if (query || path.length > 2 || typeof kept !== "object" || typeof lead !== "string") return undefined;
  if (kept.kind === "path") {
    const slash = kept.after?.endsWith("/") ? "" : "/";
    const pattern = literal(`${kept.after}${slash}`, "prefix");
    return known.decide(known.path, pattern) ? strippedSegment(pattern, lead + slash) : undefined;
  }
  const captured = kept.kind === "capture" ? known.captures.get(kept.id) : undefined;
  return kept.kind === "capture" && captured?.pattern && isWholePath(captured.source)
    ? strippedSegment(captured.pattern, lead, kept.group)
    : undefined;
}

function closed(move: Action, body: Body, finder: Pathfinder): Step[] | undefined {
  const [rewrite, ...others] = move.steps;
  const isPlain = rewrite.kind === "rewrite" && others.every(({ kind }) => kind === "set" || kind === "leave");
  const stripping = isPlain ? strippingOf(rewrite, move.known) : undefined;
  if (!stripping) return undefined;
  const again = finder
    .afterMove(move, [move.known])
    .flatMap((known) => split(match([PATH], stripping.once), known).yes ?? []);
  // An earlier rule may take a path before its last segment is off.
  const earlier = move.known.constraints.get(termKey(move.known.path))?.outside ?? [];
  const open = earlier.filter((pattern) => again.some((known) => known.decide(known.path, pattern) !== false));
  // What a pattern finds anywhere in the rest of a path, it would have found in the whole.
  const stops = open.filter(({ source }) => stripping.lead !== "/" || /(?<!\[)\^|\\[Ab]/.test(source));
  const going = again.map((state) => open.reduce((known, stop) => known.assume(known.path, stop, false), state));
  const { actions, checks } = finder.reachOf(going);
  const { pattern, left } = repeatedSegment(stripping, stops) ?? {};
  const isAlone = actions.size === 1 && actions.has(move) && [...checks].every(({ kind }) => kind === "set");
  if (!pattern || !isAlone) return undefined;
  const id = `segments ${body.actions.size}`;
  const test = { ...match([PATH], pattern, id), isCertain: true };
  const ensures = { pattern: left ?? stripping.once, holds: left !== undefined };
  const steps = [{ ...rewrite, ensures, path: template(stripping.lead, { kind: "capture", id, group: 1 }) }, ...others];
  const known = split(test, move.known).yes as AbstractState;
  return [when(test, [markerFor({ ...move, steps, known }, body)])];
}

export function withClosures(body: Body, finder: Pathfinder): Body {
  const close = (step: Step, move = body.actions.get(step)): Step[] =>
    (move?.isMove && move.growth === "shrinks" && closed(move, body, finder)) || [step];
  return { ...body, steps: mapLeaves(body.steps, (step) => close(step)) };
}
