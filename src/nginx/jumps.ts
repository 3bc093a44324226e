import type { Step } from "../ir/steps";
import type { Value } from "../ir/values";
import type { Directive } from "../syntax/types";
import type { Server } from "./context";

/** The reader's own variables have a space in their names, which those of the configuration cannot. */
export const IS_INTERNAL = "is internal";
export const HAS_BROKEN = "has broken off";

export const variable = (name: string): Value => ({ kind: "variable", name });

export const set = (name: string, text: string): Step => ({ kind: "set", name, value: text ? [text] : [] });

export const routineName = (server: Server, name: string): string => server.prefix + name;

/** Opens the `internal` locations to this request. */
export const markInternal = (server: Server): Step[] => (server.hasInternalLocations ? [set(IS_INTERNAL, "1")] : []);

/** An internal redirect: everything runs again, from the server's own rewrite directives. */
export function restartServer(server: Server, origin?: Directive): Step[] {
  return [...markInternal(server), { kind: "restart", routine: routineName(server, "server"), origin }];
}
