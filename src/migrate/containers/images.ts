import { isWithin } from "../paths";
import { isInServerFolder } from "../tree";
import type { Needs } from "./types";

export const POOLS_TARGET = "/usr/local/etc/php-fpm.d/zz-pools.conf";

/** The same image with PHP-FPM in place of Apache. */
export function fpmImageOf(image: string): string {
  const [name, tag = "latest"] = image.replace(/@.*/, "").split(/:(?=[^/]*$)/);
  if (tag.includes("apache")) return `${name}:${tag.replace("apache", "fpm")}`;
  return `${name}:${tag === "latest" ? "fpm" : `${tag}-fpm`}`;
}

/** Whether what a container has at `target` is for the old server alone. */
export function isForOldServer(target: string, { roots, files }: Needs): boolean {
  const isNeeded = [...roots, ...files].some((path) => isWithin(target, path) || isWithin(path, target));
  return (
    !isNeeded &&
    (isInServerFolder(target) ||
      /^\/(?:var\/(?:log|cache)\/(?:nginx|apache2|httpd)|docker-entrypoint\.d)\b/.test(target))
  );
}

export const runCaddy = ({ caddyfile }: Needs): string[] => [
  ...["caddy", "run", "--config", `/etc/caddy/${caddyfile}`, "--adapter", "caddyfile"],
];
