import { Option, type Command } from "commander";
import { SNIPPET_STYLES } from "../../docs/types";
import { addConversionOptions, addHttpsOption } from "../options";
import type { SnippetFlags } from "../snippet";

const EXAMPLES = `
Examples:
  caddify snippet .htaccess                               Markdown for a README
  caddify snippet nginx.conf --style mkdocs >> setup.md   tabs for Material for MkDocs`;

export function declare(program: Command): void {
  const command = program
    .command("snippet")
    .description("print a section for a page, with a configuration, its Caddyfile and the caveats")
    .argument("<input>", "a file, or - for standard input")
    .addOption(new Option("--style <style>", "whose markup and tabs to use").choices(SNIPPET_STYLES).default("plain"));
  addHttpsOption(addConversionOptions(command))
    .option("--json", "write the section, the Caddyfile and the diagnostics as JSON")
    .option("--strict", "exit with 1 on a warning too")
    .option("--verbose", "show notes as well as warnings and errors")
    .addHelpText("after", EXAMPLES)
    .action(async (input: string, flags: SnippetFlags) => (await import("../snippet")).run(input, flags));
}
