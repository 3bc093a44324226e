// Installs the package outside the checkout, as a user would. It needs git and the npm registry.
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import vm from "node:vm";
import { buildSync } from "esbuild";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { scratch } from "../support/scratch";

const ROOT = path.join(__dirname, "../..");
const INSTALL = ["install", "--prefer-offline", "--no-audit", "--no-fund"];

const USE = `
const options: ConvertOptions = { from: "nginx", files: diskFiles };
const result: Conversion = convert(decode(new TextEncoder().encode("location / { proxy_pass http://app:3000; }")), options);
console.log(result.caddyfile);
try {
  convert("server {");
} catch (error) {
  if (error instanceof ConversionError) console.log(error.diagnostics[0].code);
}
// @ts-expect-error: the types are real, not \`any\`.
export const wrong: ConvertOptions = { from: "iis" };
void snippet("root /srv;").then(({ markdown }) => console.log(markdown));
`;
const IMPORT = `import { convert, ConversionError, decode, diskFiles, snippet, type Conversion, type ConvertOptions } from "caddify";`;

const IN_BROWSER = `
import { convert, explain, memoryFiles, type Explanation } from "caddify/browser";
const options = { path: "www", files: memoryFiles([["www/.htaccess", "Redirect 301 /old /new"]]) };
const { status }: Explanation = explain(undefined, "/old", options);
console.log(convert(undefined, options).caddyfile + status);
// @ts-expect-error: the types are real.
export const wrong = () => convert(1);
`;

/** Every file could be named before the package had \`exports\`, with or without its extension. */
const DEEP_TYPES = `
import type { convert } from "caddify/dist/types";
import type { Conversion } from "caddify/dist/types/convert";
import type { Format } from "caddify/dist/types/syntax/input.js";
import type { Explanation } from "caddify/dist/types/explain";
export type All = [typeof convert, Conversion, Format, Explanation];
`;
const DEEP_PATHS = [
  "dist",
  "dist/index",
  "dist/index.js",
  "dist/cli",
  "dist/vendor",
  "dist/THIRD-PARTY-LICENSES",
  "dist/types/index.d.ts",
  "bin/caddify",
  "bin/caddify.js",
  "bin/load",
  "package",
  "package.json",
];

const run = (cwd: string, program: string, ...args: string[]) =>
  execFileSync(program, args, { cwd, encoding: "utf8", stdio: "pipe" });

/** A repository with the checkout's files as they are now, and nothing built. */
function freshRepository(): string {
  const names = run(ROOT, "git", "ls-files", "-z", "--cached", "--others", "--exclude-standard").split("\0");
  const files = names.filter((name) => name && fs.existsSync(path.join(ROOT, name)));
  const repository = scratch(Object.fromEntries(files.map((name) => [name, fs.readFileSync(path.join(ROOT, name))])));
  run(repository, "git", "init", "--quiet");
  run(repository, "git", "add", "--all");
  const settings = ["user.name=test", "user.email=test@example.com", "commit.gpgsign=false"].flatMap((setting) => [
    "-c",
    setting,
  ]);
  run(repository, "git", ...settings, "commit", "--quiet", "--message", "All files");
  return repository;
}

function checkBrowserParts(project: string): void {
  const expected = /\/new[^]*301\s*$/;
  for (const program of ["browser.mjs", "browser.cjs"]) assert.match(run(project, process.execPath, program), expected);

  const { outputFiles } = buildSync({
    entryPoints: [path.join(project, "browser.mjs")],
    bundle: true,
    platform: "browser",
    write: false,
  });
  let printed = "";
  // A new context has none of Node's globals.
  vm.runInNewContext(outputFiles[0].text, {
    TextDecoder,
    TextEncoder,
    console: { log: (text: string) => (printed = text) },
  });
  assert.match(printed, expected);

  const page = path.join(project, "node_modules/caddify/dist/playground/index.html");
  const caddify = path.join(project, "node_modules/.bin/caddify");
  assert.is(run(project, caddify, "playground", "--no-open"), `${pathToFileURL(page)}\n`);
}

function checkInstalled(source: string): void {
  const project = scratch({
    "package.json": "{}",
    ".htaccess": "RewriteEngine On\nRewriteRule ^old$ https://example.org/new [R=301,L]\n",
    "guide.md": "```nginx\nlocation / { proxy_pass http://app:3000; }\n```\n",
    "by-import.mts": IMPORT + USE,
    "by-require.cts": IMPORT + USE,
    "browser.mts": IN_BROWSER,
    "browser.cts": IN_BROWSER,
    "deep.cts": DEEP_TYPES,
  });
  run(project, "npm", ...INSTALL, source);
  for (const tool of ["typescript", "esbuild", "tsx", "nearley"]) {
    assert.not.ok(fs.existsSync(path.join(project, "node_modules", tool)), `${tool} was installed`);
  }

  const caddify = path.join(project, "node_modules/.bin/caddify");
  assert.match(run(project, caddify, ".htaccess"), "https://example.org/new");
  run(project, caddify, "docs", "guide.md");
  assert.match(fs.readFileSync(path.join(project, "guide.md"), "utf8"), "```caddyfile");

  const tsc = path.join(ROOT, "node_modules/typescript/bin/tsc");
  run(
    project,
    process.execPath,
    tsc,
    "--strict",
    "--module",
    "node16",
    "--target",
    "es2022",
    "by-import.mts",
    "by-require.cts",
    "browser.mts",
    "browser.cts",
    "deep.cts",
  );
  for (const program of ["by-import.mjs", "by-require.cjs"]) {
    assert.match(run(project, process.execPath, program), /reverse_proxy app:3000[^]*unclosed-block[^]*```caddyfile/);
  }
  run(project, process.execPath, "-e", DEEP_PATHS.map((name) => `require.resolve("caddify/${name}");`).join(""));
  checkBrowserParts(project);
}

test("installs from npm pack", () => {
  const repository = freshRepository();
  fs.symlinkSync(path.join(ROOT, "node_modules"), path.join(repository, "node_modules"));
  const [{ filename }] = JSON.parse(run(repository, "npm", "pack", "--json"));
  checkInstalled(path.join(repository, filename));
});

test("installs from a git URL", () => {
  checkInstalled(`git+file://${freshRepository()}`);
});

test("the lock file names no registry", () => {
  assert.not.match(fs.readFileSync(path.join(ROOT, "package-lock.json"), "utf8"), '"resolved"');
});

test.run();
