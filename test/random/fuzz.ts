// Compares random configurations on the real source server and on each Caddy.
//   --count N      how many configurations (default 1000)
//   --seed N       repeats a run
//   --format F     only htaccess, apache or nginx
//   --exact        converts with `exact`
//   --caddy WHICH  only the current or the oldest Caddy; with none, the interpreter must answer exactly as the source
//   --shrink N     how many kinds of fault to reduce to a small example (default 10)
//   --save FILE    keeps the configurations that fail, each with only its failing requests
//   --replay FILE  compares what was kept, in place of new configurations
//   --only A,B     only the configurations of these names, such as nginx-11-204, each with its Caddyfile
import fs from "node:fs";
import { parseArgs } from "node:util";
import { convert } from "../../src/convert";
import { installed } from "../servers/installed";
import { compareSamples, GENERATORS, isUnexplained, report, samplesOf, shrunk } from "./campaign";
import type { Fault, Servers } from "./compare";
import type { Sample } from "./sample";
import { narrowedTo } from "./site";

const BATCH = 50;
const KEPT_REQUESTS = 6;

const { values: flags } = parseArgs({
  options: {
    count: { type: "string", default: "1000" },
    seed: { type: "string", default: String(Date.now() % 1_000_000) },
    format: { type: "string" },
    exact: { type: "boolean" },
    caddy: { type: "string", default: "both" },
    shrink: { type: "string", default: "10" },
    save: { type: "string" },
    replay: { type: "string" },
    only: { type: "string" },
  },
});

type Named = Sample & { name: string };

function stop(message: string): never {
  console.error(message);
  process.exit(2);
}

const nameOf = ({ site }: Fault): string => (site.sample as Named).name;
const sizeOf = ({ site }: Fault): number => JSON.stringify(site.sample.rules).length;

function groupBy<T, K>(items: T[], keyOf: (item: T) => K): T[][] {
  const groups = new Map<K, T[]>();
  for (const item of items) groups.set(keyOf(item), [...(groups.get(keyOf(item)) ?? []), item]);
  return [...groups.values()];
}

/** A name is all that it takes to make the same configuration again. */
function sampleNamed(name: string): Named {
  const [, format, seed, index] = /^(\w+)-(\d+)-(\d+)$/.exec(name) ?? [];
  if (!(format in GENERATORS)) stop(`"${name}" is not the name of a configuration, such as nginx-11-204.`);
  return { ...samplesOf(format as Sample["format"], Number(seed) * 100_003 + Number(index), 1)[0], name };
}

function chooseSamples(): Named[] {
  const formats = Object.keys(GENERATORS).filter((one) => one === (flags.format ?? one));
  if (formats.length === 0) stop("--format takes htaccess, apache or nginx.");
  const only = flags.only?.split(",");
  if (flags.replay) {
    const kept: Named[] = JSON.parse(fs.readFileSync(flags.replay, "utf8"));
    return kept.filter(({ format, name }) => formats.includes(format) && (only?.includes(name) ?? true));
  }
  const nameAt = (_: unknown, at: number): string =>
    `${formats[at % formats.length]}-${flags.seed}-${Math.floor(at / formats.length)}`;
  return (only ?? Array.from({ length: Number(flags.count) }, nameAt)).map(sampleNamed);
}

function chooseServers(): Servers {
  const { caddies } = installed;
  const chosen = { both: caddies, current: caddies.slice(-1), oldest: caddies.slice(0, 1), none: [] }[flags.caddy];
  if (!chosen) stop("--caddy takes both, current, oldest or none.");
  if (!installed.apache || !installed.nginx || caddies.length === 0) {
    stop("Apache, nginx and Caddy are needed. Run scripts/install-servers.sh.");
  }
  return { ...installed, caddies: chosen, exact: flags.exact };
}

async function showExamples(kinds: Fault[][], servers: Servers): Promise<void> {
  const examples = kinds.map((faults) => faults.reduce((a, b) => (sizeOf(a) <= sizeOf(b) ? a : b)));
  // Every smaller version of a conversion that never ends would have to be waited for too.
  const chosen = examples.filter(({ kind }) => !kind.includes("timed out")).slice(0, Number(flags.shrink));
  const small: Fault[] = [];
  for (const own of groupBy(chosen, ({ site }) => site.sample.format)) small.push(...(await shrunk(own, servers)));
  for (const fault of [...small, ...examples.filter((one) => !chosen.includes(one))]) {
    console.log(`\n${report(fault).replace("\n", ` (${nameOf(fault)})\n`)}`);
    const { text, options } = fault.site.input;
    if (!flags.only || !fault.request || servers.caddies.length === 0) continue;
    console.log(convert(text, { ...options, caddy: servers.caddies.at(-1).version, exact: servers.exact }).caddyfile);
  }
}

async function main(): Promise<void> {
  if (![flags.count, flags.seed, flags.shrink].every((one) => /^\d+$/.test(one))) {
    stop("--count, --seed and --shrink take whole numbers.");
  }
  const [samples, servers] = [chooseSamples(), chooseServers()];
  const against = servers.caddies.map(({ version }) => `Caddy ${version}`).join(" and ") || "the interpreter alone";
  console.log(`${flags.replay ?? flags.only ?? `Seed ${flags.seed}`}, with ${against}`);

  const total = { compared: 0, requests: 0, warned: 0, invalid: 0 };
  const codes: string[] = [];
  /** One fault shows in many requests, so each configuration counts once: with a leak, if it has one. */
  const failing: Fault[] = [];
  const kept: Sample[] = [];
  for (const ofFormat of groupBy(samples, ({ format }) => format)) {
    for (let start = 0; start < ofFormat.length; start += BATCH) {
      const batch = ofFormat.slice(start, start + BATCH);
      const { faults, requests, warned, invalid } = await compareSamples(batch, servers, flags.replay ? 0 : undefined);
      const leaksFirst = faults.filter(isUnexplained).sort((a, b) => Number(b.isLeak) - Number(a.isLeak));
      for (const own of groupBy(leaksFirst, ({ site }) => site)) {
        const { site } = own[0];
        failing.push(own[0]);
        kept.push(narrowedTo(site, ...own.slice(0, KEPT_REQUESTS).map(({ request }) => request ?? site.requests[0])));
      }
      total.compared += batch.length - invalid.length;
      total.requests += requests;
      total.warned += warned.size;
      total.invalid += invalid.length;
      codes.push(...[...warned.values()].flat());
      if (flags.save) fs.writeFileSync(flags.save, JSON.stringify(kept));
      console.log(`${total.compared} compared, ${failing.length} fail`);
    }
  }

  const count = (test: (fault: Fault) => boolean): number => failing.filter(test).length;
  const stages = ["reader", "passes", "relax", "generator"].map(
    (name) => `${name} ${count(({ stage }) => stage === name)}`,
  );
  const warnings = groupBy(codes, String).sort((a, b) => b.length - a.length);
  console.log(
    [
      `\n${total.compared} configurations, ${total.requests} requests. The source server refused to load ${total.invalid} more.`,
      `Leaks: ${count(({ isLeak }) => isLeak)}, of which ${count(({ isSilent }) => !isSilent)} with a warning`,
      `Silent differences, leaks included: ${count(({ isSilent }) => isSilent)}`,
      `At fault: ${stages.join(", ")}`,
      `With a warning or an error: ${total.warned} (${((100 * total.warned) / (total.compared || 1)).toFixed(1)}%)`,
      ...warnings.map((same) => `  ${same[0]}: ${same.length}`),
      "",
    ].join("\n"),
  );
  const kinds = groupBy(failing, ({ kind, isLeak }) => `${isLeak} ${kind}`).sort(
    (a, b) => Number(b[0].isLeak) - Number(a[0].isLeak) || b.length - a.length,
  );
  for (const faults of kinds) {
    const [{ isLeak, kind }] = faults;
    console.log(
      `${String(faults.length).padStart(4)}  ${isLeak ? "LEAK " : ""}${kind}: ${faults.map(nameOf).join(",")}`,
    );
  }
  await showExamples(kinds, servers);
  process.exitCode = failing.length > 0 ? 1 : 0;
}

void main();
