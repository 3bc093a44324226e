// Compiles the grammars into src/generated, then bundles the command and the library into dist.
//   --out DIR     build into DIR instead, without type declarations
//   --no-types    leave out the type declarations
//   --grammars    compile the grammars only
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import esbuild from "esbuild";
import { compileGrammars, writeAtomically } from "./grammars.mjs";

const root = fileURLToPath(new URL("..", import.meta.url));
const { values: flags } = parseArgs({
  options: { out: { type: "string" }, grammars: { type: "boolean" }, "no-types": { type: "boolean" } },
});
const out = path.resolve(flags.out ?? path.join(root, "dist"));

/** Whole prettier is large and only formats Markdown, so it stays a dependency. Its `prettier/doc` is bundled. */
const leavePrettierOut = {
  name: "leave-prettier-out",
  setup(build) {
    build.onResolve({ filter: /^prettier(\/|$)/ }, ({ path }) =>
      path === "prettier/doc" ? undefined : { path, external: true },
    );
  },
};

/** In a build with --out, a module that is not written yet fails only the command that loads it. */
const deferMissing = {
  name: "defer-missing",
  setup(build) {
    build.onResolve({ filter: /^\./ }, ({ path: name, resolveDir }) => {
      if (resolveDir.includes("node_modules")) return undefined;
      const exists = [".ts", "/index.ts", ".json"].some((end) =>
        fs.existsSync(path.join(resolveDir, name.replace(/\.(json|ts)$/, "") + end)),
      );
      return exists ? undefined : { path: name, external: true };
    });
  },
};

async function bundle() {
  const { outputFiles } = await esbuild.build({
    absWorkingDir: root,
    entryPoints: { cli: "src/cli/main.ts", index: "src/index.ts" },
    outdir: out,
    bundle: true,
    platform: "node",
    target: "node20",
    format: "cjs",
    supported: { "dynamic-import": false },
    plugins: flags.out ? [leavePrettierOut, deferMissing] : [leavePrettierOut],
    write: false,
    logLevel: "warning",
  });
  for (const file of outputFiles) writeAtomically(file.path, file.contents);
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

try {
  compileGrammars(root);
  if (!flags.grammars) {
    await bundle();
    if (flags.out) linkDependencies();
    else if (!flags["no-types"]) declareTypes();
  }
} catch (error) {
  // esbuild, nearleyc and tsc have printed their own messages.
  if (!error.errors && !error.status) throw error;
  process.exitCode = 1;
}
