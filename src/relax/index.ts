import { belowFiles } from "./below-files";
import { fileNames } from "./file-names";
import { folderNames } from "./folder-names";
import { folderSlash } from "./folder-slash";
import { hiddenFiles } from "./hidden-files";
import { hiddenFolders } from "./hidden-folders";
import { indexFiles } from "./index-files";
import { indexRequests } from "./index-requests";
import { letterCase } from "./letter-case";
import { missingFiles } from "./missing-files";
import { pathInfo } from "./path-info";
import { pathSpelling } from "./path-spelling";
import { precompressed } from "./precompressed";
import { proxyHabits } from "./proxy-habits";
import { redirectLifetime } from "./redirect-lifetime";
import { repeatedRules } from "./repeated-rules";
import { staticFiles } from "./static-files";
import { strayHeaders } from "./stray-headers";
import { twinFiles } from "./twin-files";
import type { Shortcut } from "./types";

export type { Shortcut } from "./types";

/** Those that lean on the disk come last, so that a note is given only where nothing else allows the difference. */
export const SHORTCUTS: Shortcut[] = [
  missingFiles,
  hiddenFiles,
  hiddenFolders,
  staticFiles,
  folderSlash,
  strayHeaders,
  letterCase,
  pathSpelling,
  proxyHabits,
  pathInfo,
  belowFiles,
  redirectLifetime,
  precompressed,
  fileNames,
  indexRequests,
  folderNames,
  indexFiles,
  twinFiles,
  repeatedRules,
];

/** By name, the shortcuts that a conversion may take. A fragment's headers must not stray into the site around it. */
export const shortcutsFor = ({ exact, partial }: { exact?: boolean; partial?: unknown }): Map<string, Shortcut> =>
  new Map(SHORTCUTS.filter((one) => !exact && !(partial && one === strayHeaders)).map((one) => [one.name, one]));
