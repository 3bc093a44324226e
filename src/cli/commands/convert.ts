import type { Command } from "commander";
import type { ConvertFlags } from "../convert";
import { addCertificatesOption, addConversionOptions, addHttpsOption } from "../options";

const EXAMPLES = `
Examples:
  caddify .htaccess                              print the Caddyfile
  caddify /var/www/html --site example.com       a document root, with its nested .htaccess files
  caddify sites-enabled/shop.conf -o Caddyfile   an Apache virtual host or an nginx site, to a file
  nginx -T | caddify - --caddy 2.6.2             all of a running nginx, for Debian's Caddy`;

export function declare(program: Command): void {
  const command = program
    .command("convert", { isDefault: true })
    .description("translate one configuration into a Caddyfile (the default command)")
    .argument("[input]", "a file, a document root, or - for standard input");
  addCertificatesOption(addHttpsOption(addConversionOptions(command)))
    .option("--fragment", "write directives only, to import into a site block")
    .option("-o, --output <file>", "write to this file, not to standard output")
    .option("--force", "replace the output file if it exists")
    .option("--json", "write the Caddyfile and the diagnostics as JSON")
    .option("--strict", "exit with 1 on a warning too")
    .option("--verbose", "show notes as well as warnings and errors")
    .addHelpText("after", EXAMPLES)
    .action(async (input: string | undefined, flags: ConvertFlags) => {
      if (input === undefined && process.stdin.isTTY) program.help({ error: true });
      (await import("../convert")).run(input, flags);
    });
}
