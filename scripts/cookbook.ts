// Writes docs/cookbook.md from corpus cases. With --check, exits 1 when it is stale instead.
import fs from "node:fs";
import path from "node:path";
import { snippet } from "../src/docs";
import { formatMarkdown } from "../src/docs/snippet";
import { readRecipeCase, RECIPES } from "./recipes.mjs";

const INTRODUCTION =
  "Everyday configurations and what [`caddify snippet`](snippets.md) makes of them, for the current Caddy. " +
  "Each is a case of the test corpus. What comes from an `.htaccess` file goes inside your site block.";

const project = path.join(__dirname, "..");
const page = path.join(project, "docs/cookbook.md");

async function example(caseName: string): Promise<string> {
  const { server, root, name, text } = readRecipeCase(project, caseName);
  return (await snippet(text, { from: server, path: name, root })).markdown;
}

async function section({ title, purpose, cases }: (typeof RECIPES)[number]): Promise<string> {
  return [`## ${title}`, purpose, ...(await Promise.all(cases.map(example)))].join("\n\n");
}

async function main(): Promise<void> {
  const anchor = (title: string): string => title.toLowerCase().replaceAll(",", "").replaceAll(" ", "-");
  const contents = RECIPES.map(({ title }) => `- [${title}](#${anchor(title)})`).join("\n");
  const sections = await Promise.all(RECIPES.map(section));
  const parts = ["<!-- Written by `npm run docs`. Do not edit. -->", "# Cookbook", INTRODUCTION, contents, ...sections];
  const markdown = await formatMarkdown(parts.join("\n\n"));

  if (!process.argv.includes("--check")) return fs.writeFileSync(page, markdown);
  if (fs.existsSync(page) && fs.readFileSync(page, "utf8") === markdown) return;
  console.error("docs/cookbook.md is stale. Run `npm run docs`.");
  process.exitCode = 1;
}

void main();
