import type { Command } from "commander";
import type { DocsFlags } from "../docs";
import { addSomeConversionOptions } from "../some-options";

const EXAMPLES = `
Examples:
  caddify docs README.md docs/install.mdx   add or refresh the Caddyfile blocks
  caddify docs docs --check                 in CI: fail when a block in that folder is missing or stale

To leave a block alone, put <!-- caddify: skip --> above it, or {/* caddify: skip */} in MDX.`;

export function declare(program: Command): void {
  const command = program
    .command("docs")
    .description("add or refresh a Caddyfile block after each Apache and nginx block in Markdown")
    .argument("<file...>", "Markdown or MDX files, or folders that hold them");
  addSomeConversionOptions(command, ["--site", "--php", "--caddy"])
    .option("--root <dir>", "document root, for blocks that name none")
    .option("--check", "write nothing, and exit with 1 when a block is missing or stale")
    .option("--strict", "exit with 1 on a warning too; with --check, on any warning or error")
    .option("--verbose", "show notes as well as warnings and errors")
    .addHelpText("after", EXAMPLES)
    .action(async (files: string[], flags: DocsFlags) => (await import("../docs")).run(files, flags));
}
