// The rows that count the requests a second of Caddy on our output, against a hand-written Caddyfile or against Apache.
import { convert } from "../src/convert";
import { runCommand } from "../src/verify/programs";
import type { Scratch } from "../src/verify/scratch";
import { oldPath, redirects } from "./inputs";
import { alternate, type Result, type Row } from "./row";
import { findCaddy, Servers } from "./servers";

const ROUNDS = 10;
const LOAD = ["--threads", "1", "--connections", "16", "--duration", "2s"];

/** What a comparison has to work with. `root` is the document root. */
interface Stage {
  servers: Servers;
  scratch: Scratch;
  root: string;
}

/** Starts the server to compare with. */
type Setup = (stage: Stage) => Promise<{ source: string; php?: string; rival: string; paths: string[] }>;

async function answerTo(url: string): Promise<string> {
  const response = await fetch(url, { redirect: "manual" });
  if (response.status >= 400) throw new Error(`${url} answers ${response.status}.`);
  const body = await response.text();
  return `${response.status} ${response.headers.get("location") ?? body}`;
}

async function requestsPerSecond(address: string, script: string): Promise<number> {
  const { succeeded, stdout, stderr } = await runCommand("wrk", [...LOAD, "--script", script, `http://${address}`]);
  if (!succeeded) throw new Error(stderr || "wrk was not found. On Debian or Ubuntu: sudo apt-get install wrk");
  if (stdout.includes("Non-2xx or 3xx")) throw new Error(`Some requests failed under load:\n${stdout}`);
  return Number(/Requests\/sec:\s*([\d.]+)/.exec(stdout)?.[1]);
}

async function compare(setup: Setup, stage: Stage, isEnough: (ratio: number) => boolean): Promise<Result> {
  const { source, php, rival, paths } = await setup(stage);
  const caddy = findCaddy();
  const ours = stage.servers.newAddress();
  const { caddyfile } = convert(source, { sites: [`http://${ours}`], root: stage.root, php, caddy: caddy.version });
  await stage.servers.startCaddy(caddy, caddyfile);
  for (const path of paths) {
    const [mine, theirs] = await Promise.all([ours, rival].map((address) => answerTo(`http://${address}${path}`)));
    if (mine !== theirs) throw new Error(`${path} is answered with "${mine}" and with "${theirs}".`);
  }

  const inTurn = `local paths, turn = {"${paths.join('", "')}"}, 0
request = function() turn = turn % #paths + 1; return wrk.format("GET", paths[turn]) end`;
  const script = stage.scratch.write("requests.lua", inTurn);
  const [mine, theirs] = await alternate(ROUNDS, [
    () => requestsPerSecond(ours, script),
    () => requestsPerSecond(rival, script),
  ]);
  return {
    measured: `${(mine / theirs).toFixed(2)} (${mine.toFixed(0)} and ${theirs.toFixed(0)} a second)`,
    isMet: isEnough(mine / theirs),
  };
}

function row(name: string, target: string, isEnough: (ratio: number) => boolean, setup: Setup): Row {
  return {
    name: `serve-${name}`,
    target,
    async measure(scratch) {
      const servers = new Servers(scratch);
      try {
        return await compare(setup, { servers, scratch, root: scratch.place("www") }, isEnough);
      } finally {
        await servers.stop();
      }
    },
  };
}

const againstReference = (name: string, setup: Setup): Row =>
  row(name, "at least 0.95 of the reference Caddyfile", (ratio) => ratio >= 0.95, setup);

async function startReference(servers: Servers, body: string): Promise<string> {
  const address = servers.newAddress();
  await servers.startCaddy(findCaddy(), `http://${address} {\n${body}\n}\n`);
  return address;
}

export const servingRows: Row[] = [
  againstReference("front-controller", async ({ servers, scratch, root }) => {
    scratch.add("www/index.php", '<?php echo $_SERVER["REQUEST_URI"];');
    scratch.add("www/assets/app.css", "body {}");
    const php = await servers.startPhpFpm();
    return {
      source: `RewriteEngine On
        RewriteCond %{REQUEST_FILENAME} !-f
        RewriteCond %{REQUEST_FILENAME} !-d
        RewriteRule ^ index.php [L]`,
      php,
      rival: await startReference(servers, `root * ${root}\nphp_fastcgi ${php}\nfile_server {\nhide .ht*\n}`),
      paths: ["/", "/blog/hello?page=2", "/assets/app.css"],
    };
  }),

  againstReference("spa", async ({ servers, scratch, root }) => {
    scratch.add("www/index.html", "<p>app</p>");
    scratch.add("www/assets/app.js", "start()");
    return {
      source: "location / { try_files $uri /index.html; }\nlocation /assets/ { try_files $uri =404; }",
      rival: await startReference(
        servers,
        `root * ${root}\nhandle /assets/* {\ntry_files {path} =404\n}\nhandle {\ntry_files {path} /index.html\n}\nfile_server`,
      ),
      paths: ["/", "/account/settings", "/assets/app.js"],
    };
  }),

  againstReference("proxy", async ({ servers }) => {
    const upstream = await servers.startUpstream();
    return {
      source: `proxy_set_header Host $host;
        location /api/ { proxy_pass http://${upstream}/; }
        location / { proxy_pass http://${upstream}; }`,
      rival: await startReference(
        servers,
        `redir /api /api/ 301\nhandle_path /api/* {\nreverse_proxy ${upstream}\n}\nhandle {\nreverse_proxy ${upstream}\n}`,
      ),
      paths: ["/", "/api/items?page=2"],
    };
  }),

  row(
    "redirects",
    "5,000 redirects: more than Apache on the `.htaccess`",
    (ratio) => ratio > 1,
    async ({ servers, scratch, root }) => {
      const source = redirects(5000);
      scratch.add("www/.htaccess", source);
      scratch.add("www/index.html", "<p>home</p>");
      return {
        source,
        rival: await servers.startApache(root),
        paths: ["/", ...[0, 1250, 2500, 3750, 4999].map(oldPath)],
      };
    },
  ),
];
