import type { Command } from "commander";
import type { DocsFlags } from "../docs";
import { addSomeConversionOptions } from "../some-options";

const EXAMPLES = `
Examples:
  caddify docs README.md docs/install.mdx   add or refresh the Caddyfile blocks
  caddify docs docs --all --diff            see what every block in that folder would get
  caddify docs docs --check                 in CI: fail when a block in that folder is missing or stale

To leave a block alone, put "caddify: skip" in a comment above it or inside it.`;

export function declare(program: Command): void {
  const command = program
    .command("docs")
    .description("add or refresh a Caddyfile block after each Apache and nginx block of a page")
    .argument("<file...>", "Markdown, MDX, reStructuredText or AsciiDoc files, or folders that hold them");
  addSomeConversionOptions(command, ["--site", "--php", "--caddy", "--exact", "--https"])
    .option("--root <dir>", "document root, for blocks that name none")
    .option("--all", "also untagged, indented and included blocks, and a folder's reStructuredText and AsciiDoc")
    .option("--diff", "write nothing, and print the change as a patch")
    .option("--check", "write nothing, and exit with 1 when a block is missing or stale")
    .option("--strict", "exit with 1 on a warning too; with --check, on any warning or error")
    .option("--verbose", "show notes as well as warnings and errors")
    .addHelpText("after", EXAMPLES)
    .action(async (files: string[], flags: DocsFlags) => (await import("../docs")).run(files, flags));
}
