import { any, equals, not, textOf } from "../../ir/build";
import type { HeaderChange, Step } from "../../ir/steps";
import { firstOf } from "../../reader/steps";
import { bySetting, setting } from "../config/merging";
import type { Area } from "../values/area";
import type { Build } from "../values/context";
import { SCHEME } from "../values/scheme";
import { header } from "../values/server-variables";

const FORWARDED = ["X-Forwarded-For", "X-Forwarded-Host", "X-Forwarded-Proto"];

/** A site that has one scheme may spell it out. */
function withScheme({ operation, name, value, pattern, origin }: HeaderChange, { scheme }: Build): HeaderChange {
  const isScheme = /^x-forwarded-proto$/i.test(name) && scheme !== undefined && textOf(value) === scheme;
  return { operation, name, value: isScheme ? [SCHEME] : value, pattern, origin };
}

/** Runs the steps for a proxy's changes to the request. With ProxyAddHeaders Off, what the visitor sent goes on as it is. */
export function byRequestHeaders(
  own: HeaderChange[],
  { layers, build }: Area,
  stepsFor: (changes: HeaderChange[]) => Step[],
): Step[] {
  const changes = own.filter(({ name }) => !/^host$/i.test(name)).map((change) => withScheme(change, build));
  const isOwn = (wanted: string): boolean => own.some(({ name }) => name.toLowerCase() === wanted.toLowerCase());
  const names = FORWARDED.filter((name) => !isOwn(name));
  const leading = (operation: "set" | "remove"): Step[] =>
    stepsFor([
      ...names.map((name) => ({ operation, name, value: operation === "set" ? header(name) : [] })),
      ...changes,
    ]);
  const isSent = any(...names.map((name) => not(equals(header(name), ""))));
  return bySetting(
    layers,
    setting("addsProxyHeaders"),
    ({ setting: adds }) =>
      adds?.value === false
        ? firstOf([{ when: isSent, steps: leading("set"), origin: adds.origin }], leading("remove"))
        : stepsFor(changes),
    { usual: true },
  );
}
