import fs from "node:fs";
import os from "node:os";
import path from "node:path";

let parent: string | undefined;

/** A new folder that holds `files`. It is removed when the process ends. */
export function scratch(files: Record<string, string | Uint8Array> = {}): string {
  if (!parent) {
    const made = (parent = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), "caddify-test-"))));
    process.on("exit", () => fs.rmSync(made, { recursive: true, force: true }));
  }
  const folder = fs.mkdtempSync(path.join(parent, "case-"));
  for (const [name, content] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    fs.writeFileSync(path.join(folder, name), content);
  }
  return folder;
}
