// The corpus cases that docs/cookbook.md and the playground's examples show.
import fs from "node:fs";
import path from "node:path";

export const RECIPES = [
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

/** A case's case.json, with the name and the text of its input. */
export function readRecipeCase(project, name) {
  const folder = path.join(project, "corpus", name);
  const description = JSON.parse(fs.readFileSync(path.join(folder, "case.json"), "utf8"));
  const input = path.join(folder, description.server === "htaccess" ? "www/.htaccess" : "site.conf");
  return { root: "/var/www/html", ...description, name: path.basename(input), text: fs.readFileSync(input, "utf8") };
}
