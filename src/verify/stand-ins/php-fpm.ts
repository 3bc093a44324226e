import fs from "node:fs";
import type { Program } from "../programs";
import type { Sandbox } from "../sandbox";
import { ADDRESS_VARIABLE } from "./markers";

/** Starts the real PHP-FPM with one pool for each production address. It can open the stand-in scripts only. */
export async function startPhpFpm(program: Program, sockets: Map<string, string>, sandbox: Sandbox): Promise<void> {
  const { scratch } = sandbox;

  const pidFile = `${scratch.folder}/php-fpm.pid`;
  const pools = [...sockets].flatMap(([address, socket], index) => [
    `[pool${index}]`,
    "user = nobody",
    `listen = ${socket}`,
    "listen.mode = 0666",
    "pm = static",
    // Apache keeps one busy while it asks another for an error page.
    "pm.max_children = 3",
    `php_admin_value[open_basedir] = ${scratch.disk}`,
    address ? `env[${ADDRESS_VARIABLE}] = "${address.replace(/[^\w:/.,[\]-]/g, "_")}"` : "security.limit_extensions =",
  ]);
  const settings = ["[global]", `error_log = ${scratch.folder}/php-fpm.log`, `pid = ${pidFile}`, ...pools];
  const file = scratch.write(`php-fpm.conf`, `${settings.join("\n")}\n`);
  const server = sandbox.launch("php-fpm", [program.path, "--no-php-ini", "--nodaemonize", "--fpm-config", file]);
  await server.waitUntil(() => fs.existsSync(pidFile));
}
