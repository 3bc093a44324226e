// Reads what was dropped on the page or chosen in its file dialog.
import { decode } from "../syntax/decode";
import { LIMITS } from "../syntax/limits";
import { basename, join } from "../syntax/paths";
import { counted } from "./dom";
import type { SourceFile } from "./draft";

export interface Opened {
  /** The likeliest main file first. */
  files: SourceFile[];
  /** For a document root, the names of its other files. They tell whether the site runs PHP, and what a URL finds. */
  listed?: string[];
  /** What the user must know about how they were read. */
  remarks: string[];
}

type Found = [path: string, file: () => Promise<File>];

const MOST_NAMES = 20_000;
const NEVER_ENTERED = /^(?:\.git|node_modules)$/;
const ACCESS_FILE = /^\.ht/;
const SERVER_FILE = /^[^.]+$|\.(?:conf|template|types|load|map|inc)$|^\.?htpasswd/;
const SITE_FOLDER = /(?:^|\/)sites-\w+\//;

function rank({ path, text }: SourceFile): number {
  const isMain = /^(?:nginx|apache2|httpd)\.conf$/.test(basename(path));
  const hasSite = /^[ \t]*(?:server\s*\{|<VirtualHost)/im.test(text);
  return (isMain ? 0 : hasSite ? 1000 : basename(path) === ".htaccess" ? 2000 : 3000) + path.split("/").length;
}

async function read(found: Found[]): Promise<Opened> {
  const opened: Opened = { files: [], remarks: [] };
  for (const [path, open] of found) {
    try {
      const file = await open();
      if (file.size > LIMITS.fileBytes) throw new RangeError("it is too large");
      let guessedLine: number | undefined;
      const text = decode(new Uint8Array(await file.arrayBuffer()), (line) => (guessedLine ??= line));
      if (text.includes("\0")) throw new RangeError("it is not text");
      // It would end up in the stored draft and in links.
      if (/^-----BEGIN .*PRIVATE KEY/m.test(text)) throw new RangeError("it holds a private key");
      if (guessedLine)
        opened.remarks.push(`${path} is not UTF-8 and is read as Windows-1252: check line ${guessedLine}.`);
      opened.files.push({ path, text });
    } catch (error) {
      opened.remarks.push(`${path} is left out: ${error instanceof RangeError ? error.message : "it cannot be read"}.`);
    }
  }
  opened.files.sort((a, b) => rank(a) - rank(b) || (a.path < b.path ? -1 : 1));
  return opened;
}

export const readFiles = (files: File[]): Promise<Opened> => read(files.map((file) => [file.name, async () => file]));

async function readTree(found: Found[]): Promise<Opened> {
  const paths = found.map(([path]) => path);
  const isServer = paths.some((path) => /^(?:nginx|apache2|httpd)\.conf$/.test(path)) && !paths.includes(".htaccess");
  if (isServer || !paths.some((path) => basename(path) === ".htaccess"))
    return read(found.filter(([path]) => SERVER_FILE.test(basename(path)) || SITE_FOLDER.test(path)));

  const opened = await read(found.filter(([path]) => ACCESS_FILE.test(basename(path))));
  // Without a file of its own, the root would be taken to be the first folder that has one.
  if (!paths.includes(".htaccess")) opened.files.unshift({ path: ".htaccess", text: "" });
  const others = paths.filter((path) => !ACCESS_FILE.test(basename(path)));
  const shallowFirst = others.sort((a, b) => a.split("/").length - b.split("/").length || (a < b ? -1 : 1));
  if (others.length > MOST_NAMES) opened.remarks.push(`Only ${counted(MOST_NAMES, "other file")} are listed.`);
  return { ...opened, listed: shallowFirst.slice(0, MOST_NAMES) };
}

/** A dropped file or folder, whichever of the browser's two interfaces gave it. */
type Item = { name: string } & ({ file: () => Promise<File> } | { children: () => AsyncIterable<Item> });

function fromEntry(entry: FileSystemEntry): Item {
  const { name } = entry;
  if (entry.isFile)
    return { name, file: () => new Promise((done, fail) => (entry as FileSystemFileEntry).file(done, fail)) };
  return {
    name,
    async *children(): AsyncIterable<Item> {
      const reader = (entry as FileSystemDirectoryEntry).createReader();
      const next = (): Promise<FileSystemEntry[]> => new Promise((done, fail) => reader.readEntries(done, fail));
      for (let batch = await next(); batch.length > 0; batch = await next()) yield* batch.map(fromEntry);
    },
  };
}

function fromHandle(handle: FileSystemHandle): Item {
  const { name } = handle;
  if (handle.kind === "file") return { name, file: () => (handle as FileSystemFileHandle).getFile() };
  return {
    name,
    async *children(): AsyncIterable<Item> {
      for await (const child of (handle as FileSystemDirectoryHandle).values()) yield fromHandle(child);
    },
  };
}

/** Chromium cannot read entries for a page that is opened as a file, and other browsers have no handles. */
async function itemOf(
  dropped: DataTransferItem & { getAsFileSystemHandle?(): Promise<FileSystemHandle> },
): Promise<Item> {
  const handle = location.protocol === "file:" && dropped.getAsFileSystemHandle?.();
  return handle ? fromHandle(await handle) : fromEntry(dropped.webkitGetAsEntry()!);
}

async function walk(item: Item, path: string): Promise<Found[]> {
  if ("file" in item) return [[path, item.file]];
  if (NEVER_ENTERED.test(item.name)) return [];
  const below: Found[][] = [];
  for await (const child of item.children()) below.push(await walk(child, join(path, child.name)));
  return below.flat();
}

/** One folder is the root of the paths. Several things are side by side in it. */
export async function readFolders(dropped: DataTransferItem[]): Promise<Opened> {
  const items = await Promise.all(dropped.map(itemOf));
  const found = await Promise.all(items.map((item) => walk(item, items.length > 1 ? item.name : "")));
  return readTree(found.flat());
}
