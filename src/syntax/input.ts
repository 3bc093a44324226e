import type { Code } from "../diagnostics/catalogue";
import { ConversionError, diagnose } from "../diagnostics/reporter";
import { detectKind, findPasteProblem, hasNoDirectives, type Format } from "./detect";
import { LIMITS } from "./limits";
import { join } from "./paths";
import { fileTooLarge } from "./tidy";
import type { Files, FolderEntry } from "./types";

export { detectFormat, type Format } from "./detect";

export interface Input {
  format: Format;
  path: string;
  /** Undefined for a document root. */
  text?: string;
}

/** What diagnostics call an input that has no path. */
export const UNNAMED_INPUT = "<input>";

export const NO_FILES: Files = { read: () => undefined, list: () => undefined };

const MAIN_FILES: { name: string; format: Format }[] = [
  { name: "nginx.conf", format: "nginx" },
  { name: "apache2.conf", format: "apache" },
  { name: "httpd.conf", format: "apache" },
];

/** Finds what there is to convert. Without `text`, that is the file or folder at `path`. */
export function openInput(text: string | undefined, path: string, files: Files, from?: Format): Input {
  const entries = text === undefined ? files.list(path) : undefined;
  if (entries) return openFolder(entries, path, files, from);

  const content = text ?? files.read(path);
  if (content === undefined) throw refusal("input-missing", path);
  if (content.length > LIMITS.fileBytes) throw fileTooLarge(path);
  if (isBinary(content)) throw refusal("input-binary", path);
  if (content.trim() === "") throw refusal("input-empty", path);

  if (content.startsWith("{\\rtf")) throw refusal("input-rich-text", path);

  const format = from ?? detectKind(content, path);
  if (format === "caddyfile") throw refusal("input-caddyfile", path);
  if (!format) throw whyUnknown(content, path);
  return { format, path, text: content };
}

function whyUnknown(text: string, file: string): ConversionError {
  const problem = findPasteProblem(text);
  if (problem)
    return new ConversionError([diagnose(problem.code, { file, line: problem.line, column: 1 }, problem.details)]);
  return refusal(hasNoDirectives(text) ? "input-empty" : "input-unknown", file);
}

function openFolder(entries: FolderEntry[], path: string, files: Files, from?: Format): Input {
  const has = (name: string): boolean => entries.some((entry) => entry.name === name && !entry.isFolder);
  // Applications ship a sample nginx.conf beside their .htaccess.
  const wanted = from ?? (has(".htaccess") ? "htaccess" : undefined);
  const main = MAIN_FILES.find(({ name, format }) => has(name) && (wanted ?? format) === format);
  if (main) return openInput(undefined, join(path, main.name), files, main.format);
  if (wanted === "nginx" || wanted === "apache") throw refusal("input-folder", path);
  // With no rules at all, the result would be a file server for a folder that may be anything.
  if (!wanted && !holdsHtaccess(path, files)) throw refusal("input-no-htaccess", path);
  return { format: "htaccess", path };
}

function holdsHtaccess(folder: string, files: Files): boolean {
  const entries = files.list(folder) ?? [];
  return entries.some(({ name, isFolder }) =>
    isFolder ? holdsHtaccess(join(folder, name), files) : name === ".htaccess",
  );
}

/** Text has no zero bytes, and hardly any other control characters. */
function isBinary(text: string): boolean {
  const start = text.slice(0, 4096);
  const controls = start.match(/[\x01-\x08\x0e-\x19\x1c-\x1f]/g)?.length ?? 0;
  return text.includes("\0") || controls > start.length / 50 + 1;
}

function refusal(code: Code, file: string): ConversionError {
  return new ConversionError([diagnose(code, { file, line: 1, column: 1 })]);
}
