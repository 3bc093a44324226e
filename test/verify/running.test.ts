import { execFile } from "node:child_process";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { compareRunning } from "../../src/verify/running";
import { BIN, caddify } from "../cli/helpers";
import { startMock } from "../support/mock";

/** Runs `use` on an old and a new server. Each answers a path from its table with a status, a body and headers. */
async function withServers(tables, use) {
  const seen = [];
  let [open, mostOpen] = [0, 0];
  const mocks = await Promise.all(
    tables.map((table) =>
      startMock((request, response) => {
        seen.push(`${request.method} ${request.headers.host}${request.url}`);
        mostOpen = Math.max(mostOpen, ++open);
        const [status, body, headers] = table[request.url]?.() ?? [404, "Not here"];
        setTimeout(() => {
          open--;
          response.writeHead(status, headers).end(body);
        }, 2);
      }),
    ),
  );
  try {
    return { result: await use({ old: mocks[0].url, new: mocks[1].url }), seen, mostOpen };
  } finally {
    for (const mock of mocks) mock.close();
  }
}

const summary = ({ differences }) => differences.map(({ kind, request }) => `${kind} ${request.target}`);

test("leaks come first; error pages and what changes by itself are not compared", async () => {
  let visits = 0;
  const same = { "/": () => [200, "home"], "/clock": () => [200, `visit ${visits++}`] };
  const old = {
    ...same,
    "/moved": () => [301, "", { location: "/a" }],
    "/text": () => [200, "one"],
    "/.env": () => [403, "No"],
    "/gone": () => [404, "old page"],
  };
  const fresh = {
    ...same,
    "/moved": () => [301, "", { location: "/b" }],
    "/text": () => [200, "two"],
    "/.env": () => [200, "KEY=1"],
  };
  const { result } = await withServers([old, fresh], (urls) =>
    compareRunning({ ...urls, requests: Object.keys(old).join("\n") }),
  );
  assert.equal(summary(result), ["leak /.env", "difference /moved", "difference /text"]);
  assert.is(result.requests, 6);
});

test("a page that the new server does not give twice alike is not compared", async () => {
  let visits = 0;
  const tables = [{ "/": () => [200, "token 0"] }, { "/": () => [200, `token ${++visits}`] }];
  assert.equal(summary((await withServers(tables, (urls) => compareRunning({ ...urls, requests: "/" }))).result), []);
});

test("only the sites on the old server's port are asked", async () => {
  const { seen } = await withServers([{}, {}], (urls) => {
    const text = `server { listen ${new URL(urls.old).port}; server_name here.test; }\nserver { server_name far.test; }`;
    return compareRunning({ ...urls, input: { text, options: { from: "nginx" } } });
  });
  assert.equal([...new Set(seen.map((request) => /\w+\.test/.exec(request)[0]))], ["here.test"]);
});

test("PHP source text is a leak", async () => {
  const tables = [{ "/": () => [200, "page"] }, { "/": () => [200, "<?php echo 'page';"] }];
  assert.equal(summary((await withServers(tables, compareRunning)).result), ["leak /"]);
});

test("only GET and HEAD are sent, two at a time, and a URL's host is only a Host header", async () => {
  const pages = Array.from({ length: 12 }, (_, index) => `http://shop.test/${index}`);
  const requests = [...pages, "POST /order", "DELETE /order", "HEAD http://shop.test/head"].join("\n");
  const { result, seen, mostOpen } = await withServers([{}, {}], (urls) => compareRunning({ ...urls, requests }));
  assert.is(result.requests, 13);
  assert.ok(seen.every((request) => /^(?:GET|HEAD) shop\.test\//.test(request)));
  assert.ok(mostOpen <= 2);
});

test("a redirect is not followed, and may name either server's own port", async () => {
  const elsewhere = await startMock();
  const tables = [0, 1].map(() => ({ "/away": () => [302, "", { location: elsewhere.url }] }));
  const { result } = await withServers(tables, (urls) => {
    for (const [index, url] of [urls.old, urls.new].entries()) {
      tables[index]["/docs"] = () => [301, "", { location: `${url.replace("127.0.0.1", "shop.test")}/manual` }];
    }
    return compareRunning({ ...urls, requests: "/away\nhttp://shop.test/docs" });
  });
  elsewhere.close();
  assert.equal([result.agrees, elsewhere.connections], [true, 0]);
});

test("with a configuration, requests are made from its rules and the line is named", async () => {
  const text = "server {\n  server_name shop.test;\n  location = /old { return 301 /new; }\n}\n";
  const old = { "/old": () => [301, "", { location: "/new" }] };
  const { result } = await withServers([old, {}], (urls) =>
    compareRunning({ ...urls, input: { text, options: { path: "site.conf" } } }),
  );
  assert.equal(
    result.differences.map(({ responsible }) => responsible),
    [{ file: "site.conf", line: 3, text: "return 301 /new" }],
  );
});

test("the command prints both answers and exits with 1", async () => {
  const { result } = await withServers(
    [{ "/": () => [200, "home"] }, {}],
    (urls) =>
      new Promise((resolve) => {
        execFile(process.execPath, [BIN, "verify", "--old", urls.old, "--new", urls.new], (error, stdout) =>
          resolve({ code: error?.code, stdout }),
        );
      }),
  );
  assert.is(result.code, 1);
  assert.match(
    result.stdout,
    /^DIFFERS GET http:\/\/127\.0\.0\.1:\d+\/\n {2}old: 200 body \w+\n {2}new: 404\n\n1 of \d+ requests differs\.\n$/,
  );
});

test("half a pair, or an address with a path, is bad usage", () => {
  assert.match(caddify(["verify", "--old", "http://old.test"]).stderr, "Give both --old and --new.");
  const { status, stderr } = caddify(["verify", "--old", "http://old.test/shop", "--new", "new"]);
  assert.is(status, 2);
  assert.match(stderr, '"http://old.test/shop" is not the address of a server');
});

test.run();
