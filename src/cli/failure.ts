import { CommanderError } from "commander";
import { printable } from "../diagnostics/render";
import { ConversionError } from "../diagnostics/reporter";
import { describeSystemError, printDiagnostics, UsageError } from "./output";

const NOTHING_WRITTEN = 2;

/** Turns whatever ended a command into a message and an exit code. */
export function reportFailure(error: unknown): void {
  // commander has printed its own message, or the help or version that was asked for.
  process.exitCode = error instanceof CommanderError && error.exitCode === 0 ? 0 : NOTHING_WRITTEN;
  if (error instanceof CommanderError) return;
  if (error instanceof ConversionError) return printDiagnostics(error.diagnostics);
  process.stderr.write(`error: ${explain(error).split("\n").map(printable).join("\n")}\n`);
}

function explain(error: unknown): string {
  if (error instanceof UsageError) return error.message;
  const { message = String(error), stack, syscall, path } = Object(error) as Partial<NodeJS.ErrnoException>;
  if (syscall && path) return `Cannot use ${path}: ${describeSystemError(error)}.`;
  if (syscall === "write") return `Cannot write the output: ${describeSystemError(error)}.`;
  if (process.env.CADDIFY_DEBUG && stack) return stack;
  return (
    `caddify failed unexpectedly: ${message}\n` +
    "This is a fault in caddify, not in your configuration. Please report it with the input; CADDIFY_DEBUG=1 shows where it happened."
  );
}

/** `caddify big.conf | head` is ordinary use: the reader has what it wanted. */
export function endQuietlyOnClosedPipe(): void {
  process.on("uncaughtException", (error: NodeJS.ErrnoException) => {
    if (error.code !== "EPIPE") reportFailure(error);
    process.exit();
  });
}
