// Several files on the page, and its output against the command's. CASES=word,word picks corpus cases by name.
import fs from "node:fs";
import path from "node:path";
import type { Page } from "playwright-core";
import * as assert from "uvu/assert";
import type { Diagnostic, Files } from "../../src/browser";
import { fragmentOf } from "../../src/playground/draft";
import { caddify } from "../cli/helpers";
import { readCorpus, type Case } from "../support/corpus";
import { scratch } from "../support/scratch";
import { ADDRESS, drop, onHost, output, pageSuite, paste, press, textOf, texts } from "./browser";

const { test, run } = pageSuite();

const TOP = "Redirect 301 /old /new\n";
const CLOSED = "Require all denied\n";
const SITE = "server {\n  server_name example.com;\n  include snippets/moved.conf;\n}\n";
const MOVED = "location = /old { return 301 /elsewhere; }\n";

const converted = (cwd: string, ...args: string[]) => caddify(args, { cwd }).stdout;
const tab = (page: Page, name: string) => page.locator(".tab", { hasText: name });

async function addFile(page: Page, name: string, text: string): Promise<void> {
  await press(page, "+ Add file");
  await page.keyboard.type(name);
  await paste(page, text);
}

test("a nested .htaccess file is typed in, traced, and found from its Caddyfile line", async (page) => {
  await paste(page, TOP);
  await addFile(page, "private/.htaccess", CLOSED);
  const folder = scratch({ ".htaccess": TOP, "private/.htaccess": CLOSED });
  assert.is(await output(page), converted(folder, ".", "--root", "/var/www/html"));
  await page.getByLabel("URL", { exact: true }).fill("/private/a.txt");
  assert.match(await textOf(page, ".answer strong"), /^403/);
  await page.locator("#output .cm-line", { hasText: "/new" }).first().click();
  await page.locator("#source .linked", { hasText: "Redirect 301" }).waitFor();
  assert.is(await textOf(page, ".tab[aria-current=true]"), ".htaccess");
});

test("a document root may have rules only below it", async (page) => {
  await addFile(page, "private/.htaccess", CLOSED);
  assert.is(await output(page), converted(scratch({ "private/.htaccess": CLOSED }), ".", "--root", "/var/www/html"));
});

test("a file that nothing includes is reported until it has the right path", async (page) => {
  await paste(page, SITE);
  await addFile(page, "moved.conf", MOVED);
  assert.match(await textOf(page, "#messages"), "moved.conf:1 Nothing leads to this file");
  await page.getByLabel("Path").fill("site.conf");
  assert.match(await textOf(page, "#messages"), "Two files have the path site.conf");
  await page.getByLabel("Path").fill("snippets\\moved.conf");
  assert.match(await output(page), "/elsewhere");
  assert.is(await textOf(page, "#counts .error, #counts .warning"), "");
  await press(page, "Remove");
  assert.match(await textOf(page, "#messages"), "snippets/moved.conf cannot be read");
  await press(page, "Undo");
  assert.match(await output(page), "/elsewhere");
});

test("a file in nginx's folder is found by either spelling of its path", async (page) => {
  await paste(page, SITE);
  await addFile(page, "/etc/nginx/snippets/moved.conf", MOVED);
  assert.match(await output(page), "/elsewhere");
  await tab(page, "site.conf").click();
  await paste(page, SITE.replace("snippets/moved", "/etc/nginx/snippets/*"));
  assert.match(await output(page), "/elsewhere");
});

test("another file can be made the main one", async (page) => {
  await paste(page, MOVED);
  await addFile(page, "main.conf", SITE.replace("snippets/moved.conf", "part.conf"));
  await press(page, "Make main");
  await page.locator(".tab").last().click();
  await page.getByLabel("Path").fill("part.conf");
  assert.match(await output(page), /example\.com[^]*\/elsewhere/);
});

test("a dropped document root converts as the command converts it", async (page) => {
  for (const top of [{ ".htaccess": TOP }, {}]) {
    const folder = scratch({ ...top, "private/.htaccess": CLOSED, "shop/index.php": "<?php $secret;" });
    await press(page, "Clear");
    await drop(page, [folder]);
    await tab(page, "private/.htaccess").waitFor();
    assert.is(await output(page), converted(folder, ".", "--root", "/var/www/html"));
    assert.match(await output(page), "php_fastcgi");
    assert.is((await texts(page, ".tab")).length, 2);
  }
});

test("a dropped server folder is read from its main file, without its keys, on a host too", async (page) => {
  const folder = scratch({
    "conf.d/site.conf": SITE,
    "nginx.conf": "events {}\nhttp { include /etc/nginx/conf.d/*.conf; }\n",
    "snippets/moved.conf": MOVED,
    "ssl/key": "-----BEGIN PRIVATE KEY-----\n",
  });
  await onHost(async (hosted) => {
    for (const address of [ADDRESS, hosted]) {
      await page.goto(address);
      await drop(page, [folder]);
      await page.getByText("ssl/key is left out: it holds a private key").waitFor();
      assert.is(await output(page), converted(folder, "nginx.conf"));
    }
  });
});

test("a dropped file fills an empty tab, in whatever encoding it was saved", async (page) => {
  const folder = scratch({
    "wide.txt": Buffer.from(`\ufeff${MOVED.replace("\n", "\r\n")}`, "utf16le"),
    "old.conf": Buffer.from('server { return 200 "café"; }', "latin1"),
    "logo.png": Buffer.from([0x89, 0x50, 0x4e, 0x47, 0, 0]),
  });
  await paste(page, SITE);
  await addFile(page, "snippets/moved.conf", "");
  await drop(page, [path.join(folder, "wide.txt")]);
  await page.getByText("Opened 1 file").waitFor();
  assert.match(await output(page), "/elsewhere");

  await press(page, "Clear");
  await page.locator("#picker").setInputFiles(["old.conf", "logo.png"].map((name) => path.join(folder, name)));
  await page.getByText(/old\.conf is not UTF-8.*logo\.png is left out/).waitFor();
  assert.match(await output(page), "café");
});

function allFiles(files: Files, folder = ""): [string, string][] {
  return (files.list(folder || "/") ?? []).flatMap(({ name, isFolder }): [string, string][] => {
    const file = `${folder}/${name}`;
    return isFolder ? allFiles(files, file) : [[file, files.read(file) ?? ""]];
  });
}

/** Writes the case out below a new folder. Its paths move there too, so that the command sees nothing of this machine. */
function layOut({ options }: Case) {
  const base = scratch();
  const moved = (text: string) => text.replace(/(?<![\w/.])\/(?:etc|home|opt|srv|usr|var)\//g, (top) => base + top);
  const files = allFiles(options.files).map(([file, text]) => ({ path: base + file, text: moved(text) }));
  for (const file of files) {
    fs.mkdirSync(path.dirname(file.path), { recursive: true });
    fs.writeFileSync(file.path, file.text);
  }
  return { input: base + options.path, files };
}

test(
  "the page gives the command's Caddyfile and messages for the whole corpus",
  async (page) => {
    const cases = readCorpus();
    assert.ok(cases.length > 0);
    for (const one of cases) {
      const { input, files } = layOut(one);
      const { from, sites = [], php } = one.options;
      const flags = [...sites.flatMap((site) => ["--site", site]), ...(php ? ["--php", php] : [])];
      const expected = JSON.parse(caddify([input, "--json", "--from", from, ...flags]).stdout);

      const mainPath = from === "htaccess" ? `${input}/.htaccess` : input;
      const main = files.find((file) => file.path === mainPath) ?? { path: mainPath, text: "" };
      const others = files.filter((file) => file !== main);
      const exists = others.flatMap((file) => (file.text ? [] : file.path)).join("\n");
      const fields = { from, site: sites.join(" "), php, exists };
      await press(page, "Clear");
      await page.goto(ADDRESS + (await fragmentOf({ files: [main, ...others.filter((file) => file.text)], fields })));
      await page.locator("#copy").click();
      assert.fixture(await page.evaluate(() => navigator.clipboard.readText()), expected.caddyfile, one.name);

      const listed = await texts(page, "#messages li:not(:has-text('Nothing leads to this file'))");
      const rows = expected.diagnostics.map(({ severity, file, line, message, hint }: Diagnostic) =>
        `${severity}${file}:${line} ${message}${hint}`.replaceAll("`", ""),
      );
      assert.equal(listed.map((row) => row.replaceAll("`", "")).sort(), rows.sort(), one.name);
    }
  },
  { permissions: ["clipboard-read", "clipboard-write"] },
);

run();
