// Writes docs/cookbook.md from corpus cases. With --check, exits 1 when it is stale instead.
import fs from "node:fs";
import path from "node:path";
import { snippet } from "../src/docs";
import { formatMarkdown } from "../src/docs/snippet";

interface Recipe {
  title: string;
  purpose: string;
  cases: string[];
}

const RECIPES: Recipe[] = [
  {
    title: "Front controller",
    purpose: "Files that exist are served, and every other request goes to `index.php`.",
    cases: ["ht-front-controller", "ng-front-controller"],
  },
  {
    title: "WordPress in its own directory",
    purpose: "The site is at `/` and WordPress is in `/wp`. The usual admin addresses lead there.",
    cases: ["ht-wordpress-own-directory"],
  },
  {
    title: "SPA with real 404s",
    purpose: "Unknown paths get the application's page, but a missing asset is a 404.",
    cases: ["ng-spa"],
  },
  {
    title: "Opt-in directory listing",
    purpose: "A folder is listed only when it holds a file named `.browse`.",
    cases: ["ng-spa-browse-marker"],
  },
  {
    title: "Trailing slashes",
    purpose: "`/about/` redirects to `/about`, which is served from `about.html`.",
    cases: ["ht-strip-slash"],
  },
  {
    title: "Missing uploads from production",
    purpose: "A development copy sends the browser to the live site for the uploads that it lacks.",
    cases: ["ng-missing-uploads"],
  },
  {
    title: "Page cache with cookie bypass",
    purpose:
      "A stored page is served unless the request is a POST, has a query or comes from someone who is logged in.",
    cases: ["ng-page-cache"],
  },
  {
    title: "File, else proxy",
    purpose: "Files that exist are served, and the application answers the rest.",
    cases: ["ng-file-else-proxy"],
  },
  {
    title: "Strip or swap a prefix",
    purpose: "One upstream gets the path without `/api`, and another with `/img/blog` in place of `/img`.",
    cases: ["ng-strip-prefix"],
  },
  { title: "Regex routing", purpose: "A pattern in the path picks the upstream.", cases: ["ng-regex-routing"] },
  { title: "Error pages", purpose: "Errors get a page of your own and keep their status.", cases: ["ht-error-pages"] },
  {
    title: "Allowed methods",
    purpose: "Anything but GET, HEAD and POST is refused with 405.",
    cases: ["ng-allowed-methods"],
  },
  {
    title: "Cache and security headers",
    purpose: "Security headers go on every answer, and a long lifetime only on assets that exist.",
    cases: ["ht-cache-and-security-headers"],
  },
  {
    title: "www and HTTPS",
    purpose: "One canonical address. Caddy gets the certificates and redirects HTTP to HTTPS by itself.",
    cases: ["ng-https-and-www"],
  },
  {
    title: "Client certificates",
    purpose: "`/admin/` needs a certificate from your own authority, and the rest of the site does not.",
    cases: ["ng-client-certificate-area"],
  },
];

const INTRODUCTION =
  "Everyday configurations and what [`caddify snippet`](snippets.md) makes of them, for the current Caddy. " +
  "Each is a case of the test corpus. What comes from an `.htaccess` file goes inside your site block.";

const project = path.join(__dirname, "..");
const page = path.join(project, "docs/cookbook.md");

async function example(name: string): Promise<string> {
  const folder = path.join(project, "corpus", name);
  const { server, root = "/var/www/html" } = JSON.parse(fs.readFileSync(path.join(folder, "case.json"), "utf8"));
  const input = server === "htaccess" ? "www/.htaccess" : "site.conf";
  const text = fs.readFileSync(path.join(folder, input), "utf8");
  return (await snippet(text, { from: server, path: path.basename(input), root })).markdown;
}

async function section({ title, purpose, cases }: Recipe): Promise<string> {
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
