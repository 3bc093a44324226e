// Compiles grammars/*.ne into src/generated. Each output starts with its grammar's hash, so unchanged ones are skipped.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import fs from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import { writeAtomically } from "./files.mjs";

export function compileGrammars(root) {
  const nearleyc = createRequire(import.meta.url).resolve("nearley/bin/nearleyc.js");
  for (const name of fs.readdirSync(path.join(root, "grammars")).filter((file) => file.endsWith(".ne"))) {
    const grammar = path.join(root, "grammars", name);
    const output = path.join(root, "src/generated", name.replace(/\.ne$/, ".ts"));
    const hash = createHash("sha256").update(fs.readFileSync(grammar)).digest("hex");
    const header = `// @ts-nocheck\n// From grammars/${name}, ${hash}\n`;
    if (fs.existsSync(output) && fs.readFileSync(output, "utf8").startsWith(header)) continue;
    writeAtomically(output, header + execFileSync(process.execPath, [nearleyc, grammar], { encoding: "utf8" }));
  }
}
