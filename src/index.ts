export { convert, type Conversion, type ConvertOptions } from "./convert";
export { ConversionError } from "./diagnostics/reporter";
export type { Diagnostic, Severity, Span } from "./diagnostics/types";
export { diskFiles } from "./disk";
export { decode } from "./syntax/decode";
export type { Format } from "./syntax/input";
export type { Files, FolderEntry } from "./syntax/types";
export * from "./docs";
export * from "./migrate";
