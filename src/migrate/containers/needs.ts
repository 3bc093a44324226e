import { rootsOf } from "../../ir/evaluate/sites";
import type { Plan } from "../plan";
import { CADDYFILE, isImported } from "../sites";
import { holds } from "./placing";
import type { Container, Needs } from "./types";

export function needsOf(container: Container, { sites, pools }: Plan): Needs {
  const imported = sites.filter(isImported);
  const held = imported.find(({ reading }) => holds(container, reading.source, reading.format === "htaccess"));
  const caddyfile = held?.caddyfile ?? CADDYFILE;
  const own = imported.filter((site) => site.caddyfile === caddyfile);
  const translations = own.map(({ translation }) => translation!);
  return {
    caddyfile,
    source: (held ?? own[0])?.reading.source,
    port: translations.flatMap(({ claims }) => claims).find(({ port }) => /^\d+$/.test(port))?.port ?? "80",
    roots: [...new Set(translations.flatMap((one) => one.result.sites.flatMap(rootsOf)))],
    files: [...new Set(translations.flatMap(({ requiredFiles }) => requiredFiles))],
    hasHttps: translations.some(({ claims }) => claims.some(({ port }) => port === "443")),
    hasPools: pools.some((pool) => own.some(({ name }) => pool.sites.includes(name))),
  };
}
