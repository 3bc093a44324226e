// Standard input and output without Node's streams, which take a tenth of a whole conversion just to load.
import fs from "node:fs";

const DESCRIPTORS = { stdout: 1, stderr: 2 };

const codeOf = (error: unknown): string | undefined => (error as NodeJS.ErrnoException).code;

/** Waits out a pipe that another process has made non-blocking. */
function whenReady(transfer: () => number): number {
  for (;;) {
    try {
      return transfer();
    } catch (error) {
      if (codeOf(error) !== "EAGAIN") throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2);
    }
  }
}

/** Fills as much of `piece` as there is to read. Returns 0 at the end. */
export function readPiece(descriptor: number, piece: Buffer): number {
  try {
    return whenReady(() => fs.readSync(descriptor, piece));
  } catch (error) {
    if (codeOf(error) === "EOF") return 0;
    throw error;
  }
}

/** Writes all of the text, or as much as is wanted by whoever reads it. */
export function print(stream: keyof typeof DESCRIPTORS, text: string): void {
  // Only the stream knows how to give a Windows console anything but ASCII.
  if (process.platform === "win32") return void process[stream].write(text);
  const bytes = Buffer.from(text);
  try {
    for (let sent = 0; sent < bytes.length;) sent += whenReady(() => fs.writeSync(DESCRIPTORS[stream], bytes, sent));
  } catch (error) {
    if (codeOf(error) !== "EPIPE") throw error;
  }
}

export function isTerminal(stream: keyof typeof DESCRIPTORS): boolean {
  return fs.fstatSync(DESCRIPTORS[stream]).isCharacterDevice() && process[stream].isTTY;
}
