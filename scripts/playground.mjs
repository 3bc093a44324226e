// Makes playground/index.html. Everything is inside that one file, since a page opened from the disk may load no worker.
import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import esbuild from "esbuild";
import { FOR_BROWSERS, licences } from "./bundle.mjs";
import { writeAtomically } from "./files.mjs";
import { readRecipeCase, RECIPES } from "./recipes.mjs";

/** An example comes with its case's first request, ready to be traced. */
function example(root, title, caseName) {
  const { server, text, site = "", files = [], requests } = readRecipeCase(root, caseName);
  const request = requests.find((one) => typeof one === "string" && !one.includes(" ")) ?? "/";
  const url = request.startsWith("/") ? site + request : request;
  return { title, server, draft: { files: [{ path: "", text }], fields: { url, exists: files.join("\n") } } };
}

export async function buildPlayground(root, out) {
  const builds = await Promise.all(
    ["main.ts", "worker.ts", "style.css"].map((name) =>
      esbuild.build({
        ...FOR_BROWSERS,
        absWorkingDir: root,
        entryPoints: [`src/playground/${name}`],
        format: "iife",
        minify: true,
      }),
    ),
  );
  const [script, worker, style] = builds.map(({ outputFiles }) => outputFiles[0].text);
  const examples = RECIPES.flatMap(({ title, cases }) => cases.map((name) => example(root, title, name)));
  const data = JSON.stringify({ worker, examples }).replaceAll("<", "\\u003c");
  const hash = createHash("sha256").update(script).digest("base64");
  // The browser itself then refuses every request, and every script but ours.
  const policy = `default-src 'none'; script-src 'sha256-${hash}'; worker-src blob:; style-src 'unsafe-inline'; img-src data:; base-uri 'none'; form-action 'none'`;
  const parts = {
    head: `<meta http-equiv="Content-Security-Policy" content="${policy}" /><style>${style}</style>`,
    licences: licences(root, builds).replaceAll("&", "&amp;").replaceAll("<", "&lt;"),
    scripts: `<script id="data" type="application/json">${data}</script><script>${script}</script>`,
  };
  const template = fs.readFileSync(path.join(root, "src/playground/index.html"), "utf8");
  writeAtomically(
    path.join(out, "playground/index.html"),
    template.replace(/<!-- build:(\w+) -->/g, (_, name) => parts[name]),
  );
}
