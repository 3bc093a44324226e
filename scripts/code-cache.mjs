// Runs the bundle named by the first argument on a sample of the corpus, then saves its bytecode for bin/load.js.
import fs from "node:fs";
import path from "node:path";
import { setImmediate as finished } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { load } from "../bin/load.js";
import { writeAtomically } from "./files.mjs";

const corpus = fileURLToPath(new URL("../corpus", import.meta.url));
const cases = fs.existsSync(corpus) ? fs.readdirSync(corpus) : [];
const inputs = cases.flatMap((name) => ["site.conf", "www/.htaccess"].map((file) => path.join(corpus, name, file)));

// Each case adds less that is new, and all bytecode that is saved has to be loaded at every start.
const SAMPLE = 30;
const present = inputs.filter((file) => fs.existsSync(file));
const sample = present.filter((_, index) => index % Math.ceil(present.length / SAMPLE) === 0);

const command = load(process.argv[2]);
for (const input of sample) {
  process.argv.splice(2, Infinity, input);
  command.run();
  await finished();
}
const { file, contents } = command.cache();
writeAtomically(file, contents);
process.exitCode = 0;
