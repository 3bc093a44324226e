import { Command } from "commander";
import { description, version } from "../../package.json";
import * as convert from "./commands/convert";
import * as explain from "./commands/explain";
import * as docs from "./commands/docs";
import * as migrate from "./commands/migrate";
import * as playground from "./commands/playground";
import * as snippet from "./commands/snippet";
import * as verify from "./commands/verify";
import { endQuietlyOnClosedPipe, reportFailure } from "./failure";
import { refuseMistypedCommand } from "./suggest";

const COMMANDS = [convert, explain, verify, migrate, snippet, docs, playground];

const EXAMPLES = `
Examples:
  caddify .htaccess                                 print the Caddyfile
  caddify explain site.conf https://example.com/a   see what happens to one request
  caddify verify site.conf                          compare the real servers
  caddify migrate /etc/nginx --out caddy            convert every site
  caddify snippet site.conf --style mkdocs          Markdown for an install guide
  caddify docs README.md                            add Caddyfile blocks to a page
  caddify playground                                convert in the browser

Run \`caddify COMMAND --help\` for a command's options and examples.`;

async function main(): Promise<void> {
  const program = new Command("caddify").description(description).version(version).exitOverride();
  program.addHelpText("after", EXAMPLES).showHelpAfterError("Add --help to see the options.");
  for (const command of COMMANDS) command.declare(program);
  refuseMistypedCommand(program, process.argv[2]);
  await program.parseAsync();
}

endQuietlyOnClosedPipe();
main().catch(reportFailure);
