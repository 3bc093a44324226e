// Compiles the grammars into src/generated, then bundles the command and the library into dist.
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";

const root = path.resolve(import.meta.dirname, "..");
const nearleyc = createRequire(import.meta.url).resolve("nearley/bin/nearleyc.js");

fs.mkdirSync(path.join(root, "src/generated"), { recursive: true });
for (const name of fs.readdirSync(path.join(root, "grammars")).filter((file) => file.endsWith(".ne"))) {
  const compiled = execFileSync(process.execPath, [nearleyc, path.join(root, "grammars", name)], { encoding: "utf8" });
  fs.writeFileSync(path.join(root, "src/generated", name.replace(/\.ne$/, ".ts")), `// @ts-nocheck\n${compiled}`);
}
