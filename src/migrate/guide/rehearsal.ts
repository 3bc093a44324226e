// Caddy on other ports beside the old server, and the comparison of the two.
import { stepsOf } from "../../deploy/sites";
import { textOf } from "../../ir/build";
import { claimsOf } from "../addresses";
import type { Plan } from "../plan";
import { CADDYFILE, isImported, type ConvertedSite } from "../sites";
import type { SwitchStep } from "../types";
import { inSource, type Machine } from "./machine";
import { command } from "./shell";

const REHEARSAL = "/etc/caddy/rehearsal";
export const AS_CADDY = "runuser -u caddy --";

/** A spare port for each one in use. */
export function sparePorts(sites: ConvertedSite[]): (port: string) => string {
  const all = sites.flatMap(({ configuration }) => configuration?.sites ?? []);
  const upstreams = all.flatMap(stepsOf).flatMap((step) => ("upstreams" in step ? step.upstreams : []));
  const taken = new Set([
    ...claimsOf(all).map(({ port }) => port),
    ...upstreams.map(({ address }) => /\d+$/.exec(textOf(address) ?? "")?.[0]),
  ]);
  const given = new Map<string, string>();
  return (port) => {
    if (!given.has(port)) {
      let spare = 18_000 + (Number(port) % 1000);
      while (taken.has(String(spare))) spare++;
      taken.add(String(spare));
      given.set(port, String(spare));
    }
    return given.get(port)!;
  };
}

const isPort = (port: string): boolean => /^\d+$/.test(port);

/** One `verify` for each source and each port that the old server has for it. */
function comparisons(sites: ConvertedSite[], machine: Machine, spareFor: (port: string) => string): string[] {
  return [...new Set(sites.map(({ reading }) => reading))].flatMap((reading) => {
    const given = reading.format === "htaccess" ? reading.handed.filter((address) => !address.includes("{$")) : [];
    const claims = claimsOf(sites.flatMap((site) => (site.reading === reading ? site.before! : [])));
    const lines = claims
      .filter(({ port }) => isPort(port))
      .map(({ scheme, port, bind: [local = ""] }) => {
        const host = /^[1-9][\d.]+$/.test(local) ? local : "127.0.0.1";
        const [old, next] = [port, spareFor(port)].map((one) => `${scheme}://${host}:${one}`) as [string, string];
        const named = given.flatMap((address) => ["--site", address]);
        return command("caddify", "verify", inSource(machine, reading.source), ...named, "--old", old, "--new", next);
      });
    return [...new Set(lines)];
  });
}

export function rehearsalStep({ sites: all, caddyfiles, options }: Plan, machine: Machine): SwitchStep {
  const sites = all.filter(isImported);
  const spareFor = sparePorts(all);
  const admin = `localhost:${spareFor("2019")}`;
  const globals = [`admin ${admin}`, `http_port ${spareFor("80")}`, `https_port ${spareFor("443")}`];
  const lines = [...globals, "local_certs", "skip_install_trust"].join("\\n\\t");
  const edit = /^\{$/m.test(caddyfiles.get(CADDYFILE)!) ? `0,/^{$/s//{\\n\\t${lines}/` : `1i {\\n\\t${lines}\\n}`;

  const ports = new Set(sites.flatMap(({ translation }) => translation!.claims.map(({ port }) => port)));
  const moves = [...ports]
    .filter((port) => isPort(port) && port !== "80" && port !== "443")
    .map((port) => `s/("listen":\\[[^]]*):${port}"/\\1:${spareFor(port)}"/`);
  const start =
    moves.length === 0
      ? [`${AS_CADDY} caddy start --adapter caddyfile --config ${REHEARSAL}`]
      : [
          `caddy adapt --adapter caddyfile --config ${REHEARSAL} | ${command("sed", "-E", `:again;${moves.join(";")};t again`)} > ${REHEARSAL}.json`,
          `${AS_CADDY} caddy start --config ${REHEARSAL}.json`,
        ];
  const moved = options.https ? " The sites that `--https` has moved answer with a redirect, so they differ." : "";
  return {
    title: "Rehearse beside the old server",
    text: `Caddy runs on other ports, with certificates of its own making, while visitors still get the old server. \`verify\` sends both the same GET and HEAD requests, which reach your real applications.${moved}`,
    commands: [
      `${command("sed", edit, `/etc/caddy/${CADDYFILE}`)} > ${REHEARSAL}`,
      ...start.slice(0, -1),
      `${start.at(-1)} > ${REHEARSAL}.log 2>&1`,
      ...comparisons(sites, machine, spareFor),
      `caddy stop --address ${admin}`,
      `rm ${REHEARSAL}*`,
    ],
  };
}
