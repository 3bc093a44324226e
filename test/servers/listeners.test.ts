// Who can reach a converted site, and who Caddy takes them for.
import dgram from "node:dgram";
import { once } from "node:events";
import net from "node:net";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { convert } from "../../src/convert";
import { makeCertificate } from "../../src/verify/stand-ins/certificate";
import { scratch } from "../support/scratch";
import { ask, freePort, withConverted, type Running } from "./converted";
import { installed, needs } from "./installed";

const onCaddy = needs(test, "caddy");
const [own, first, second, stranger] = Array.from({ length: 4 }, () => makeCertificate(["localhost"]));
const files = scratch({ "own.crt": own.pem, "own.key": own.key, "first.crt": first.pem, "second.crt": second.pem });
const NGINX_TLS = `ssl_certificate ${files}/own.crt; ssl_certificate_key ${files}/own.key;`;
const APACHE_TLS = `SSLEngine on\nSSLCertificateFile ${files}/own.crt\nSSLCertificateKeyFile ${files}/own.key`;

async function onEach(
  from: "nginx" | "apache",
  source: (port: number) => string,
  use: (port: number, running: Running) => Promise<void>,
): Promise<void> {
  for (const caddy of installed.caddies) {
    const port = await freePort();
    await withConverted(caddy, [source(port), { from }], (running) => use(port, running));
  }
}

const statusOf = async (...request: Parameters<typeof ask>): Promise<number> => (await ask(...request)).status;

async function isUdpFree(port: number): Promise<boolean> {
  const socket = dgram.createSocket("udp4");
  const isFree = await once(socket.bind(port, "127.0.0.1"), "listening").then(
    () => true,
    () => false,
  );
  socket.close();
  return isFree;
}

const apacheHost = (address: string, ...lines: string[]): string =>
  [
    `<VirtualHost ${address}>`,
    "ServerName localhost",
    ...lines,
    "Redirect 302 / https://example.com/",
    "</VirtualHost>",
  ].join("\n");

onCaddy("a site on the loopback address listens on no other", async () => {
  const check = async (port: number): Promise<void> => {
    assert.is(await statusOf(`http://127.0.0.1:${port}/`, { headers: { host: "localhost" } }), 302);
    assert.is(await statusOf(`http://127.0.0.2:${port}/`, { headers: { host: "localhost" } }), 0);
  };
  await onEach("nginx", (port) => `server { listen 127.0.0.1:${port}; return 302 /x; }`, check);
  await onEach("apache", (port) => apacheHost(`127.0.0.1:${port}`), check);
});

onCaddy("an IPv4 listener for HTTPS takes neither IPv6, nor UDP, nor port 80", () =>
  onEach(
    "nginx",
    (port) => `server { listen 0.0.0.0:${port} ssl; server_name localhost; ${NGINX_TLS} return 200 ok; }`,
    async (port, { httpPort }) => {
      const named = { servername: "localhost", headers: { host: "localhost" } };
      assert.is(await statusOf(`https://127.0.0.1:${port}/`, named), 200);
      assert.is(await statusOf(`https://[::1]:${port}/`, named), 0);
      assert.is(await statusOf(`http://127.0.0.1:${httpPort}/`, named), 0);
      assert.ok(await isUdpFree(port));
    },
  ),
);

onCaddy("a site listens on its socket file", () => {
  const socketPath = `${scratch()}/site.sock`;
  return onEach(
    "nginx",
    () => `server { listen unix:${socketPath}; return 200 ok; }`,
    async () => {
      assert.is((await ask("http://localhost/", { socketPath })).body, "ok");
    },
  );
});

const asClient = (port: number, client?: typeof own): Promise<number> =>
  statusOf(`https://127.0.0.1:${port}/`, {
    servername: "localhost",
    headers: { host: "localhost" },
    cert: client?.pem,
    key: client?.key,
  });

onCaddy("clients of both trusted authorities get in, and no others", () =>
  onEach(
    "nginx",
    (port) => `server { listen 127.0.0.1:${port} ssl; server_name localhost; ${NGINX_TLS} ssl_verify_client on;
      ssl_client_certificate ${files}/first.crt; ssl_trusted_certificate ${files}/second.crt; return 200 ok; }`,
    async (port) => {
      const statuses = await Promise.all([first, second, stranger, undefined].map((client) => asClient(port, client)));
      assert.equal(statuses, [200, 200, 0, 0]);
    },
  ),
);

onCaddy("a site whose authorities are in a folder that cannot be read is closed", () =>
  onEach(
    "apache",
    (port) =>
      apacheHost(`127.0.0.1:${port}`, APACHE_TLS, "SSLVerifyClient require", "SSLCACertificatePath /etc/authorities"),
    async (port, { diagnostics }) => {
      assert.equal([await asClient(port, stranger), await asClient(port)], [403, 403]);
      assert.ok(diagnostics.some(({ severity }) => severity === "error"));
    },
  ),
);

test("a chain file and a limit on the depth are warned of", () => {
  const lines = [
    "SSLCertificateChainFile /etc/chain.crt",
    "SSLVerifyClient require",
    "SSLCACertificateFile /etc/ca.crt",
    "SSLVerifyDepth 1",
  ];
  const { diagnostics } = convert(apacheHost("*:443", APACHE_TLS, ...lines), { from: "apache" });
  const warnings = diagnostics.filter(({ severity }) => severity === "warning").map(({ code }) => code);
  assert.equal(warnings.sort(), ["certificate-chain", "client-certificate-depth"]);
});

const behindProxy = (settings: string) => (port: number) => `server { listen 127.0.0.1:${port}; ${settings}
  real_ip_header X-Forwarded-For; location /admin { allow 10.1.0.0/16; deny all; proxy_pass http://unix:${files}/none.sock; }
  location / { return 200 $remote_addr; } }`;

async function assertClients(port: number, expected: Record<string, string>): Promise<void> {
  for (const [forwarded, client] of Object.entries(expected)) {
    const options = { headers: forwarded ? { "x-forwarded-for": forwarded } : {} };
    assert.is((await ask(`http://127.0.0.1:${port}/`, options)).body, client, forwarded);
    assert.is(
      await statusOf(`http://127.0.0.1:${port}/admin`, options),
      client.startsWith("10.1.") ? 502 : 403,
      forwarded,
    );
  }
}

onCaddy("the client is the last forwarded address, trusted or not", () =>
  onEach("nginx", behindProxy("set_real_ip_from 127.0.0.1; set_real_ip_from 10.0.0.0/8;"), (port) =>
    assertClients(port, {
      "": "127.0.0.1",
      "10.1.2.3": "10.1.2.3",
      "10.1.2.3, 203.0.113.5": "203.0.113.5",
      "10.1.2.3, 10.9.9.9": "10.9.9.9",
      "10.1.2.3, 2001:db8::1": "2001:db8::1",
      "10.1.2.3, unknown": "127.0.0.1",
    }),
  ),
);

onCaddy("a sender that is not trusted is the client, whatever it says", () =>
  onEach("nginx", behindProxy("set_real_ip_from 10.0.0.0/8;"), (port) =>
    assertClients(port, { "10.1.2.3": "127.0.0.1" }),
  ),
);

onCaddy("a chain of trusted proxies is followed, or Caddy is said to be too old", () =>
  onEach(
    "nginx",
    behindProxy("set_real_ip_from 127.0.0.1; set_real_ip_from 10.0.0.0/8; real_ip_recursive on;"),
    (port, { diagnostics }) =>
      diagnostics.some(({ code }) => code === "needs-newer-caddy")
        ? assertClients(port, { "10.1.2.3, 203.0.113.5": "203.0.113.5" })
        : assertClients(port, { "10.1.2.3, 203.0.113.5, 10.9.9.9": "203.0.113.5", "10.1.2.3, 10.9.9.9": "10.1.2.3" }),
  ),
);

onCaddy("the PROXY protocol names the client", async () => {
  const port = await freePort();
  const source = `server { listen 127.0.0.1:${port} proxy_protocol; set_real_ip_from 127.0.0.1;
    real_ip_header proxy_protocol; return 200 "from $remote_addr"; }`;
  await withConverted(installed.caddies.at(-1)!, [source, { from: "nginx" }], async ({ diagnostics }) => {
    if (diagnostics.some(({ code }) => code === "needs-newer-caddy")) return;
    const socket = net.connect(port, "127.0.0.1");
    socket.write(`PROXY TCP4 203.0.113.5 127.0.0.1 50000 ${port}\r\nGET / HTTP/1.0\r\nHost: localhost\r\n\r\n`);
    assert.match((await socket.toArray()).join(""), "from 203.0.113.5");
  });
});

test.run();
