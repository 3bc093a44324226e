// Subjects never hold a line break, so `.` is any character and `$` is the end.
export { type FixedEnds, edgesAgree, edgesOf, endsAgree, fixedEnds, framing, isOnlyPrefix, looksAtEnd } from "./ends";
export { exec, matches } from "./exec";
export { spanning, withWholeMatch } from "./extent";
export { dropsOtherThan, endsInGroup, leastDropped, mostDropped, takesLastSegment, withOptionalPart } from "./growth";
export * as languages from "./languages";
export type { Language } from "./languages/terms";
export { forgetAll, memoized, memoizedPerConversion, memoizedWeakly, perConversion } from "./memo";
export { below, holdsFolders, keepsGroupsBelow, lastSegment, withoutFinalSlash } from "./paths";
export { escapeRegex, fromTree, groupCount, literal, wildcard } from "./pattern";
export { repeatedSegment, strippedSegment, type Stripping } from "./segments";
export { shapesOf } from "./shapes";
export { simplified, union } from "./tidy";
export { type Untranslated, re2, translatePcre, translatePcreAlone } from "./translate";
export type { CharSet, Pattern, Shape, Test, Tree } from "./types";
export { before, closedBy, matchesNothing, mayEndIn } from "./quotient";
export { oppositeOnPaths } from "./opposite";
