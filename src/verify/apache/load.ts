import { Preprocessor } from "../../apache/config/includes";
import { survey } from "../../reader/survey";
import { ConversionError, Reporter } from "../../diagnostics/reporter";
import { parseApache } from "../../syntax/apache";
import { join, resolve } from "../../syntax/paths";
import type { Directive } from "../../syntax/types";
import { findDirectives } from "../directives";
import type { SourceServer } from "../types";

export interface AccessFile {
  /** In production. */
  path: string;
  /** Undefined when it is broken. */
  directives?: Directive[];
}

export interface LoadedApache {
  main: Directive[];
  accessFiles: AccessFile[];
  serverRoot: string;
  read(path: string): string | undefined;
}

/** Such as the flags of a rule, on a line of their own. */
const NAME_OF_NO_MODULE = /[^\w-]/;

/** The folders that a virtual host serves and in which Apache may look for `.htaccess` files. */
function servedFolders(main: Directive[], serverRoot: string): string[] {
  const allowsOverride = findDirectives(main, /^allowoverride(?:list)?$/i).some(({ args }) => !/^none$/i.test(args[0]));
  if (!allowsOverride) return [];
  const folders = findDirectives(main, /^(?:documentroot|alias)$/i).map(({ args }) =>
    resolve(serverRoot, args.at(-1) ?? ""),
  );
  return [...new Set(folders)].filter((folder) => folder !== "/");
}

/** The source with its includes, variables and conditional sections settled, as the converter settles them. */
export function loadApache({ format, path, text, files }: SourceServer, root: string): LoadedApache {
  const reporter = new Reporter();
  const preprocessor = new Preprocessor({ path, text, files, sites: [] }, reporter);
  const accessFile = (production: string, file: string, content = files.read(file)): AccessFile => {
    try {
      const directives =
        content === undefined ? undefined : preprocessor.expand(parseApache(content, file, reporter), true);
      const isBroken = findDirectives(directives ?? [], NAME_OF_NO_MODULE).length > 0;
      return { path: production, directives: isBroken ? undefined : directives };
    } catch (error) {
      if (error instanceof ConversionError) return { path: production };
      throw error;
    }
  };

  const main = format === "apache" ? preprocessor.expand(parseApache(text ?? "", path, reporter), false) : [];
  const serverRoot = resolve("/", preprocessor.serverRoot);
  const name = findDirectives(main, /^accessfilename$/i).at(-1)?.args[0] ?? ".htaccess";
  const below = (production: string, folder: string): AccessFile[] =>
    survey(files, folder, name).configured.map((inner) =>
      accessFile(join(production, inner, name), join(folder, inner, name)),
    );

  let accessFiles = servedFolders(main, serverRoot).flatMap((folder) => below(folder, folder));
  if (format === "htaccess")
    accessFiles = text === undefined ? below(root, path) : [accessFile(join(root, ".htaccess"), path, text)];
  return { main, accessFiles, serverRoot, read: (file) => files.read(preprocessor.locate(file)) };
}
