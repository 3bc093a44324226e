// Finds the containers that start the old server, and where each has the source's files.
import type { Diagnostic } from "../../diagnostics/types";
import { basename, dirname, glob, join } from "../../syntax/paths";
import { unreadable } from "../classify";
import { upwardsFrom } from "../paths";
import type { SourceTree } from "../tree";
import { listOf, recordOf, servicesIn, textIn, volumeOf } from "./compose";
import { copiesOf, lineageOf, mountsOf, stagesOf, type LocalFiles } from "./dockerfile";
import { COMMAND, COMPOSE_FILE, DOCKERFILE, SERVER_IMAGE, SERVER_PROGRAM } from "./lines";
import type { Container, Mount, Service } from "./types";

const PHP_IMAGE = /(?:^|\/)(?:php|wordpress|nextcloud|drupal|joomla|matomo|mediawiki|phpmyadmin)(?::|$)/;
const WEB_SERVER_IMAGE = /(?:^|\/)(?:nginx(?:-unprivileged)?|httpd(?:-\d+)?|apache2?|openresty)(?::|$)/;
export const PHP_ROOT = "/var/www/html";

type Traits = Pick<Container, "format" | "kind" | "image">;

/** Undefined when neither the image nor these lines bring up a server. */
function traitsOf(image: string, commands: string[]): Traits | undefined {
  const isServerImage = SERVER_IMAGE.test(image);
  const sign = isServerImage ? image : commands.find((text) => SERVER_PROGRAM.test(text));
  if (sign === undefined) return undefined;
  const format = /nginx|openresty/.test(sign) ? "nginx" : "apache";
  if (!isServerImage) return { format, kind: "general", image };
  return { format, kind: PHP_IMAGE.test(image) ? "php" : WEB_SERVER_IMAGE.test(image) ? "server" : "general", image };
}

/** nginx's image fills in these templates when it starts. */
const withTemplates = (mounts: Mount[]): Mount[] =>
  mounts.flatMap((mount) => {
    const name = /^\/etc\/nginx\/templates\/(.+)\.template$/.exec(mount.target)?.[1];
    return name ? [mount, { ...mount, target: `/etc/nginx/conf.d/${name}` }] : [mount];
  });

/** Of two with one target, the later stays. */
const ordered = (mounts: Mount[]): Mount[] =>
  withTemplates(mounts)
    .reverse()
    .sort((a, b) => b.target.length - a.target.length);

class Finder {
  private readonly files: LocalFiles;

  constructor(private readonly tree: SourceTree) {
    const disk = { read: (path: string) => (tree.exists(path) ? "" : undefined), list: tree.list.bind(tree) };
    this.files = { isFolder: (path) => tree.list(path) !== undefined, matching: (pattern) => glob(disk, pattern) };
  }

  built(file: string, given?: string, target?: string): Omit<Container, "name" | "phpHost"> | undefined {
    const stages = stagesOf(this.tree.read(file) ?? "");
    const candidates = target === undefined ? stages.toReversed() : stages.filter(({ name }) => name === target);
    for (const last of candidates) {
      const lineage = lineageOf(last, stages);
      const instructions = lineage.flatMap((stage) => stage.instructions);
      const commands = instructions.map(({ keyword, rest }) => `${keyword} ${rest}`).filter((one) => COMMAND.test(one));
      const traits = traitsOf(lineage[0]!.image, commands);
      if (!traits) continue;
      const copies = copiesOf(instructions, traits.kind === "php" ? PHP_ROOT : "/");
      const sources = copies.flatMap((copy) => copy.sources);
      const hasAll = (folder: string): boolean =>
        sources.every((source) => this.files.matching(join(folder, source)).length > 0);
      const context = given ?? upwardsFrom(dirname(file)).find(hasAll) ?? dirname(file);
      const span = stages.slice(stages.indexOf(lineage[0]!), stages.indexOf(last) + 1);
      return {
        ...traits,
        mounts: ordered(mountsOf(copies, context, this.files)),
        build: { file, context, lineage, span },
      };
    }
    return undefined;
  }

  service(file: string, name: string, service: Service, phpHost: string): Container | undefined {
    const folder = dirname(file);
    const build = recordOf(service.build);
    const context = join(folder, textIn(service.build) ?? textIn(build.context) ?? ".");
    const commands = [service.command, service.entrypoint].flat().map((word) => textIn(word) ?? "");
    const found = service.build
      ? this.built(join(context, textIn(build.dockerfile) ?? "Dockerfile"), context, textIn(build.target))
      : undefined;
    const traits = found ?? traitsOf(service.build ? "" : (textIn(service.image) ?? ""), commands);
    if (!traits) return undefined;
    const volumes = listOf(service.volumes).flatMap((volume): Mount[] => {
      const { source, target } = volumeOf(volume);
      const path = source?.replace(/^\$\{?PWD\}?/, ".");
      return path?.startsWith(".") ? [{ local: join(folder, path), target: join(target) }] : [];
    });
    const mounts = ordered([...(found?.mounts.toReversed() ?? []), ...volumes]);
    return { ...traits, name, phpHost, mounts, compose: { file, service } };
  }
}

/** Compose services first, then the Dockerfiles that none of them builds. */
export function findContainers(tree: SourceTree, problems: Diagnostic[]): Container[] {
  const finder = new Finder(tree);
  const named = (pattern: RegExp): string[] =>
    tree.scan.files.filter((file) => pattern.test(basename(file))).sort((a, b) => a.length - b.length);
  const containers: Container[] = [];
  for (const file of named(COMPOSE_FILE)) {
    const services = servicesIn(tree.read(file) ?? "");
    if (!services) problems.push(unreadable(file, "it is not valid YAML"));
    const taken = new Set(services?.keys());
    for (const [name, service] of services ?? []) {
      const container = finder.service(file, name, service, taken.has("php") ? `${name}-fpm` : "php");
      if (container?.kind === "php") taken.add(container.phpHost);
      if (container) containers.push(container);
    }
  }
  for (const file of named(DOCKERFILE)) {
    const found = containers.some(({ build }) => build?.file === file) ? undefined : finder.built(file);
    if (found)
      containers.push({ ...found, name: dirname(file) === "." ? "web" : basename(dirname(file)), phpHost: "php" });
  }
  return containers;
}
