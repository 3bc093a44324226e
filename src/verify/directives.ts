import type { Directive } from "../syntax/types";

export const names = (list: string): Set<string> => new Set(list.trim().toLowerCase().split(/\s+/));

/** At any depth. */
export function findDirectives(directives: Directive[], name: RegExp): Directive[] {
  return directives.flatMap((one) => [
    ...(name.test(one.name) ? [one] : []),
    ...findDirectives(one.children ?? [], name),
  ]);
}
