// Groups `.htaccess` files into sites, by working out which folders are document roots.
import { diagnose } from "../diagnostics/reporter";
import type { Diagnostic } from "../diagnostics/types";
import { basename, dirname, join } from "../syntax/paths";
import { wholeFile } from "./classify";
import { byText, isWithin, upwardsFrom } from "./paths";
import type { SourceTree } from "./tree";

export interface DocumentRoot {
  folder: string;
  /** A file such as `htaccess.txt`, which stands for the `.htaccess` that the folder lacks. */
  sample?: string;
}

/** Names that only a document root has. */
const PUBLIC_NAMES = ["public", "web", "webroot", "public_html", "htdocs", "httpdocs", "docroot", "wwwroot"];
/** These may also hold many sites, as `/var/www` does. */
export const ROOT_NAMES = [...PUBLIC_NAMES, "www", "html"];
const INDEX_FILES = ["index.php", "index.html", "index.htm"];
const PROJECT_FILES = ["composer.json", "package.json", "artisan", ".git"];
const DOMAIN_NAME = /^(?:[a-z\d-]+\.)+[a-z]{2,}$/i;
const SAMPLE_NAME =
  /^(?:[._]?htaccess[.-](?:txt|dist|sample|example|default|template)|_?htaccess|(?:sample|example|default)\.htaccess)$/i;

export function findDocumentRoots(tree: SourceTree, given: string[], notes: Diagnostic[]): DocumentRoot[] {
  const files = new Map<string, string>();
  for (const file of tree.scan.files) if (basename(file) === ".htaccess") files.set(dirname(file), file);
  const samples = tree.scan.files.filter((file) => SAMPLE_NAME.test(basename(file)));
  for (const sample of samples) {
    if (upwardsFrom(dirname(sample)).some((folder) => files.has(folder)))
      notes.push(diagnose("file-unused", wholeFile(sample)));
    else files.set(dirname(sample), sample);
  }

  const textIn = (folder: string): string => tree.read(files.get(folder)!) ?? "";
  const isGiven = (folder: string): boolean => given.some((root) => isWithin(root, folder) || isWithin(folder, root));
  const folders = [...files.keys()].filter((folder) => !isGiven(folder));
  const guesses = new Set(
    topmost(folders).map((folder) => publicFolderOf(folder, files, textIn) ?? rootAround(folder, textIn(folder), tree)),
  );
  const candidates = [...new Set([...given, ...topmost([...guesses].filter((folder) => !isGiven(folder)))])];

  // Beside an application's public folder, the other folders have `.htaccess` files only to keep visitors out.
  const publicFolders = new Map(
    candidates
      .filter((root) => root !== "." && PUBLIC_NAMES.includes(basename(root)))
      .map((root) => [dirname(root), root]),
  );
  const isPrivate = (root: string): boolean => {
    const project = upwardsFrom(dirname(root)).find((folder) => publicFolders.has(folder));
    if (project === undefined || given.includes(root) || looksLikeRoot(root)) return false;
    return (
      (files.has(root) && onlyDenies(textIn(root))) ||
      (hasAny(tree, project, PROJECT_FILES) && !hasAny(tree, root, INDEX_FILES))
    );
  };
  const roots = new Set(candidates.filter((root) => !isPrivate(root)).sort(byText));

  for (const [folder, file] of files) {
    const above = upwardsFrom(folder);
    if (above.some((step) => roots.has(step))) continue;
    const root = above.map((step) => publicFolders.get(step) ?? given.find((one) => isWithin(step, one))).find(Boolean);
    notes.push(diagnose("outside-root", wholeFile(file), { root: root ?? "." }));
  }
  return [...roots].map((folder) => {
    const file = files.get(folder);
    return { folder, sample: file && basename(file) !== ".htaccess" ? file : undefined };
  });
}

function topmost(folders: string[]): string[] {
  const all = new Set(folders);
  return folders.filter(
    (folder) =>
      !upwardsFrom(folder)
        .slice(1)
        .some((above) => all.has(above)),
  );
}

const hasAny = (tree: SourceTree, folder: string, names: string[]): boolean =>
  names.some((name) => tree.exists(join(folder, name)));

const looksLikeRoot = (folder: string): boolean =>
  ROOT_NAMES.includes(basename(folder)) || DOMAIN_NAME.test(basename(folder));

/** The directives, without the sections and switches that do nothing by themselves. */
function rulesOf(text: string): string[] {
  const lines = text.split(/[\r\n]+/).map((line) => line.trim());
  return lines.filter(
    (line) => line !== "" && !/^(?:#|<\/?IfModule|RewriteEngine|RewriteBase|Options|Order)/i.test(line),
  );
}

function onlyDenies(text: string): boolean {
  const rules = rulesOf(text);
  return rules.length > 0 && rules.every((rule) => /^(?:Require\s+all\s+denied|Deny\s+from\s+all)$/i.test(rule));
}

/** The public folder, when all that the file in `folder` does is send requests there or keep them out of the rest. */
function publicFolderOf(
  folder: string,
  files: Map<string, string>,
  textIn: (folder: string) => string,
): string | undefined {
  const name = PUBLIC_NAMES.find((one) => files.has(join(folder, one)));
  if (name === undefined || textIn(join(folder, name)).includes(`/${name}/`)) return undefined;
  const forwards = new RegExp(
    String.raw`^Rewrite(?:Rule\s+\S+\s+/?${name}/(?:\$[01])?(?:\s+\[(?:,?(?:L|QSA|NC))+\])?|Cond\s+%\{REQUEST_URI\}\s+!\^?/?${name}\S*(?:\s+\[NC\])?)$`,
    "i",
  );
  const text = textIn(folder);
  const rules = rulesOf(text);
  // A parent's refusal reaches the public folder too, unless that one lifts it.
  const isLifted =
    onlyDenies(text) && /^\s*(?:Require\s+all\s+granted|Allow\s+from\s+all)/im.test(textIn(join(folder, name)));
  return isLifted || (rules.length > 0 && rules.every((rule) => forwards.test(rule))) ? join(folder, name) : undefined;
}

/** The document root for a folder with an `.htaccess` file and none above it. */
function rootAround(folder: string, text: string, tree: SourceTree): string {
  if (looksLikeRoot(folder)) return folder;
  const base = /^\s*RewriteBase\s+(\/\S+?)\/?\s*$/im.exec(text)?.[1];
  if (base && `/${folder}`.endsWith(base)) return folder.slice(0, Math.max(0, folder.length - base.length)) || ".";
  if (hasAny(tree, folder, PROJECT_FILES) && hasAny(tree, folder, INDEX_FILES)) return folder;
  for (const above of upwardsFrom(folder).slice(1)) {
    if (hasAny(tree, above, INDEX_FILES)) return above;
    if (PUBLIC_NAMES.includes(basename(above)) && !hasAny(tree, folder, INDEX_FILES)) return above;
    if (looksLikeRoot(above) || hasAny(tree, above, PROJECT_FILES)) break;
  }
  return folder;
}
