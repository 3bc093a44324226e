// Makes cli.js, index.js and browser.js, vendor.js with the packages that `convert` does not need, and the packages' licences.
import { createHash } from "node:crypto";
import fs from "node:fs";
import { isBuiltin } from "node:module";
import path from "node:path";
import esbuild from "esbuild";
import { writeAtomically } from "./files.mjs";

/** What every conversion uses. Other packages would only slow its start, so they go into vendor.js. */
const ALWAYS_NEEDED = new Set(["commander", "moo", "nearley", "prettier/doc"]);

/** Whole prettier loads its parsers from files of its own, so it stays a dependency. */
const NOT_BUNDLED = /^prettier(\/|$)/;

const OPTIONS = {
  bundle: true,
  platform: "node",
  target: "node20",
  format: "cjs",
  supported: { "dynamic-import": false },
  metafile: true,
  write: false,
  logLevel: "warning",
};

export const FOR_BROWSERS = { ...OPTIONS, platform: "browser", target: "es2023" };

/** Adds to `vendored` the name of each package that it leaves to vendor.js. */
const sortPackages = (vendored) => ({
  name: "sort-packages",
  setup(build) {
    build.onResolve({ filter: /.*/, namespace: "vendor" }, () => ({ path: "./vendor.js", external: true }));
    build.onResolve({ filter: /^[\w@]/ }, ({ path: name, importer, kind }) => {
      if (kind === "entry-point" || importer.includes("node_modules") || isBuiltin(name) || ALWAYS_NEEDED.has(name))
        return undefined;
      if (NOT_BUNDLED.test(name)) return { path: name, external: true };
      vendored.add(name);
      return { path: name, namespace: "vendor" };
    });
    build.onLoad({ filter: /.*/, namespace: "vendor" }, ({ path: name }) => ({
      contents: `module.exports = require("./vendor.js")["${name}"]();`,
    }));
  },
});

/** Requiring these would load Node's streams. commander spawns only subcommands that are programs, and we have none. */
const COMMANDER_STAND_INS = { "node:child_process": "{}", "node:process": "process" };

const trimCommander = {
  name: "trim-commander",
  setup(build) {
    build.onResolve({ filter: /^node:/ }, ({ path: name, importer }) =>
      name in COMMANDER_STAND_INS && /node_modules.commander/.test(importer)
        ? { path: name, namespace: "trimmed" }
        : undefined,
    );
    build.onLoad({ filter: /.*/, namespace: "trimmed" }, ({ path: name }) => ({
      contents: `module.exports = ${COMMANDER_STAND_INS[name]};`,
    }));
  },
};

/** The licence of each package that has code in the bundles. */
export function licences(root, builds) {
  const inputs = builds.flatMap(({ metafile }) => Object.keys(metafile.inputs));
  const folders = new Set(inputs.flatMap((input) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(input) ?? []));
  const texts = [...folders].sort().map((relative) => {
    const folder = path.resolve(root, relative);
    const { name, license } = JSON.parse(fs.readFileSync(path.join(folder, "package.json"), "utf8"));
    const file = fs.readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
    return `# ${name}\n\n${file ? fs.readFileSync(path.join(folder, file), "utf8").trim() : license}\n`;
  });
  return texts.join("\n");
}

/** `caddify/browser`, for `import` and for `require`. A module of Node's in it fails the build. */
export async function bundleForBrowsers(root, out) {
  for (const [format, name] of Object.entries({ esm: "browser.mjs", cjs: "browser.js" })) {
    const { outputFiles } = await esbuild.build({
      ...FOR_BROWSERS,
      absWorkingDir: root,
      entryPoints: ["src/browser.ts"],
      format,
    });
    writeAtomically(path.join(out, name), outputFiles[0].text);
  }
}

export async function bundle(root, out) {
  const vendored = new Set();
  const build = (entry, name, format) =>
    esbuild.build({
      ...OPTIONS,
      absWorkingDir: root,
      entryPoints: [entry],
      outfile: path.join(out, name),
      format,
      plugins: [trimCommander, sortPackages(vendored)],
    });
  const ours = await Promise.all([
    build("src/cli/main.ts", "cli.js", "iife"),
    build("src/index.ts", "index.js", "cjs"),
  ]);
  const loaders = [...vendored].sort().map((name) => `exports["${name}"] = () => require("${name}");`);
  const vendor = await esbuild.build({
    ...OPTIONS,
    absWorkingDir: root,
    stdin: { contents: loaders.join("\n"), resolveDir: root },
    outfile: path.join(out, "vendor.js"),
  });
  for (const { path: file, text } of [vendor, ...ours].flatMap(({ outputFiles }) => outputFiles)) {
    writeAtomically(file, `// ${createHash("sha256").update(text).digest("hex")}\n${text}`);
  }
  writeAtomically(path.join(out, "THIRD-PARTY-LICENSES"), licences(root, [vendor, ...ours]));
}
