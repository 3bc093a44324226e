// A compose file with Caddy in the place of each service that starts the old server.
import { dirname } from "../../syntax/paths";
import { isWithin } from "../paths";
import { POOLS_FILE } from "../pools";
import type { Replacement } from "../types";
import { listOf, recordOf, volumeOf, withServices } from "./compose";
import { PHP_ROOT } from "./find";
import { fpmImageOf, isForOldServer, POOLS_TARGET, runCaddy } from "./images";
import { SERVER_PROGRAM } from "./lines";
import { CADDY_STAGE, phpStageOf } from "./new-dockerfile";
import type { Container, Needs, Service, Target } from "./types";

/** What belongs to the service that visitors reach. */
const FACING = ["ports", "expose", "labels", "container_name", "hostname", "healthcheck"];
const OF_BOTH = ["networks", "restart", "profiles", "logging"];

const pick = (service: Service, isWanted: (key: string) => boolean): Service =>
  Object.fromEntries(Object.entries(service).filter(([key]) => isWanted(key)));

function buildFor({ build }: Service, target: string): Service {
  return { build: { ...(typeof build === "string" ? { context: build } : recordOf(build)), target } };
}

/** The services that take the place of one. Named volumes that they need go to `declared`. */
function servicesFor(container: Container, needs: Needs, target: Target, declared: Set<string>): [string, Service][] {
  const { name, kind, build, phpHost } = container;
  const { file, service } = container.compose!;
  const out = target.outFrom(dirname(file)).replace(/^(?!\.\.?(?:\/|$))/, "./");
  const volumes = listOf(service.volumes).filter((volume) => !isForOldServer(volumeOf(volume).target, needs));
  const data = needs.caddyfile === "Caddyfile" ? "caddy_data" : `${name}_caddy_data`;
  declared.add(data);

  const ports = listOf(service.ports);
  const lacksHttps = needs.hasHttps && ports.length > 0 && !/\b443\b/.test(JSON.stringify(ports));
  const caddyWith = (shared: unknown[]): Service => ({
    ...(lacksHttps && { ports: [...ports, "443:443"] }),
    ...(!build && needs.caddyfile !== "Caddyfile" && { command: runCaddy(needs) }),
    volumes: [...shared, ...(build ? [] : [`${out}:/etc/caddy:ro`]), `${data}:/data`],
  });
  const startsOldServer = (key: string): boolean =>
    /^(?:command|entrypoint)$/.test(key) && (kind === "server" || SERVER_PROGRAM.test([service[key]].flat().join(" ")));
  const rest = pick(service, (key) => !startsOldServer(key));
  if (kind !== "php") return [[name, { ...rest, ...(!build && { image: target.image }), ...caddyWith(volumes) }]];

  const serves = (volume: unknown): boolean => {
    const path = volumeOf(volume).target;
    return [...needs.roots, ...needs.files, PHP_ROOT].some((one) => isWithin(path, one) || isWithin(one, path));
  };
  // The image brings the application, and Caddy must see the same files.
  if (!build && !volumes.some((volume) => isWithin(volumeOf(volume).target, needs.roots[0] ?? PHP_ROOT))) {
    declared.add(`${name}_html`);
    volumes.unshift(`${name}_html:${PHP_ROOT}`);
  }
  const phpVolumes = [...volumes, ...(needs.hasPools && !build ? [`${out}/${POOLS_FILE}:${POOLS_TARGET}:ro`] : [])];
  const caddy = {
    ...(build ? buildFor(service, CADDY_STAGE) : { image: target.image }),
    ...pick(service, (key) => FACING.includes(key) || OF_BOTH.includes(key)),
    depends_on: [phpHost],
    ...caddyWith(volumes.filter(serves)),
  };
  const php = {
    ...pick(rest, (key) => !FACING.includes(key) && key !== "volumes"),
    ...(build ? buildFor(service, phpStageOf(build)) : { image: fpmImageOf(container.image) }),
    ...(!Array.isArray(service.networks) && service.networks
      ? { networks: Object.keys(recordOf(service.networks)) }
      : {}),
    ...(phpVolumes.length > 0 && { volumes: phpVolumes }),
  };
  return [
    [name, caddy],
    [phpHost, php],
  ];
}

export function newCompose(file: string, text: string, containers: Map<Container, Needs>, target: Target): Replacement {
  const volumes = new Set<string>();
  const services = new Map(
    [...containers].flatMap(([container, needs]) => servicesFor(container, needs, target, volumes)),
  );
  const notes = [
    `Changed: ${[...services.keys()].map((name) => `\`${name}\``).join(", ")}. Caddy keeps its certificates in \`/data\`.`,
  ];
  return { file, language: "yaml", text: withServices(text, services, [...volumes]), notes };
}
