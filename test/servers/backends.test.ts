// Pools, bodies and internal redirects, with the real PHP-FPM.
import fs from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { parseVersion } from "../../src/caddy/versions";
import { ServerProcess } from "../../src/verify/process";
import { scratch } from "../support/scratch";
import { ask, freePort, upstream, withConverted, type Running } from "./converted";
import { installed, needs } from "./installed";

const onCaddy = needs(test, "caddy");
const withPhp = needs(test, "caddy", "php-fpm");

/** Converts a server block with these lines, and runs it on each Caddy that has the feature. */
async function serving(
  [http, server]: [string, string],
  use: (origin: string, running: Running) => Promise<void>,
  feature?: Parameters<ReturnType<typeof parseVersion>["has"]>[0],
): Promise<void> {
  for (const caddy of installed.caddies.filter(({ version }) => !feature || parseVersion(version).has(feature))) {
    const port = await freePort();
    const source = `${http}\nserver { listen 127.0.0.1:${port}; ${server} }`;
    await withConverted(caddy, [source, { from: "nginx" }], (running) => use(`http://127.0.0.1:${port}`, running));
  }
}

async function statusesOf(url: string): Promise<number[]> {
  const statuses = new Set<number>();
  for (let count = 0; count < 12; count++) statuses.add((await ask(`${url}${count}`)).status);
  return [...statuses];
}

const POOLS: Record<string, (down: string, up: string) => string> = {
  "round robin": (down, up) => `server ${down}; server ${up};`,
  "a hash, first down": (down, up) => `ip_hash; server ${down}; server ${up};`,
  "a hash, last down": (down, up) => `ip_hash; server ${up}; server ${down} max_fails=3;`,
  weights: (down, up) => `server ${down} weight=5; server ${up};`,
  "the fewest connections": (down, up) => `least_conn; server ${down}; server ${up};`,
  "a backup": (down, up) => `server ${down}; server ${up} backup;`,
};

onCaddy("a pool with one member down answers every request", async () => {
  const [down, up] = [await freePort(), await upstream((_, response) => response.end())].map(
    (port) => `127.0.0.1:${port}`,
  );
  const pools = Object.values(POOLS);
  const blocks = pools.map((pool, index) => `upstream pool${index} { ${pool(down, up)} }`).join("\n");
  for (const [index, name] of Object.keys(POOLS).entries()) {
    await serving([blocks, `location / { proxy_pass http://pool${index}; }`], async (origin) => {
      assert.equal(await statusesOf(`${origin}/`), [200], name);
    });
  }
});

onCaddy("a listed status is a reason to ask the next upstream", async () => {
  const busy = await upstream((_, response) => response.writeHead(503).end());
  const idle = await upstream((_, response) => response.end());
  const pool = `upstream app { server 127.0.0.1:${busy}; server 127.0.0.1:${idle}; }`;
  await serving(
    [pool, "location / { proxy_pass http://app; proxy_next_upstream error http_503; }"],
    async (origin, { diagnostics }) => {
      if (diagnostics.some(({ code }) => code === "needs-newer-caddy")) await statusesOf(`${origin}/`);
      assert.equal(await statusesOf(`${origin}/`), [200]);
    },
  );
});

onCaddy("an upstream gets no more connections than its limit", async () => {
  let arrived = (_release: () => void): void => {};
  const port = await upstream((_, response) => arrived(() => response.end()));
  await serving(
    [`upstream app { server 127.0.0.1:${port} max_conns=1; }`, "location / { proxy_pass http://app; }"],
    async (origin) => {
      const held = new Promise<() => void>((resolve) => (arrived = resolve));
      const first = ask(origin);
      const release = await Promise.race([
        held,
        first.then(({ status }) => assert.unreachable(`Answered with ${status}.`)),
      ]);
      arrived = (end) => end();
      assert.ok((await ask(origin)).status >= 502);
      release?.();
      assert.is((await first).status, 200);
    },
  );
});

onCaddy("connections come from the chosen address", async () => {
  const port = await upstream((request, response) => response.end(request.socket.remoteAddress));
  const check = async (origin: string): Promise<void> => assert.is((await ask(origin)).body, "127.0.0.5");
  await serving(
    ["", `location / { proxy_pass http://127.0.0.1:${port}; proxy_bind 127.0.0.5; }`],
    check,
    "localAddressOption",
  );
});

onCaddy("a location can go without compression", async () => {
  const root = scratch({ "a.html": "a".repeat(5000), "plain/a.html": "a".repeat(5000) });
  await serving(["", `root ${root}; gzip on; location /plain/ { gzip off; }`], async (origin) => {
    const encodingOf = async (path: string): Promise<unknown> =>
      (await ask(origin + path, { headers: { "accept-encoding": "gzip" } })).headers["content-encoding"];
    assert.equal([await encodingOf("/a.html"), await encodingOf("/plain/a.html")], ["gzip", undefined]);
  });
});

onCaddy("an upstream may name a file in an internal location, and no other", async () => {
  const root = scratch({ "private/report.txt": "report", "secret.txt": "secret" });
  const port = await upstream((request, response) => {
    response
      .writeHead(200, { "X-Accel-Redirect": request.headers["x-file"], "Content-Disposition": "attachment" })
      .end();
  });
  await serving(
    ["", `location /private/ { internal; root ${root}; } location / { proxy_pass http://127.0.0.1:${port}; }`],
    async (origin) => {
      const { body, headers } = await ask(origin, { method: "POST", headers: { "x-file": "/private/report.txt" } });
      assert.equal(
        [body, headers["content-disposition"], headers["x-accel-redirect"]],
        ["report", "attachment", undefined],
      );
      assert.is((await ask(origin, { headers: { "x-file": "/private/../secret.txt" } })).status, 404);
      assert.is((await ask(`${origin}/private/report.txt`)).status, 404);
    },
  );
});

const SCRIPTS = {
  "index.php": "<?php echo 'index';",
  "length.php": "<?php echo strlen(file_get_contents('php://input'));",
  "slow.php": "<?php for ($i = 0; $i < 4; $i++) { echo str_repeat('x', 10000); flush(); usleep(450000); }",
  "role.php": "<?php echo $_SERVER['HTTP_X_ROLE'] ?? '-', $_SERVER['HTTP_COOKIE'] ?? '-', $_SERVER['CONTENT_TYPE'];",
};

/** Runs PHP-FPM for a folder of scripts. */
async function withScripts(use: (root: string, port: number) => Promise<void>): Promise<void> {
  const [root, port] = [scratch(SCRIPTS), await freePort()];
  const settings = `[global]\nerror_log = ${root}/log\npid = ${root}/pid\n[www]\nlisten = 127.0.0.1:${port}\npm = static\npm.max_children = 2\n`;
  fs.writeFileSync(`${root}/fpm.conf`, settings);
  const command = [
    installed.phpFpm!.path,
    "--no-php-ini",
    "--nodaemonize",
    "--allow-to-run-as-root",
    "--fpm-config",
    `${root}/fpm.conf`,
  ];
  const server = new ServerProcess("php-fpm", command, root);
  try {
    await server.waitUntil(() => fs.existsSync(`${root}/pid`));
    await use(root, port);
  } finally {
    await server.stop();
  }
}

const phpSite = (root: string, port: number, lines = ""): [string, string] => [
  "",
  `root ${root}; location ~ \\.php$ { include fastcgi.conf; fastcgi_pass 127.0.0.1:${port}; ${lines} }`,
];

withPhp("a chunked body reaches a script whole", () =>
  withScripts((root, port) => {
    const check = async (origin: string): Promise<void> =>
      assert.is(
        (await ask(`${origin}/length.php`, { method: "POST" }, ["a".repeat(10_000), "b".repeat(10_000)])).body,
        "20000",
      );
    return serving(phpSite(root, port), check, "buffersChunkedBody");
  }),
);

withPhp("a script that keeps sending is not cut off by the limit on pauses", () =>
  withScripts((root, port) =>
    serving(phpSite(root, port, "fastcgi_read_timeout 1s;"), async (origin, { diagnostics }) => {
      assert.is((await ask(`${origin}/slow.php`)).body.length, 40_000);
      assert.ok(diagnostics.some(({ code }) => code === "script-timeout"));
    }),
  ),
);

withPhp("a visitor cannot set a variable that the configuration sets or withholds", () =>
  withScripts(async (root, port) => {
    const headers = { "x-role": "admin", x_role: "admin", cookie: "id=7", "content-type": "text/csv" };
    const seen = (expected: string) => async (origin: string) =>
      assert.is((await ask(`${origin}/role.php`, { headers })).body, expected);
    await serving(phpSite(root, port, "fastcgi_param HTTP_X_ROLE guest;"), seen("guestid=7text/csv"));
    await serving(phpSite(root, port, "fastcgi_pass_request_headers off;"), seen("--text/csv"), "removesAllHeaders");
  }),
);

test.run();
