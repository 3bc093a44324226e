// Prints the table of docs/performance.md. Arguments choose rows by the start of their names: `npm run bench -- large`.
// `--lines N` sets the length of the shapes.
import os from "node:os";
import { parseArgs } from "node:util";
import { Scratch } from "../src/verify/scratch";
import { convertingRows } from "./converting";
import type { Result, Row } from "./row";
import { servingRows } from "./serving";

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { lines: { type: "string", default: "10000" } },
});
const ROWS = [...convertingRows(Number(values.lines)), ...servingRows];

async function measure(row: Row): Promise<Result> {
  const scratch = new Scratch();
  try {
    return await row.measure(scratch);
  } catch (error) {
    const [summary, ...details] = (error instanceof Error ? error.message : String(error)).split("\n");
    if (details.length > 0) console.error(details.join("\n"));
    return { measured: `failed: ${summary}`, isMet: false };
  } finally {
    scratch.remove();
  }
}

async function main(names: string[]): Promise<void> {
  const unknown = names.find((name) => !ROWS.some((row) => row.name.startsWith(name)));
  if (unknown) {
    console.error(`No row is called ${unknown}. The rows are: ${ROWS.map((row) => row.name).join(", ")}.`);
    process.exitCode = 2;
    return;
  }
  console.log(`Node ${process.versions.node}, ${os.availableParallelism()} cores of ${os.cpus()[0].model}\n`);
  console.log("| Row | Target | Measured | Met |\n| --- | --- | --- | --- |");
  for (const row of ROWS.filter((row) => names.length === 0 || names.some((name) => row.name.startsWith(name)))) {
    const { measured, isMet } = await measure(row);
    console.log(`| \`${row.name}\` | ${row.target} | ${measured} | ${isMet ? "yes" : "no"} |`);
    if (!isMet) process.exitCode = 1;
  }
}

void main(positionals);
