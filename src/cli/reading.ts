import fs from "node:fs";
import { diagnose } from "../diagnostics/reporter";
import type { Diagnostic } from "../diagnostics/types";
import { diskFiles, readBytes } from "../disk";
import { decode } from "../syntax/decode";
import { LIMITS } from "../syntax/limits";
import { fileTooLarge } from "../syntax/tidy";
import type { Files, FolderEntry } from "../syntax/types";
import { readPiece } from "./descriptors";
import { rememberSource, STANDARD_INPUT } from "./output";

/** The disk and standard input, with a record of what one command read from them. */
export class Reading implements Files {
  /** Includes and nested `.htaccess` files among them. */
  readonly paths = new Set<string>();
  /** For each file whose encoding had to be guessed, the first place where that matters. */
  readonly warnings = new Map<string, Diagnostic>();

  /** Told how much has been read, for a progress line. */
  onProgress?: (status: string) => void;
  private readonly folders = new Set<string>();

  list(folder: string): FolderEntry[] | undefined {
    const entries = diskFiles.list(folder);
    if (entries && this.onProgress) {
      this.folders.add(folder);
      this.reportProgress(folder);
    }
    return entries;
  }

  read(file: string): string | undefined {
    const bytes = readBytes(file);
    return bytes && this.textOf(file, bytes);
  }

  /** Reads what the user named, which unlike an included file may be a pipe. */
  readInput(file: string): string {
    const descriptor = file === STANDARD_INPUT ? 0 : fs.openSync(file, "r");
    try {
      const text = this.textOf(file, readToEnd(descriptor, file));
      rememberSource(file, text);
      return text;
    } finally {
      if (file !== STANDARD_INPUT) fs.closeSync(descriptor);
    }
  }

  private reportProgress(latest: string): void {
    this.onProgress?.(
      `Converting. Files read: ${this.paths.size}, folders searched: ${this.folders.size}, last: ${latest}`,
    );
  }

  private textOf(file: string, bytes: Uint8Array): string {
    this.paths.add(file);
    this.reportProgress(file);
    return decode(bytes, (line, column) => {
      if (!this.warnings.has(file)) this.warnings.set(file, diagnose("not-utf-8", { file, line, column }));
    });
  }
}

/** In pieces, since a pipe has no size to check beforehand and may never end. */
function readToEnd(descriptor: number, file: string): Buffer {
  const piece = Buffer.allocUnsafe(64 * 1024);
  const pieces: Buffer[] = [];
  for (let size = 0, count; (count = readPiece(descriptor, piece)) > 0;) {
    if ((size += count) > LIMITS.fileBytes) throw fileTooLarge(file);
    pieces.push(Buffer.from(piece.subarray(0, count)));
  }
  return Buffer.concat(pieces);
}
