import fs from "node:fs";
import zlib from "node:zlib";
import type { Page } from "playwright-core";
import * as assert from "uvu/assert";
import { convert } from "../../src/browser";
import { ADDRESS, onHost, output, PAGE, pageSuite, paste, press, settled, source, textOf, texts } from "./browser";

const { test, run } = pageSuite();

const NGINX = `server {
  listen 80;
  server_name example.com;
  location = /old { return 301 /new; }
  location /api/ { proxy_pass http://127.0.0.1:3000; }
}`;
const HTACCESS = `RewriteEngine On
RewriteCond %{HTTP_COOKIE} beta=1
RewriteRule ^start$ https://beta.example.org/ [R=302,L]
RewriteCond %{REQUEST_METHOD} POST
RewriteRule ^form$ - [F]`;

const field = (page: Page, label: string) => page.getByLabel(label).and(page.locator("[name]"));
const answer = (page: Page) => textOf(page, ".answer strong");
const sourceText = (page: Page) => textOf(page, "#source .cm-line");

async function linkTo(page: Page): Promise<string> {
  await press(page, "Share");
  await page.getByText("The link holds all that you entered").waitFor();
  const link = await page.getByRole("textbox", { name: "Link" }).inputValue();
  await press(page, "Close");
  return link;
}

test("the page is at most 500 KB compressed", async () => {
  assert.ok(zlib.gzipSync(fs.readFileSync(PAGE)).length <= 500_000);
});

test("converts as one types, detects the format and highlights both sides", async (page) => {
  await page.keyboard.type("Redirect 301 /old /new");
  assert.is(await output(page), convert("Redirect 301 /old /new").caddyfile);
  assert.is(await textOf(page, "#detected"), "Detected: .htaccess");
  assert.is(await textOf(page, "#source .tok-keyword"), "Redirect");
  await paste(page, NGINX);
  assert.is(await output(page), convert(NGINX).caddyfile);
  assert.is(await textOf(page, "#detected"), "Detected: nginx");
  assert.match(await textOf(page, "#source .tok-keyword"), /^server\nlisten\nserver_name\nlocation\nreturn\n/);
  assert.match(await textOf(page, "#output .tok-keyword"), "reverse_proxy");
});

test("each option reaches the converter", async (page) => {
  await paste(page, HTACCESS);
  await field(page, "Site address").fill("a.example, b.example");
  await field(page, "Document root").fill("/srv/www");
  await field(page, "PHP address").fill("php:9000");
  await field(page, "Caddy version").fill("2.6.2");
  const options = { sites: ["a.example", "b.example"], root: "/srv/www", php: "php:9000", caddy: "2.6.2" };
  assert.is(await output(page), convert(HTACCESS, options).caddyfile);
  await field(page, "Fragment").check();
  await field(page, "Exact").check();
  assert.is(await output(page), convert(HTACCESS, { ...options, fragment: true, exact: true }).caddyfile);

  await press(page, "Clear");
  await paste(page, NGINX);
  await field(page, "HTTPS").check();
  assert.is(await output(page), convert(NGINX, { https: true }).caddyfile);
  await field(page, "Caddy version").fill("1.0");
  assert.match(await textOf(page, "#messages"), '"1.0" is not a Caddy version');
});

test("a flag in a hint leads to its field, where the format can be set", async (page) => {
  await paste(page, "Frobnicate on");
  await page.getByRole("button", { name: "--from" }).first().click();
  await page.locator(":focus").selectOption("htaccess");
  assert.match(await output(page), "Frobnicate on");
});

test("a diagnostic is marked, listed with its hint, and leads to its line", async (page) => {
  const text = NGINX.replace("listen 80;", "limit_req zone=one;");
  await paste(page, text);
  const { message, hint } = convert(text).diagnostics.find(({ severity }) => severity === "error")!;
  assert.is((await texts(page, "#messages li"))[0], `errorsite.conf:2 ${message}${hint}`.replaceAll("`", ""));
  assert.is((await texts(page, ".cm-lintRange-error")).join(""), "limit_req zone=one;");
  await press(page, "site.conf:2");
  await page.keyboard.type("# ");
  assert.is(await textOf(page, ".badge.error, .cm-lintRange-error"), "");
});

test("a syntax error keeps the last good output, marked as stale", async (page) => {
  await paste(page, NGINX);
  const good = await output(page);
  await page.keyboard.press("Backspace");
  assert.is(await output(page), good);
  assert.ok(await page.getByText("Out of date").isVisible());
  assert.ok(await page.locator("#copy").isDisabled());
  await page.keyboard.type("}");
  await settled(page);
  assert.not.ok(await page.getByText("Out of date").isVisible());
});

test("the cursor ties a rule to its Caddyfile lines, both ways", async (page) => {
  await paste(page, HTACCESS);
  await settled(page);
  await page.locator("#source .cm-line", { hasText: "HTTP_COOKIE" }).click();
  await page.locator("#output .linked", { hasText: "beta.example.org" }).waitFor();
  assert.not.match(await textOf(page, "#output .linked"), "POST");
  await page.locator("#output .cm-line", { hasText: "POST" }).click();
  await page.locator("#source .linked", { hasText: "^form$" }).waitFor();
  assert.equal(await texts(page, "#source .linked"), HTACCESS.split("\n").slice(3));
});

test("a trace follows the method, the headers and the files that exist", async (page) => {
  await paste(page, HTACCESS);
  await field(page, "URL").fill("/start");
  assert.match(await answer(page), /^404/);
  await page.getByText("Headers, files and client").click();
  await field(page, "Files that exist").fill("start");
  assert.is(await answer(page), "200, the file /var/www/html/start");
  await field(page, "Headers").fill("Cookie: beta=1");
  assert.is(await answer(page), "302, a redirect to https://beta.example.org/");
  assert.match(await textOf(page, "#trace li"), "yes.htaccess:3 RewriteRule ^start$");
  await field(page, "URL").fill("/form");
  await field(page, "Method").selectOption("POST");
  assert.match(await answer(page), /^403/);
  await field(page, "URL").fill("form");
  assert.match(await textOf(page, "#trace"), '"form" is not a URL');
});

test("a newer edit ends the conversion of a large paste", async (page) => {
  await paste(page, NGINX);
  await settled(page);
  // The edit is made in the same turn as the job is handed over, so no speed of the machine lets the job finish.
  await page.evaluate(() => {
    const post = Worker.prototype.postMessage;
    Worker.prototype.postMessage = function (job) {
      Worker.prototype.postMessage = post;
      post.call(this, job);
      queueMicrotask(() => document.getElementById("clear")!.click());
    };
  });
  const ended = new Promise((resolve) => page.workers()[0].on("close", resolve));
  await paste(page, Array.from({ length: 20_000 }, (_, n) => `Redirect 301 /old-${n} /new-${n}`).join("\n"));
  await ended;
  await paste(page, HTACCESS);
  assert.is(await output(page), convert(HTACCESS).caddyfile);
});

test("HTML stays text, in the editors, the tabs, the messages, the trace and a link", async (page) => {
  const html = "</script><img/src=x/onerror=alert(1)>";
  await paste(page, `server { location / { return 200 "${html}"; }\n"${html}" on; }`);
  await press(page, "+ Add file");
  await page.keyboard.type(html);
  await paste(page, "gzip on;");
  await field(page, "URL").fill(`/${html}`);
  const link = await linkTo(page);
  await page.goto("about:blank");
  await page.goto(link);
  await page.locator(".answer").waitFor();
  for (const part of ["#source", "#output", "#tabs", "#messages", "#trace"])
    assert.match(await textOf(page, part), html);
  assert.is(await page.locator("img[src], main script").count(), 0);
});

test("a link opens on a static host, and leaves the visitor's own draft alone", async (page) => {
  await paste(page, `# Grüße, 世界\n${HTACCESS}`);
  await field(page, "Site address").fill("shared.example");
  await field(page, "URL").fill("/start");
  const [shared, fragment] = [await output(page), new URL(await linkTo(page)).hash];

  const asked = await onHost(async (address) => {
    await page.goto(address);
    await paste(page, NGINX);
    await page.goto("about:blank");
    await page.goto(address + fragment);
    await page.getByText("Your own draft is kept").waitFor();
    assert.is(await output(page), shared);
    assert.match(await sourceText(page), "# Grüße, 世界");
    assert.match(await answer(page), /^404/);
    await page.goto(address);
    assert.is(await sourceText(page), NGINX);
  });
  assert.equal(asked, ["/tools/"]);
});

test("a link of version 1 opens, and a damaged one is refused", async (page) => {
  const linkOf = (draft: unknown) => `${ADDRESS}#v1=${zlib.deflateSync(JSON.stringify(draft)).toString("base64url")}`;
  const link = linkOf({ files: [{ path: "a.conf", text: NGINX }], fields: { url: "/old" } });
  await page.goto(link);
  await page.getByText("301, a redirect to /new").waitFor();
  const huge = { files: [{ path: "", text: " ".repeat(33 * 1024 * 1024) }], fields: {} };
  for (const damaged of [link.slice(0, -9), linkOf({ files: [{ text: 1 }], fields: {} }), linkOf(null), linkOf(huge)]) {
    await page.goto(damaged);
    await page.getByText("This link is damaged").waitFor();
    await press(page, "Dismiss");
    assert.is(await sourceText(page), NGINX);
  }
});

test("a draft survives a reload, and Clear forgets it", async (page) => {
  await paste(page, HTACCESS);
  await field(page, "Fragment").check();
  await page.reload();
  assert.is(await output(page), convert(HTACCESS, { fragment: true }).caddyfile);
  await press(page, "Clear");
  await page.reload();
  assert.not.match(await page.evaluate(() => JSON.stringify(localStorage)), "Rewrite");
  assert.ok(await page.getByText("Your Caddyfile appears here").isVisible());
});

test("a draft that is too large to store is said to be", async (page) => {
  await paste(page, `# ${"x".repeat(100)}\n`.repeat(60_000));
  await page.getByText("will not store this draft").waitFor();
  assert.is(await page.evaluate(() => localStorage.length), 0);
});

test("every example converts and traces, and one Undo leads back from them all", async (page) => {
  await paste(page, NGINX);
  const count = await page.locator("#examples optgroup option").count();
  assert.ok(count >= 15);
  for (let index = 1; index <= count; index++) {
    await page.getByLabel("Examples").selectOption({ index });
    assert.match(await answer(page), /^(?:\d{3}|Runs|Asks)/);
    assert.is(await textOf(page, "#counts .error"), "");
  }
  await press(page, "Undo");
  assert.is(await sourceText(page), NGINX);
});

test("text that is pasted over an example does not inherit its files", async (page) => {
  await page.locator("#starters button").first().click();
  assert.match(await textOf(page, "#given"), /\d files/);
  await paste(page, HTACCESS);
  assert.is(await output(page), convert(HTACCESS).caddyfile);
});

test("the keyboard alone reaches every control, and downloads the Caddyfile", async (page) => {
  await page.keyboard.insertText(NGINX);
  await settled(page);
  const focused = () =>
    page
      .evaluateHandle("document.activeElement")
      .then((handle) => handle.evaluate((it: Element) => it.id || it.getAttribute("name") || it.ariaLabel));
  const reached = [];
  for (let step = 0; step < 40; step++) reached.push(await page.keyboard.press("Tab").then(focused));
  for (const name of ["examples", "share", "from", "exact", "add", "open", "Source", "copy", "Caddyfile", "url"])
    assert.ok(reached.includes(name), name);
  while ((await focused()) !== "download") await page.keyboard.press("Tab");
  const [download] = await Promise.all([page.waitForEvent("download"), page.keyboard.press("Enter")]);
  assert.is(download.suggestedFilename(), "Caddyfile");
  assert.is(fs.readFileSync(await download.path(), "utf8"), convert(NGINX).caddyfile);
});

test(
  "on a phone nothing sticks out or is cut off, and the theme follows the system",
  async (page) => {
    await paste(page, NGINX.replace("/new", `/${"long".repeat(60)}`));
    await press(page, "+ Add file");
    await field(page, "URL").fill("/old");
    for (const summary of await page.locator("summary").all()) await summary.click();
    await settled(page);
    const edges = await page
      .locator("section, .answer, .bar > *, .fields > *, header > *")
      .evaluateAll((all) => all.map((one) => one.getBoundingClientRect().right));
    assert.ok(Math.max(...edges) <= 320, String(edges));
    const brightness = () => source(page).evaluate((editor) => parseInt(getComputedStyle(editor).color.slice(4)));
    assert.ok((await brightness()) < 64);
    await page.emulateMedia({ colorScheme: "dark" });
    assert.ok((await brightness()) > 192);
  },
  { viewport: { width: 320, height: 640 } },
);

run();
