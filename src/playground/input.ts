// Turns a draft into the library's arguments, as the command does with a disk and flags.
import type { ConvertOptions } from "../convert";
import { detectFormat, type Format } from "../syntax/input";
import { memoryFiles } from "../syntax/memory";
import { basename, dirname, join } from "../syntax/paths";
import type { Draft } from "./draft";

export interface Input {
  text?: string;
  options: ConvertOptions;
  /** What is known to exist, as `explain` wants it named. */
  exists: string[];
  /** The paths whose text the library has asked for so far. */
  used: Set<string>;
}

export const linesOf = (text = ""): string[] => text.split("\n").flatMap((line) => line.trim() || []);

const isAccessFile = (path: string): boolean => basename(path) === ".htaccess";
const isBelow = (path: string, folder: string): boolean =>
  folder === "." ? !path.startsWith("/") : path.startsWith(folder.replace(/\/?$/, "/"));

/** The main file's format, and a path for each file. Text that was only pasted gets the name that is usual for it. */
export function identify({ files, fields }: Draft): { format?: Format; paths: string[] } {
  // A document root may have rules only in the folders below it.
  const telling = files.find(({ text }) => text.trim()) ?? files[0];
  const format = (fields.from as Format | undefined) || detectFormat(telling.text, telling.path.trim());
  const usual = (index: number): string =>
    index > 0 ? `file-${index + 1}` : format === "htaccess" ? ".htaccess" : "site.conf";
  const paths = files.map(({ path }, index) => join(path.trim().replaceAll("\\", "/") || usual(index)));
  // A main file with no folder stands in nginx's own, where relative and absolute includes meet.
  const isInNginxFolder = format === "nginx" && dirname(paths[0]) === ".";
  return { format, paths: isInNginxFolder ? paths.map((path) => path.replace(/^\/etc\/nginx\//, "")) : paths };
}

/** The deepest folder that holds the main file and the other .htaccess files. */
function documentRoot([main, ...others]: string[]): string {
  let folder = dirname(main);
  for (const path of others.filter((one) => isAccessFile(one) && one.startsWith("/") === main.startsWith("/")))
    while (!isBelow(path, folder) && folder !== dirname(folder)) folder = dirname(folder);
  return folder;
}

export function inputOf({ files, fields }: Draft, format: Format | undefined, paths: string[]): Input {
  const twice = paths.find((path, index) => paths.indexOf(path) < index);
  if (twice) throw new RangeError(`Two files have the path ${twice}. Give each its own.`);

  const [main] = paths;
  const folder = format === "htaccess" ? documentRoot(paths) : undefined;
  const listed = linesOf(fields.exists);
  // Only the rules of a server configuration can tell which root a name is below.
  const placed = listed.flatMap((name) => {
    if (folder === undefined) return name.startsWith("/") ? name : [];
    return name.startsWith("/") && folder !== "." && isBelow(name, folder) ? name : `${folder}/${name}`;
  });
  const disk = memoryFiles([
    ...placed.map((path) => [path] as const),
    ...files.map(({ text }, index) => [paths[index], text] as const),
  ]);
  const used = new Set<string>();
  const read = (path: string): string | undefined => (used.add(join(path)), disk.read(path));

  // A file on its own says nothing about what lies beside it.
  const isAlone = files.length + placed.length === 1;
  const isFolder = folder !== undefined && !isAlone && isAccessFile(main);
  if (!isFolder) used.add(main);
  const options: ConvertOptions = {
    from: format,
    path: isFolder ? folder : main,
    files: isAlone ? undefined : { read, list: disk.list },
    sites: fields.site?.match(/[^\s,]+/g) ?? undefined,
    root: fields.root?.trim() || (folder?.startsWith("/") ? folder : undefined),
    php: fields.php?.trim() || undefined,
    caddy: fields.caddy?.trim() || undefined,
    fragment: Boolean(fields.fragment),
    https: Boolean(fields.https),
    exact: Boolean(fields.exact),
    keepCertificates: Boolean(fields["keep-certificates"]),
    template: main.endsWith(".template"),
  };
  const given =
    folder === undefined
      ? paths.filter((path) => path.startsWith("/"))
      : paths.filter((path) => isBelow(path, folder)).map((path) => path.slice(folder === "." ? 0 : folder.length));
  return { text: isFolder ? undefined : files[0].text, options, exists: [...listed, ...given], used };
}
