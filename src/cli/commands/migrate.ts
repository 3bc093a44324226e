import { Option, type Command } from "commander";
import type { MigrateFlags } from "../migrate";
import { addSomeConversionOptions } from "../some-options";

const EXAMPLES = `
Examples:
  caddify migrate /etc/nginx --out caddy                        every site of a server
  caddify migrate . --out caddy --root /srv/app                 a repository that is deployed to /srv/app
  caddify migrate /var/www --out caddy --site blog=example.com  a hosting tree, with an address for its site "blog"
  caddify migrate . --out caddy --root /srv/app --check         in CI: fail when the output is stale`;

const collect = (value: string, earlier: string[] = []): string[] => [...earlier, value];

export function declare(program: Command): void {
  const command = program
    .command("migrate")
    .description("convert every site in a repository, a hosting tree or a server's configuration folder")
    .argument("<dir>", "the folder to search")
    .requiredOption("-o, --out <dir>", "where to write the Caddyfile, the sites and MIGRATION.md")
    .option("--include <glob>", "look at this although it is ignored; repeatable", collect)
    .option("--exclude <glob>", "leave this out; repeatable", collect)
    .option("--document-root <dir>", "a folder in <dir> that is one site's document root; repeatable", collect)
    .option("--site <name=address>", "address for a site that names none; repeatable", collect)
    .option("--root <dir>", "where the searched folder is on the machine that runs Caddy (default: where it is now)");
  addSomeConversionOptions(command, ["--php", "--caddy"])
    .option("--force", "replace output files that were edited or that caddify did not write")
    .option("--dry-run", "write nothing, and say what would be written")
    .addOption(new Option("--check", "write nothing, and exit with 1 when the output is stale").conflicts("dryRun"))
    .option("--json", "print the report as JSON")
    .option("--strict", "exit with 1 on a warning too; with --check, on any warning or error")
    .option("--verbose", "print every diagnostic, notes included")
    .addHelpText("after", EXAMPLES)
    .action(async (folder: string, flags: MigrateFlags) => (await import("../migrate")).run(folder, flags));
}
