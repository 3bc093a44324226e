import type { AbstractState } from "../../analysis/abstract-state";
import type { Condition } from "../../ir/values";
import { directive, someNode, type Comment, type Directive, type DirectiveName } from "../tree";
import { literalOf, placeholdersOf } from "../words";

/** How a line can end a request: with an error of this status, a redirect, or anything else. */
export type Verdict = number | "redirect" | "content";

/** What a line does, as far as that decides whether it may change places with another. */
export interface Effects {
  changesUrl?: boolean;
  /** It sets a variable, the root or a request header. */
  changesState?: boolean;
  readsUrl?: boolean;
  readsState?: boolean;
  outcomes?: Verdict[];
  /** `mayStray`: it does no harm on an error or a redirect. `isDeferred`: errors do not get it. */
  headers?: { name: string; mayStray: boolean; isDeferred: boolean }[];
  /** The response headers that it reads. */
  readsHeaders?: string[];
}

/** A directive in a list that is meant to run from top to bottom, whatever order Caddy would give it. */
export interface Item {
  /** For a block, only its matcher and origins. */
  node: Directive | Comment;
  /** Makes it a block, which becomes `handle`, `handle_path` or `route`. */
  items?: Item[];
  effects: Effects;
  /** What it runs on; absent for always. */
  when?: Condition;
  /** What is known when it has begun to run. */
  during?: AbstractState;
  /** What is known when it has run. Absent when that is nothing. */
  after?: AbstractState;
  /** No request gets past it once it runs. */
  isFinal?: boolean;
  /** Of the items that share this, only the first that matches may run. */
  chain?: object;
  /** It must not become a `route`, which Caddy sorts after every `handle`. */
  staysHandle?: boolean;
  /** It deals with odd requests, which may as well get a redirect first, or also another error. */
  yieldsTo?: "redirects" | "errors";
  /** It begins what is left for the requests that no earlier branch took. */
  startsRest?: boolean;
}

/** What a list of steps has become. */
export interface Lowered {
  items: Item[];
  /** What is known afterwards; absent when no request gets past. */
  known?: AbstractState;
}

export const nameOf = (item: Item): DirectiveName | "#" => item.node.name;

export function combine(all: Effects[]): Effects {
  const some = (flag: keyof Effects): boolean => all.some((effects) => effects[flag]);
  return {
    changesUrl: some("changesUrl"),
    changesState: some("changesState"),
    readsUrl: some("readsUrl"),
    readsState: some("readsState"),
    outcomes: [...new Set(all.flatMap((effects) => effects.outcomes ?? []))],
    readsHeaders: all.flatMap((effects) => effects.readsHeaders ?? []),
    headers: all.flatMap((effects) => effects.headers ?? []),
  };
}

export const blockOf = (name: "handle" | "route", items: Item[]): Item => ({
  node: directive(name),
  items,
  effects: combine(items.map((item) => item.effects)),
});

const READS: Effects = { readsUrl: true, readsState: true };

/** What each directive does, apart from reading its placeholders. */
const EFFECTS: Partial<Record<DirectiveName, Effects>> = {
  vars: { changesState: true },
  root: { changesState: true },
  request_header: { changesState: true },
  basicauth: { changesState: true, outcomes: [401] },
  basic_auth: { changesState: true, outcomes: [401] },
  forward_auth: { ...READS, changesState: true, outcomes: ["content"] },
  method: { changesUrl: true },
  rewrite: { changesUrl: true },
  uri: { readsUrl: true, changesUrl: true },
  try_files: { ...READS, changesUrl: true },
  redir: { outcomes: ["redirect"] },
  abort: { outcomes: ["content"] },
  respond: { outcomes: ["content"] },
  reverse_proxy: { ...READS, outcomes: ["content"] },
  php_fastcgi: { ...READS, changesUrl: true, outcomes: ["content"] },
  file_server: { ...READS, outcomes: ["content"] },
};

/** An item for a line whose effects follow from its directive and its arguments. */
export function itemOf(node: Directive, more?: Effects): Item {
  const effects = { ...EFFECTS[node.name] };
  someNode([node], ({ args }) => {
    for (const { reads } of args.flatMap(placeholdersOf)) {
      effects.readsUrl ||= reads === "url" || reads === "both";
      effects.readsState ||= reads === "state" || reads === "both";
    }
    return Boolean(effects.readsUrl && effects.readsState);
  });
  const last = node.args.at(-1);
  if (node.name === "error" && typeof last === "number") effects.outcomes = [last];
  if (node.name === "try_files" && literalOf(last) === "=404") effects.outcomes = [404];
  return { node, effects: more ? { ...effects, ...more } : effects };
}
