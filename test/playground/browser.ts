// Builds the page and drives it in Chromium: $CHROMIUM, or the one on the PATH.
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import http from "node:http";
import type { AddressInfo } from "node:net";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { chromium, type Browser, type BrowserContextOptions, type Page } from "playwright-core";
import { suite } from "uvu";
import * as assert from "uvu/assert";
import { reportMissing } from "../servers/installed";

const ROOT = path.join(__dirname, "../..");
export const PAGE = path.join(ROOT, "dist/playground/index.html");
export const ADDRESS = pathToFileURL(PAGE).href;

const executablePath =
  process.env.CHROMIUM ||
  (process.env.PATH ?? "")
    .split(path.delimiter)
    .map((folder) => path.join(folder, "chromium"))
    .find(fs.existsSync);

export function buildPage(): void {
  execFileSync(process.execPath, [path.join(ROOT, "scripts/build.mjs"), "--playground"], { stdio: "inherit" });
}

export const launch = (): Promise<Browser> =>
  chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });

/** Each test gets the page in a new profile, and fails if the page throws, logs an error or asks for anything. */
export function pageSuite() {
  const tests = suite();
  let browser: Browser | undefined;
  if (executablePath) tests.before(async () => (buildPage(), void (browser = await launch())));
  else reportMissing(tests, "chromium");
  tests.after(() => browser?.close());

  function test(name: string, run: (page: Page) => Promise<void>, options: BrowserContextOptions = {}): void {
    (executablePath ? tests : tests.skip)(name, async () => {
      const context = await browser!.newContext(options);
      context.setDefaultTimeout(120_000);
      const faults: string[] = [];
      context.on("weberror", (error) => faults.push(String(error.error())));
      context.on("console", (message) => message.type() === "error" && faults.push(message.text()));
      context.on("request", (request) => {
        if (!request.isNavigationRequest() && !/^(?:blob|data):/.test(request.url())) faults.push(request.url());
      });
      try {
        const page = await context.newPage();
        await page.goto(ADDRESS);
        await run(page);
        assert.equal(faults, []);
      } finally {
        await context.close();
      }
    });
  }
  return { test, run: tests.run };
}

/** Serves the page on loopback while `visit` runs, and returns the paths that were asked for. */
export async function onHost(visit: (address: string) => Promise<void>): Promise<string[]> {
  const asked = new Set<string>();
  const host = http.createServer(({ url }, response) => {
    asked.add(url!);
    response.setHeader("Content-Type", "text/html").end(fs.readFileSync(PAGE));
  });
  await new Promise<void>((resolve) => host.listen(0, "127.0.0.1", resolve));
  try {
    await visit(`http://127.0.0.1:${(host.address() as AddressInfo).port}/tools/`);
    return [...asked];
  } finally {
    host.close().closeAllConnections();
  }
}

export const source = (page: Page) => page.getByRole("textbox", { name: "Source" });
export const press = (page: Page, name: string) => page.getByRole("button", { name, exact: true }).click();
export const settled = (page: Page) => page.locator("[aria-busy=true]").first().waitFor({ state: "detached" });

/** Replaces the text of the open file, as a paste does. */
export async function paste(page: Page, text: string): Promise<void> {
  await source(page).focus();
  await page.keyboard.press("ControlOrMeta+a");
  await source(page).evaluate((editor, pasted) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text/plain", pasted);
    editor.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true }));
  }, text);
}

/** The text of what matches, once the page has caught up. An editor draws only the lines that are near its window. */
export async function texts(page: Page, selector: string): Promise<string[]> {
  await settled(page);
  return page.locator(selector).allTextContents();
}

export const textOf = async (page: Page, selector: string) => (await texts(page, selector)).join("\n");
export const output = (page: Page) => textOf(page, "#output .cm-line");

/** Drags files and folders in from the disk. */
export async function drop(page: Page, files: string[]): Promise<void> {
  const session = await page.context().newCDPSession(page);
  const box = (await page.locator("#source").boundingBox())!;
  const event = { x: box.x + 100, y: box.y + 15, data: { items: [], files, dragOperationsMask: 1 } };
  for (const type of ["dragEnter", "dragOver", "drop"] as const)
    await session.send("Input.dispatchDragEvent", { type, ...event });
}
