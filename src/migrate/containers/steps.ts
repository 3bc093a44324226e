// The way to the switch and back, for containers.
import path from "node:path";
import { sparePorts } from "../guide/rehearsal";
import { command } from "../guide/shell";
import { realPathToBe, withSlashes } from "../paths";
import type { Plan } from "../plan";
import { isImported } from "../sites";
import type { SwitchStep } from "../types";
import { listOf, recordOf, textIn } from "./compose";
import { needsOf } from "./needs";
import { CADDY_STAGE } from "./new-dockerfile";
import type { Container } from "./types";

const REHEARSAL = "caddy-rehearsal";

/** The first port that the service publishes, as the machine and the container know it. */
function publishedBy({ compose }: Container): { outer: string; inner: string } | undefined {
  const [first] = listOf(compose?.service.ports);
  const { published, target } = recordOf(first);
  const [outer, inner] =
    textIn(first)
      ?.replace(/\/tcp$/, "")
      .split(":")
      .slice(-2) ?? [published, target].map(String);
  return /^\d+$/.test(outer ?? "") && /^\d+$/.test(inner ?? "") ? { outer: outer!, inner: inner! } : undefined;
}

export function containerSteps(plan: Plan): SwitchStep[] {
  const { tree, options, sites } = plan;
  const [first] = plan.containers;
  if (!first || !sites.some(isImported)) return [];
  const seen = (file: string): string =>
    withSlashes(path.relative(realPathToBe(options.out), tree.onDisk(file))) || ".";
  // One compose file stands for all: the others are mostly its variants.
  const containers = plan.containers.filter(({ compose }) => compose?.file === first.compose?.file);
  const files = [
    ...new Set(containers.flatMap(({ build, compose }) => [build?.file ?? [], compose?.file ?? []].flat())),
  ].map(seen);
  const compose = first.compose && command("docker", "compose", "-f", seen(first.compose.file));
  const imageOf = ({ name }: Container): string => `${name.toLowerCase()}-caddy`;
  const run = (container: Container, ...flags: string[]): string =>
    `${compose ?? "docker"} ${command("run", ...flags, compose ? container.name : imageOf(container))}`;
  const build = (one: Container): string =>
    command(
      "docker",
      "build",
      "-t",
      imageOf(one),
      "-f",
      seen(one.build!.file),
      ...(one.kind === "php" ? ["--target", CADDY_STAGE] : []),
      seen(one.build!.context),
    );
  const spareFor = sparePorts(sites);

  const rehearse = (container: Container): string[] => {
    const { caddyfile, source, port } = needsOf(container, plan);
    const { outer, inner } = publishedBy(container) ?? { outer: port, inner: port };
    const scheme = inner === "443" ? "https" : "http";
    const spare = spareFor(outer);
    return [
      `${run(container, "--rm")} ${command("caddy", "validate", "--adapter", "caddyfile", "--config", `/etc/caddy/${caddyfile}`)}`,
      run(container, "-d", "--name", REHEARSAL, "-p", `127.0.0.1:${spare}:${inner}`),
      command(
        "caddify",
        "verify",
        ...(source ? [seen(source)] : []),
        "--old",
        `${scheme}://127.0.0.1:${outer}`,
        "--new",
        `${scheme}://127.0.0.1:${spare}`,
      ),
      `docker rm -f ${REHEARSAL}`,
    ];
  };
  return [
    {
      title: "Keep the old files",
      text: 'Then make the changes under "Containers".',
      commands: files.map((file) => command("cp", file, `${file}.old`)),
    },
    {
      title: "Build, validate and rehearse beside the old container",
      text: "`verify` sends both the same GET and HEAD requests, which reach your real applications.",
      commands: [
        ...(compose ? [`${compose} config -q`, `${compose} build`] : containers.map(build)),
        ...containers.flatMap(rehearse),
      ],
    },
    {
      title: "Switch",
      text: compose
        ? "Caddy takes the old service's ports."
        : "Start the new image as you started the old one, with `-v caddy_data:/data`.",
      commands: compose ? [`${compose} up -d`] : [],
    },
    {
      title: "Roll back, if you have to",
      text: compose ? "The old server's configuration has not been touched." : "Start the old image again.",
      commands: [
        ...files.map((file) => command("mv", `${file}.old`, file)),
        ...(compose ? [`${compose} up -d --build --remove-orphans`] : []),
      ],
    },
  ];
}
