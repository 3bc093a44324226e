// Users' text stays text: it never becomes a placeholder, a matcher or a directive. SEED and RUNS give other texts.
import { once } from "node:events";
import fs from "node:fs";
import http from "node:http";
import net from "node:net";
import path from "node:path";
import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { parseVersion } from "../../src/caddy/versions";
import { compile, read } from "../../src/convert";
import { Reporter } from "../../src/diagnostics/reporter";
import { send } from "../../src/verify/client";
import { LOOPBACK } from "../../src/verify/ports";
import type { Program } from "../../src/verify/programs";
import { scratch } from "../support/scratch";
import { installed, needs } from "./installed";
import { SECRET, SECRET_FILE, withCaddy } from "./text/caddy";
import { htaccessSite, nginxSite, type Expectation, type TextSite } from "./text/places";

const PIECES = [
  ...["{env.X}", "{$X}", `{file.${SECRET_FILE}}`, "{path}", "{args[0]}", "{block}", "{", "}", "{}"],
  ...['"', "'", "`", "\\", "\\\\", '\\"', "#", " # ", "<<END", "\n", " ", "*", "@name", "import", "404"],
  ...[`\nrespond ${SECRET}\n`, `"\n}\nrespond ${SECRET} {\n`],
];

const mixed = fc.array(fc.constantFrom(...PIECES), { minLength: 2, maxLength: 4 }).map((pieces) => pieces.join(""));
const random = fc.sample(mixed, {
  seed: Number(process.env.SEED ?? 1),
  numRuns: Number(process.env.RUNS ?? 25),
  unbiased: true,
});
const TEXTS = [...new Set([...PIECES, ...random])];

const hostAt = (index: number): string => `text${index}.example`;

function caddyfileOf(sites: TextSite[], { version }: Program): string {
  const bodies = sites.map(({ input, options }, index) => {
    const reporter = new Reporter();
    const configuration = read(input, options, reporter).configuration;
    return compile(configuration, { version: parseVersion(version), namePrefix: `text${index}-` }, reporter).body;
  });
  return bodies.join("\n");
}

/** What is wrong with the answer, if anything. */
async function complaint(expected: Expectation, host: string, port: number): Promise<string | undefined> {
  const { target, headers = {}, status, header, body } = expected;
  const probe = { method: "GET", origin: `http://${host}`, target, headers, from: LOOPBACK };
  const reply = await send(probe, { host: LOOPBACK, port });
  if ("failure" in reply) return `${target}: ${reply.reason}`;
  const got = JSON.stringify([reply.status, header && reply.headers[header[0]], body && String(reply.body)]);
  const wanted = JSON.stringify([status, header && (header[1] || (reply.headers[header[0]] && "")), body]);
  return got === wanted ? undefined : `${target}: ${got}, not ${wanted}`;
}

async function assertAnswers(sites: TextSite[], texts = TEXTS): Promise<void> {
  const complaints: string[] = [];
  for (const caddy of installed.caddies) {
    await withCaddy(caddy, caddyfileOf(sites, caddy), async (port) => {
      for (const [index, { expected }] of sites.entries()) {
        const found = await Promise.all(expected.map((one) => complaint(one, hostAt(index), port)));
        const where = `Caddy ${caddy.version}, ${JSON.stringify(texts[index])}`;
        complaints.push(...found.flatMap((text) => (text ? [`${where}, ${text}`] : [])));
      }
    });
  }
  assert.ok(complaints.length === 0, complaints.join("\n"));
}

const onCaddy = needs(test, "caddy");

onCaddy("text in an nginx site stays text", async () => {
  const echo = http.createServer((request, response) => response.end(request.headers["x-text"]));
  await once(echo.listen(0, LOOPBACK), "listening");
  const upstream = `${LOOPBACK}:${(echo.address() as net.AddressInfo).port}`;
  try {
    await assertAnswers(TEXTS.map((text, index) => nginxSite(text, { host: hostAt(index), upstream })));
  } finally {
    echo.close();
  }
});

onCaddy("text in an .htaccess file and in --root stays text", () =>
  assertAnswers(TEXTS.map((text, index) => htaccessSite(text, { host: hostAt(index), upstream: "" }))),
);

/** The least that FastCGI can answer: one record of output, then the end of the request. */
function answerFastcgi(socket: net.Socket): void {
  const output = Buffer.from("Status: 200\r\n\r\nran");
  const head = (type: number, length: number): Buffer => Buffer.from([1, type, 0, 1, 0, length, 0, 0]);
  socket.on("error", () => {}).resume();
  socket.end(Buffer.concat([head(6, output.length), output, head(3, 8), Buffer.alloc(8)]));
}

onCaddy("text in --php stays the socket's name", async () => {
  const root = scratch({ "index.php": "<?php" });
  // A socket's path has at most 107 bytes.
  const texts = TEXTS.filter((text) => root.length + text.length < 100);
  const sockets = texts.map((text, index) => `${root}/${index}${text}z`);
  const listeners = sockets.map((socket) => {
    fs.mkdirSync(path.dirname(socket), { recursive: true });
    return net.createServer(answerFastcgi).listen(socket);
  });
  const sites = sockets.map((socket, index): TextSite => ({
    input: "DirectoryIndex index.php",
    options: { from: "htaccess", root, php: `unix/${socket}`, sites: [`http://${hostAt(index)}`] },
    expected: [{ target: "/index.php", status: 200, body: "ran" }],
  }));
  try {
    await assertAnswers(sites, texts);
  } finally {
    for (const listener of listeners) listener.close();
  }
});

onCaddy("text in --site gives no site but the other one that was named", () =>
  assertAnswers(
    TEXTS.map((text, index) => ({
      input: "Redirect 302 / https://other.example/",
      options: { from: "htaccess", root: "/srv", sites: [`http://${hostAt(index)}`, `http://a${index}${text}z`] },
      expected: [{ target: "/", status: 302, header: ["location", "https://other.example/"] }],
    })),
  ),
);

test.run();
