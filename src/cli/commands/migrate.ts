import { Option, type Command } from "commander";
import type { MigrateFlags } from "../migrate";
import { addSomeConversionOptions } from "../some-options";

const EXAMPLES = `
Examples:
  caddify migrate /etc/nginx --out caddy                        every site of a server
  caddify migrate /etc/apache2 --out caddy --verify             and compare it with the real Apache
  caddify migrate . --out caddy --container                     a Docker project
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
  addSomeConversionOptions(command, ["--caddy", "--exact", "--https", "--keep-certificates"])
    .option("--php <address>", "PHP-FPM, in Caddy's spelling, or NAME=ADDRESS for one site; repeatable", collect)
    .option("--log-dir <dir>", "put the access logs into this folder, where Caddy can write")
    .option("--container", "write for the official Caddy image, and give the new Dockerfiles and compose files")
    .option("--verify", "compare the output with the source on real servers, and report for each site")
    .option("--apache-bin <program>", "Apache's program for --verify (default: apache2 or httpd on the PATH)")
    .option("--nginx-bin <program>", "nginx's program for --verify (default: nginx on the PATH)")
    .option("--caddy-bin <program>", "Caddy's program for --verify (default: $CADDY, or caddy on the PATH)")
    .option("--keep-edited", "leave edited output files as they are, with a fresh translation beside them as .new")
    .option("--force", "replace output files that were edited or that caddify did not write")
    .option("--dry-run", "write nothing, and say what would be written")
    .addOption(new Option("--check", "write nothing, and exit with 1 when the output is stale").conflicts("dryRun"))
    .option("--json", "print the report as JSON")
    .option("--strict", "exit with 1 on a warning too; with --check, on any warning or error")
    .option("--verbose", "print every diagnostic, notes included")
    .addHelpText("after", EXAMPLES)
    .action(async (folder: string, flags: MigrateFlags) => (await import("../migrate")).run(folder, flags));
}
