// A conversion never yields, so a second thread draws its progress. The two share the line's text and one lock.
import type { Worker } from "node:worker_threads";
import { printable } from "../diagnostics/render";
import { isTerminal, print } from "./descriptors";

const QUIET_MILLISECONDS = 1000;
const REFRESH_MILLISECONDS = 200;
const TEXT_BYTES = 1024;
const CLEAR_LINE = "\r\x1b[K";

/** The places in the shared numbers. */
const [LOCK, IS_OVER, IS_SHOWN, LENGTH] = [0, 1, 2, 3];

const DRAW = `
const { writeSync } = require("node:fs");
const { numbers, text, descriptor, columns, start, quiet } = require("node:worker_threads").workerData;
for (let wait = start + quiet - Date.now(); Atomics.wait(numbers, ${IS_OVER}, 0, wait) === "timed-out"; wait = ${REFRESH_MILLISECONDS}) {
  while (Atomics.compareExchange(numbers, ${LOCK}, 0, 1) === 1);
  try {
    if (numbers[${IS_OVER}]) break;
    const line = Math.floor((Date.now() - start) / 1000) + " s  " + Buffer.from(text.subarray(0, numbers[${LENGTH}]));
    numbers[${IS_SHOWN}] = 1;
    writeSync(descriptor, ${JSON.stringify(CLEAR_LINE)} + line.slice(0, columns - 1));
  } catch {
  } finally {
    Atomics.store(numbers, ${LOCK}, 0);
  }
}`;

export interface Screen {
  descriptor: number;
  columns: number;
  write(text: string): void;
}

/** One line that is written over, and only once the work has proved long. The clock starts with the first `show`. */
export class ProgressLine {
  private readonly numbers = new Int32Array(new SharedArrayBuffer(4 * Int32Array.BYTES_PER_ELEMENT));
  private readonly text = new Uint8Array(new SharedArrayBuffer(TEXT_BYTES));
  private readonly encoder = new TextEncoder();
  private isStarted = false;

  constructor(
    private readonly screen: Screen,
    private readonly quiet = QUIET_MILLISECONDS,
  ) {}

  show(status: string): void {
    this.locked(() => (this.numbers[LENGTH] = this.encoder.encodeInto(printable(status), this.text).written));
    if (!this.isStarted) this.start();
  }

  /** Nothing is drawn after this. */
  clear(): void {
    this.locked(() => Atomics.store(this.numbers, IS_OVER, 1));
    Atomics.notify(this.numbers, IS_OVER);
    if (Atomics.exchange(this.numbers, IS_SHOWN, 0)) this.screen.write(CLEAR_LINE);
  }

  private start(): void {
    this.isStarted = true;
    const { numbers, text, quiet, screen } = this;
    const workerData = {
      numbers,
      text,
      quiet,
      descriptor: screen.descriptor,
      columns: screen.columns,
      start: Date.now(),
    };
    // Loaded here, since most runs have no terminal.
    // eslint-disable-next-line @typescript-eslint/no-require-imports
    const threads: { Worker: typeof Worker } = require("node:worker_threads");
    const worker = new threads.Worker(DRAW, { eval: true, workerData, execArgv: [], stdout: true, stderr: true });
    // A line that cannot be drawn is no reason to fail the conversion.
    worker.on("error", () => {}).unref();
  }

  private locked(action: () => void): void {
    while (Atomics.compareExchange(this.numbers, LOCK, 0, 1) === 1);
    action();
    Atomics.store(this.numbers, LOCK, 0);
  }
}

/** Runs `work`, which says what it is doing through `show`. That is seen on a terminal only. */
export function withProgress<Result>(work: (show?: (status: string) => void) => Result): Result {
  if (process.env.TERM === "dumb" || !isTerminal("stderr")) return work();
  const line = new ProgressLine({
    descriptor: 2,
    columns: process.stderr.columns || 80,
    write: (text) => print("stderr", text),
  });
  try {
    return work((status) => line.show(status));
  } finally {
    line.clear();
  }
}
