#!/usr/bin/env node
"use strict";

const fs = require("node:fs");
const path = require("node:path");

const root = path.join(__dirname, "..");
const bundle = path.join(root, "dist", "cli.js");

if (fs.existsSync(bundle)) {
  const { tuneEngine, load } = require("./load.js");
  const command = load(bundle);
  tuneEngine();
  command.run();
} else {
  process.stderr.write(`caddify is not built yet. Run \`npm ci\` in ${root}, then try again.\n`);
  process.exitCode = 2;
}
