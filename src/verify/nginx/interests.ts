import type { Directive } from "../../syntax/types";
import { noteResponseHeader, noteVariable } from "../interests";
import type { Interests } from "../types";

/** A longer list is a general one, like the one that every server has. */
const MOST_OWN_TYPES = 20;

export function noteInterests({ name, args, children = [], text }: Directive, interests: Interests): void {
  const [first = "", second = ""] = args;
  if (/^more_(?:set|clear)_headers$/.test(name)) {
    for (const arg of args) interests.uncomparedHeaders.add(arg.split(":")[0].toLowerCase());
  }
  if (name === "proxy_set_header") interests.requestHeaders.add(first.toLowerCase());
  if (name === "proxy_set_header" && second === "") interests.withheldHeaders.add(first.toLowerCase());
  if (name === "proxy_hide_header") interests.hiddenHeaders.add(first.toLowerCase());
  if (name === "fastcgi_param") noteVariable(first, interests);
  if (name === "add_header") noteResponseHeader(first, second, interests);
  if (name === "default_type" && first !== "application/octet-stream")
    interests.defaultTypes.add(first.toLowerCase().split(";")[0]);
  if (name === "types" && text === "types" && children.length <= MOST_OWN_TYPES) {
    for (const type of children) noteResponseHeader("content-type", type.name, interests);
  }
}
