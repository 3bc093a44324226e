// Writes the reference pages from the tables that drive the code. With --check, exits 1 when one is stale instead.
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import prettier from "prettier";
import { directiveReference as apacheDirectives } from "../src/apache/reference";
import { catalogue } from "../src/diagnostics/catalogue";
import type { Message, Severity } from "../src/diagnostics/types";
import { table as markdownTable } from "../src/docs/markdown";
import { directiveReference as nginxDirectives } from "../src/nginx/reference";
import { SHORTCUTS } from "../src/relax";

const isCheck = process.argv.includes("--check");

/** Text for a table cell. Outside code spans, `<` and `*` would be read as markup. */
function cell(text: string): string {
  return text.replace(/`[^`]*`|[<*]/g, (part) => (part.length > 1 ? part : `\\${part}`)).replaceAll("|", "\\|");
}

function table(headings: string[], rows: string[][]): string {
  return markdownTable(
    headings,
    rows.map((row) => row.map(cell)),
  );
}

function directiveTable(entries: ReturnType<typeof apacheDirectives>): string {
  const sortKey = (name: string): string => name.replace(/^</, "").toLowerCase();
  const sorted = entries.toSorted((a, b) => sortKey(a.name).localeCompare(sortKey(b.name), "en"));
  return table(
    ["Directive", "Outcome", "What becomes of it"],
    sorted.map(({ name, outcome, becomes }) => [`\`${name}\``, outcome, becomes]),
  );
}

function directivesPage(): string {
  const outcomes = [
    ["translated", "Caddy does the same. A form that has no equivalent is still reported.", "nothing"],
    ["not needed", "Caddy does it by itself, or has no use for it.", "a note"],
    ["approximated", "Caddy does nearly the same, and the message says what differs.", "a warning"],
    ["not translated", "The Caddyfile has a `# TODO` with the source line in its place.", "an error"],
  ];
  return [
    "# Directives",
    "What becomes of each [Apache](#apache) and [nginx](#nginx) directive. One that is not listed is reported as `unknown-directive`.",
    table(["Outcome", "Meaning", "Reported as"], outcomes),
    "## Apache",
    directiveTable(apacheDirectives()),
    "## nginx",
    directiveTable(nginxDirectives()),
  ].join("\n\n");
}

function diagnosticsPage(): string {
  const messages: [string, Message][] = Object.entries(catalogue);
  const section = (severity: Severity): string =>
    table(
      ["Code", "Message", "What to do"],
      messages
        .filter(([, entry]) => entry.severity === severity)
        .sort(([a], [b]) => a.localeCompare(b, "en"))
        .map(([code, { message, hint }]) => [
          `\`${code}\``,
          message,
          /^\{\w+\}$/.test(hint) ? "The hint says, case by case." : hint,
        ]),
    );
  return [
    "# Diagnostics",
    "Every message has a code, which stays the same from release to release. Words in braces stand for details of the case. See [exit codes](cli.md#exit-codes) and [JSON](cli.md#json).",
    "## Errors",
    "Something is not translated, or the input cannot be read at all.",
    section("error"),
    "## Warnings",
    "The Caddyfile may behave differently from the source.",
    section("warning"),
    "## Notes",
    "Nothing is lost. Notes are shown with `--verbose`.",
    section("note"),
  ].join("\n\n");
}

const inDocs = (name: string): string => path.join(__dirname, "../docs", name);
const generated = (page: string): string => `<!-- Written by \`npm run docs\`. Do not edit. -->\n\n${page}`;

/** Only the table of shortcuts is written. */
function differencesPage(): string {
  const rows = SHORTCUTS.flatMap(({ name, rows }) =>
    rows.map(({ topic, source, caddy }) => [topic, source, caddy, `\`${name}\``]),
  );
  const shortcuts = table(["Topic", "Apache or nginx", "Caddy", "Shortcut"], rows);
  return fs
    .readFileSync(inDocs("differences.md"), "utf8")
    .replace(/(?<=from src\/relax\. -->)[^]*?(?=<!-- End)/, () => `\n\n${shortcuts}\n\n`);
}

async function update(name: string, page: string): Promise<void> {
  const file = inDocs(name);
  const markdown = await prettier.format(page, { parser: "markdown" });
  if (!isCheck) return fs.writeFileSync(file, markdown);
  if (fs.existsSync(file) && fs.readFileSync(file, "utf8") === markdown) return;
  console.error(`docs/${name} is stale. Run \`npm run docs\`.`);
  process.exitCode = 1;
}

async function main(): Promise<void> {
  await update("directives.md", generated(directivesPage()));
  await update("diagnostics.md", generated(diagnosticsPage()));
  await update("differences.md", differencesPage());
  const cookbook = [...process.execArgv, path.join(__dirname, "cookbook.ts"), ...process.argv.slice(2)];
  if (spawnSync(process.execPath, cookbook, { stdio: "inherit" }).status !== 0) process.exitCode = 1;
}

void main();
