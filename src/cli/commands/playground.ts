import type { Command } from "commander";
import type { PlaygroundFlags } from "../playground";

const EXAMPLES = `
Examples:
  caddify playground                   open the page
  BROWSER=firefox caddify playground   open it in another browser
  caddify playground --no-open         only print its address`;

export function declare(program: Command): void {
  program
    .command("playground")
    .description("open a page that converts as you type, with nothing sent anywhere")
    .option("--no-open", "print the page's address, and start no browser")
    .addHelpText("after", EXAMPLES)
    .action(async (flags: PlaygroundFlags) => (await import("../playground")).run(flags));
}
