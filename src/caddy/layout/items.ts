import type { Knowledge } from "../../analysis/knowledge";
import type { Condition } from "../../ir/values";
import type { Node } from "../tree";

/** How a line can end a request: with an error of this status, a redirect, or anything else. */
export type Outcome = number | "redirect" | "content";

/** What a line does, as far as that decides whether it may change places with another. */
export interface Effects {
  changesUrl?: boolean;
  /** It sets a variable, the root or a request header. */
  changesState?: boolean;
  readsUrl?: boolean;
  readsState?: boolean;
  outcomes?: Outcome[];
  /** `mayStray`: it does no harm on an error or a redirect. `isDeferred`: errors do not get it. */
  headers?: { name: string; mayStray: boolean; isDeferred: boolean }[];
}

/** A directive in a list that is meant to run from top to bottom, whatever order Caddy would give it. */
export interface Item {
  /** For a block, only its matcher and origins. */
  node: Node;
  /** Makes it a block, which becomes `handle`, `handle_path` or `route`. */
  items?: Item[];
  effects: Effects;
  /** What it runs on; absent for always. */
  when?: Condition;
  /** What is known when it has begun to run. */
  during?: Knowledge;
  /** What is known when it has run. Absent when that is nothing. */
  after?: Knowledge;
  /** No request gets past it once it runs. */
  isFinal?: boolean;
  /** Of the items that share this, only the first that matches may run. */
  chain?: object;
  /** It refuses odd requests, which may as well get another error or a redirect. */
  yieldsToErrors?: boolean;
  /** It begins what is left for the requests that no earlier branch took. */
  startsRest?: boolean;
}

export const nameOf = (item: Item): string => item.node.words[0];

export function combine(all: Effects[]): Effects {
  const some = (flag: keyof Effects): boolean => all.some((effects) => effects[flag]);
  return {
    changesUrl: some("changesUrl"),
    changesState: some("changesState"),
    readsUrl: some("readsUrl"),
    readsState: some("readsState"),
    outcomes: [...new Set(all.flatMap((effects) => effects.outcomes ?? []))],
    headers: all.flatMap((effects) => effects.headers ?? []),
  };
}

export const blockOf = (name: "handle" | "route", items: Item[]): Item => ({
  node: { words: [name] },
  items,
  effects: combine(items.map((item) => item.effects)),
});

const READS_URL = /\{(?:path|uri|\??query|dir|file|method)\b|\{(?:query_suffix|more_query)\}/;
const CHANGES_URL = new Set(["rewrite", "uri", "try_files", "method"]);
const CHANGES_STATE = new Set(["vars", "root", "request_header", "basic_auth", "basicauth", "forward_auth"]);
const SERVES = new Set(["reverse_proxy", "php_fastcgi", "file_server"]);

function wordsOf(node: Node): string {
  return node.words.join(" ") + (node.children?.map(wordsOf).join(" ") ?? "");
}

/** An item for a line whose effects follow from its directive and its words. */
export function itemOf(node: Node, more: Effects = {}): Item {
  const [name] = node.words;
  const text = wordsOf(node);
  const readsMap = /\{\w+\}/.test(text.replace(/\{(?:scheme|host|hostport|remote_host|client_ip)\}/g, ""));
  const effects: Effects = {
    changesUrl: CHANGES_URL.has(name) || name === "php_fastcgi",
    changesState: CHANGES_STATE.has(name),
    readsUrl:
      READS_URL.test(text) ||
      readsMap ||
      SERVES.has(name) ||
      name === "uri" ||
      name === "try_files" ||
      name === "forward_auth",
    readsState:
      /\{(?:vars|re|rp|header|http\.auth)\./.test(text) ||
      readsMap ||
      SERVES.has(name) ||
      name === "try_files" ||
      name === "forward_auth",
    outcomes:
      SERVES.has(name) || name === "respond" || name === "abort"
        ? ["content"]
        : name === "redir"
          ? ["redirect"]
          : text.includes("=404")
            ? [404]
            : [],
    ...more,
  };
  return { node, effects };
}
