import type { Survey } from "../ir/site";
import { join } from "../syntax/paths";
import type { Files } from "../syntax/types";

/** What a folder on the disk holds. */
export interface Contents extends Survey {
  /** Folders that hold an access file. */
  configured: string[];
  extensions: Set<string>;
  hasStaticIndex: boolean;
  /** The folder could be read, and all below it was seen, but for the insides of .git and node_modules. */
  isWhole: boolean;
}

/** Enough to tell what kind of site it is, when no access files are looked for. */
const FOLDERS_SAMPLED = 500;
const NEVER_ENTERED = /\/(?:\.git|node_modules)$/;
const NOT_THE_SITE = /\/(?:\.git|node_modules|vendor)(?:\/|$)/;

/** With `accessFile`, every folder is searched for a file of that name. Without it, only the first folders are seen. */
export function survey(files: Files, root: string | undefined, accessFile?: string): Contents {
  const found: Contents = {
    folders: [""],
    configured: [],
    files: new Set(),
    extensions: new Set(),
    hasStaticIndex: false,
    isWhole: false,
  };
  if (root === undefined) return found;
  for (const [count, folder] of found.folders.entries()) {
    if (accessFile === undefined && count >= FOLDERS_SAMPLED) break;
    const names = new Set<string>();
    for (const { name, isFolder } of files.list(join(root, folder)) ?? []) {
      if (!isFolder) names.add(name);
      else if (!NEVER_ENTERED.test(folder)) found.folders.push(`${folder}/${name}`);
    }
    if (names.has(accessFile ?? ".htaccess")) found.configured.push(folder);
    for (const name of names) {
      found.files.add(`${folder}/${name}`);
      if (name.lastIndexOf(".") > 0) found.extensions.add(name.slice(name.lastIndexOf(".") + 1).toLowerCase());
    }
    found.hasStaticIndex ||= names.has("index.html") && !names.has("index.php") && !NOT_THE_SITE.test(folder);
  }
  found.isWhole =
    files.list(root) !== undefined && (accessFile !== undefined || found.folders.length <= FOLDERS_SAMPLED);
  found.folders.sort();
  return found;
}
