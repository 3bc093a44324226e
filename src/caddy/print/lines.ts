import type { Definition, MatcherLine, Node } from "../tree";
import type { Version } from "../versions";
import { escapingOf } from "./escapes";
import { addressText, commentText, wordText } from "./words";

export interface Style {
  version: Version;
  /** The text will be read through `import`. */
  isImported?: boolean;
}

const isRegexTest = ({ name }: MatcherLine): boolean => name.endsWith("_regexp");

/** A matcher's only regex need not repeat that matcher's name. */
const isNamedAlready = (test: MatcherLine, { label, children }: Definition, { version }: Style): boolean =>
  version.has("regexTakesMatcherName") && test.regexName === label.name && children.filter(isRegexTest).length === 1;

/** A node's own line, without its block. */
export function lineText(node: Node, parent: Node | undefined, style: Style): string {
  const escaping = escapingOf(node, style.isImported ?? false);
  const isMapRow = parent?.name === "map" && node.args[0] !== "default";
  const isTyped = isMapRow || (node.kind === "directive" && node.name === "vars");
  const args = node.args.map((word, index) => wordText(word, escaping, isTyped && index > 0));
  switch (node.kind) {
    case "comment":
      return commentText(node.text);
    case "site":
      return node.addresses.map(addressText).join(", ");
    case "snippet":
      return `(${node.name})`;
    case "matcher":
      return `@${node.label.name}${node.children.length === 1 ? ` ${lineText(node.children[0], node, style)}` : ""}`;
    case "test": {
      const isNamed = node.regexName && !(parent?.kind === "matcher" && isNamedAlready(node, parent, style));
      return [...(node.isNegated ? ["not"] : []), node.name, ...(isNamed ? [node.regexName] : []), ...args].join(" ");
    }
    case "row":
    case "global":
      return args.join(" ");
    default: {
      const matcher = node.label ? `@${node.label.name}` : (node.matcher?.path ?? starFor(node, args[0], style));
      return [node.name, ...(matcher ? [matcher] : []), ...args].join(" ");
    }
  }
}

/** Keeps a directive's first argument from being taken for a matcher. */
function starFor({ kind, name }: Node, first: string | undefined, { version }: Style): string | undefined {
  if (kind !== "directive") return undefined;
  if (name === "root" || name === "rewrite") return version.has("optionalStar") ? undefined : "*";
  return ["map", "redir", "respond"].includes(name) && /^["`]?[/@*]/.test(first ?? "") ? "*" : undefined;
}
