import { notNeeded } from "./problems";
import type { Server } from "./scope";

export function accessLogOf({ host, reporter, locate }: Server): string | undefined {
  const log = host.options.get("log");
  if (!log) return undefined;
  const [target] = log.value;
  if (/^\/(?:dev\/stdout|proc\/self\/fd\/1)$/.test(target)) return "stdout";
  if (/^\/(?:dev\/stderr|proc\/self\/fd\/2)$/.test(target)) return "stderr";
  if (target === "/dev/null") return undefined;
  if (!target.startsWith("|")) return locate(target);
  notNeeded(reporter, log.origin, "Caddy pipes no logs, so it writes this one to standard error");
  return "stderr";
}
