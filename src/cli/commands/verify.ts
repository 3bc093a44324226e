import type { Command } from "commander";
import { addConversionOptions } from "../options";
import type { VerifyFlags } from "../verify";

const EXAMPLES = `
Examples:
  caddify verify /var/www/html                               convert, then compare the real servers
  caddify verify site.conf --caddyfile Caddyfile             check a Caddyfile that you wrote or edited
  caddify verify site.conf --requests access.log             add the requests of a log
  caddify verify site.conf --old http://127.0.0.1 --new http://127.0.0.1:8080
                                                             compare two servers that already run

Here --site defaults to the Caddyfile's sites or to example.com, and --caddy to the release of the Caddy that is run.
Exit codes: 0 all answers agree, 1 some differ, 2 no comparison was made.`;

export function declare(program: Command): void {
  const command = program
    .command("verify")
    .description("compare the real Apache or nginx with the real Caddy, request by request")
    .argument("[input]", "a file, a document root, or - for standard input");
  addConversionOptions(command)
    .option("--caddyfile <file>", "check this Caddyfile, not the converted one")
    .option("--requests <file>", "further requests: one URL a line, or an access log in the combined format")
    .option("--apache-bin <program>", "Apache's program (default: apache2 or httpd on the PATH)")
    .option("--nginx-bin <program>", "nginx's program (default: nginx on the PATH)")
    .option("--caddy-bin <program>", "Caddy's program (default: $CADDY, or caddy on the PATH)")
    .option("--old <url>", "start nothing; ask this running server, with GET and HEAD only")
    .option("--new <url>", "the running server to compare with --old")
    .option("--json", "print the result as JSON")
    .option("--verbose", "show every difference, and the notes of the conversion")
    .addHelpText("after", EXAMPLES)
    .action(async (input: string | undefined, flags: VerifyFlags) => (await import("../verify")).run(input, flags));
}
