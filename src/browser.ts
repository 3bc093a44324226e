// `caddify/browser`: the part of the library that needs nothing of Node's.
export { convert, type Conversion, type ConvertOptions } from "./convert";
export { ConversionError } from "./diagnostics/reporter";
export type { Diagnostic, Severity, Span } from "./diagnostics/types";
export { explain, RequestError } from "./explain";
export type { ExplainOptions, Explanation, ExplanationStep } from "./explain";
export { decode } from "./syntax/decode";
export type { Format } from "./syntax/input";
export { memoryFiles } from "./syntax/memory";
export type { Files, FolderEntry } from "./syntax/types";
