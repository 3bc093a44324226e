// Compiles the grammars into src/generated, then bundles the command, the library and the playground into dist.
//   --out DIR     build into DIR instead, as with --quick
//   --quick       leave out the bytecode cache, the type declarations and what is for browsers
//   --playground  build the playground only
//   --grammars    compile the grammars only
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { bundle, bundleForBrowsers } from "./bundle.mjs";
import { compileGrammars } from "./grammars.mjs";
import { buildPlayground } from "./playground.mjs";

const root = fileURLToPath(new URL("..", import.meta.url));
const { values: flags } = parseArgs({
  options: {
    out: { type: "string" },
    grammars: { type: "boolean" },
    quick: { type: "boolean" },
    playground: { type: "boolean" },
  },
});
const out = path.resolve(flags.out ?? path.join(root, "dist"));

function cacheBytecode() {
  execFileSync(process.execPath, [path.join(root, "scripts/code-cache.mjs"), path.join(out, "cli.js")], {
    stdio: "ignore",
  });
}

function declareTypes() {
  const tsc = createRequire(import.meta.url).resolve("typescript/bin/tsc");
  fs.rmSync(path.join(out, "types"), { recursive: true, force: true });
  execFileSync(process.execPath, [tsc, "--project", path.join(root, "tsconfig.build.json")], { stdio: "inherit" });
}

/** Lets a build outside the checkout find the dependencies that were left out of the bundle. */
function linkDependencies() {
  const link = path.join(out, "node_modules");
  if (!fs.existsSync(link)) fs.symlinkSync(path.join(root, "node_modules"), link, "junction");
}

async function build() {
  compileGrammars(root);
  if (flags.grammars) return;
  if (flags.playground) return buildPlayground(root, out);
  await bundle(root, out);
  if (flags.out) return linkDependencies();
  if (flags.quick) return;
  await Promise.all([bundleForBrowsers(root, out), buildPlayground(root, out)]);
  cacheBytecode();
  declareTypes();
}

await build().catch((error) => {
  // esbuild, nearleyc and tsc have printed their own messages.
  if (!error.errors && !error.status) throw error;
  process.exitCode = 1;
});
