// Runs the tests side by side and adds up their results.
//   --quick    leave out the tests that need a server or the network
//   WORD...    run only the files whose path holds one of the words
import { fork } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { parseArgs } from "node:util";
import type { Counts } from "./support/worker";

/** Folders whose files are slow. Each such file gets a process of its own; other folders get one for all their files. */
const SLOW = ["servers", "install", "playground"];

const { values: flags, positionals: words } = parseArgs({
  options: { quick: { type: "boolean" } },
  allowPositionals: true,
});

const folderOf = (file: string): string => path.relative(__dirname, file).split(path.sep)[0];
const isSlow = (file: string): boolean => SLOW.includes(folderOf(file));

function testFiles(folder: string): string[] {
  return fs.readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const file = path.join(folder, entry.name);
    return entry.isDirectory() ? testFiles(file) : file.endsWith(".test.ts") ? [file] : [];
  });
}

function batches(): string[][] {
  const files = testFiles(__dirname).filter(
    (file) => words.length === 0 || words.some((word) => path.relative(path.dirname(__dirname), file).includes(word)),
  );
  const quick = files.filter((file) => !isSlow(file));
  const folders = [...new Set(quick.map(folderOf))].map((folder) => quick.filter((file) => folderOf(file) === folder));
  return flags.quick ? folders : [...files.filter(isSlow).map((file) => [file]), ...folders];
}

function runBatch(files: string[]): Promise<Counts> {
  const worker = fork(path.join(__dirname, "support/worker.ts"), files, { stdio: ["ignore", "pipe", "pipe", "ipc"] });
  let output = "";
  let counts: Counts | undefined;
  for (const stream of [worker.stdout, worker.stderr])
    stream?.setEncoding("utf8").on("data", (text) => (output += text));
  worker.on("message", (message: Counts) => (counts = message));
  return new Promise((resolve) =>
    worker.on("close", () => {
      process.stdout.write(counts ? output : `${output}\nThe process ended before these tests did.\n`);
      resolve(counts ?? { passed: 0, failed: 1, skipped: 0 });
    }),
  );
}

async function main(): Promise<void> {
  const waiting = batches();
  const results: Counts[] = [];
  const lane = async (): Promise<void> => {
    for (let batch = waiting.shift(); batch; batch = waiting.shift()) results.push(await runBatch(batch));
  };
  await Promise.all(Array.from({ length: os.availableParallelism() }, lane));
  const sum = (key: keyof Counts): number => results.reduce((total, counts) => total + counts[key], 0);
  console.log(`\n${sum("passed")} passed, ${sum("failed")} failed, ${sum("skipped")} skipped`);
  process.exitCode = sum("failed") > 0 || sum("passed") === 0 ? 1 : 0;
}

void main();
