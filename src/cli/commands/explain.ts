import type { Command } from "commander";
import type { ExplainFlags } from "../explain";
import { addCertificatesOption, addConversionOptions, addHttpsOption } from "../options";

const EXAMPLES = `
Examples:
  caddify explain .htaccess /blog/hello
  caddify explain site.conf https://example.com/api/users -X POST -H "Origin: https://app.example.com"
  caddify explain site.conf /admin/ --client 10.0.0.7
  caddify explain site.conf /about --no-disk --exists about.html`;

const collect = (value: string, earlier: string[] = []): string[] => [...earlier, value];

export function declare(program: Command): void {
  const command = program
    .command("explain")
    .description("show what happens to one request, rule by rule, with no server installed")
    .argument("<input>", "a file, a document root, or - for standard input")
    .argument("<url>", "a URL, or a path on the input's first site")
    .option("-X, --method <method>", "the request's method (default: GET)")
    .option("-H, --header <header>", 'a request header, as "Name: value"; repeatable', collect)
    .option("--client <address>", "the client's IP address (default: 203.0.113.7)")
    .option("--exists <path>", "take this file, or this folder/, to exist; repeatable", collect)
    .option("--missing <path>", "take this file or folder not to exist; repeatable", collect)
    .option("--no-disk", "do not look in the real document root");
  addCertificatesOption(addHttpsOption(addConversionOptions(command)))
    .option("--json", "write the explanation as JSON")
    .option("--verbose", "show every rule of a long run that does not match")
    .addHelpText("after", EXAMPLES)
    .action(async (input: string, url: string, flags: ExplainFlags) => {
      (await import("../explain")).run(input, url, flags);
    });
}
