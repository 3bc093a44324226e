import type { Reporter } from "../diagnostics/reporter";
import type { Span } from "../diagnostics/types";
import { withPlainLineEnds } from "./tidy";
import type { Files } from "./types";

export interface User {
  name: string;
  bcryptHash: string;
}

const BCRYPT = /^\$2[aby]\$\d\d\$[./A-Za-z\d]{53}$/;
const NAMES_SHOWN = 10;

export interface PasswordFile {
  /** Those whose passwords Caddy can check. The others are reported, and cannot log in. */
  users: User[];
  /** The others. There are no names when the file cannot be read. */
  lacking?: { file: string; names: string[] };
}

export function readUsers(files: Files, path: string, at: Span, reporter: Reporter): User[] {
  return readPasswordFile(files, path, at, reporter).users;
}

export function readPasswordFile(files: Files, path: string, at: Span, reporter: Reporter): PasswordFile {
  const text = files.read(path);
  if (text === undefined) {
    reporter.report("password-file-unreadable", at, { file: path });
    return { users: [], lacking: { file: path, names: [] } };
  }
  const hashes = new Map<string, string>();
  for (const line of withPlainLineEnds(text).split("\n")) {
    const [name, hash] = line.trim().split(":");
    // Both servers take the first line that has the name.
    if (name && hash !== undefined && !name.startsWith("#") && !hashes.has(name)) hashes.set(name, hash);
  }
  const users = [...hashes].map(([name, bcryptHash]) => ({ name, bcryptHash }));
  const others = users.filter((user) => !BCRYPT.test(user.bcryptHash)).map((user) => user.name);
  if (others.length > 0) {
    const more = others.length > NAMES_SHOWN ? ` and ${others.length - NAMES_SHOWN} more` : "";
    reporter.report("password-hash", at, { file: path, users: others.slice(0, NAMES_SHOWN).join(", ") + more });
  }
  const lacking = others.length > 0 ? { file: path, names: others } : undefined;
  return { users: users.filter((user) => BCRYPT.test(user.bcryptHash)), lacking };
}
