// Runs the uvu files named on the command line. uvu itself says nothing about tests that `run()` never reached.
import { createRequire } from "node:module";
import path from "node:path";
import type { Test } from "uvu";

export interface Counts {
  passed: number;
  failed: number;
  skipped: number;
}

/** What `run()` leaves in uvu's queue. */
type QueuedSuite = () => Promise<[errors: string | true, passed: number, skipped: number, total: number]>;

const queued: QueuedSuite[] = [];
Object.assign(globalThis, { UVU_DEFER: true, UVU_INDEX: 0, UVU_QUEUE: [queued] });

const load = createRequire(__filename);
const uvu = load("uvu");
const createSuite = uvu.suite;
const counts: Counts = { passed: 0, failed: 0, skipped: 0 };
let declared = 0;

uvu.suite = (...settings: unknown[]): Test =>
  new Proxy(createSuite(...settings), {
    apply(declare, self, test) {
      declared++;
      return Reflect.apply(declare, self, test);
    },
  });

function fail(reason: unknown, count = 1): void {
  console.log(reason);
  counts.failed += count;
}

async function runFile(file: string): Promise<void> {
  process.stdout.write(`${path.relative(process.cwd(), file)} `);
  declared = queued.length = 0;
  uvu.test = uvu.suite();
  load(file);
  if (queued.length === 0) return fail("This file never calls test.run().");

  let reached = 0;
  for (const suite of queued) {
    const [errors, passed, skipped, total] = await suite();
    counts.passed += passed;
    counts.skipped += skipped;
    reached += total;
    if (passed < total) fail(errors === true ? "A hook threw before the tests could run." : errors, total - passed);
  }
  if (reached < declared)
    fail("Some tests never ran: run() does not follow them, or a test.only is left in.", declared - reached);
}

async function main(): Promise<void> {
  for (const file of process.argv.slice(2)) await runFile(file).catch(fail);
  process.stdout.write("", () => process.send?.(counts, () => process.exit()));
}

void main();
