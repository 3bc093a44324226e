// Compares random configurations on the real source server and on each Caddy.
//   --count N     how many configurations (default 1000)
//   --seed N      repeats a run
//   --format F    only htaccess, or only nginx
//   --shrink N    how many kinds of fault to reduce to a small example (default 10)
import { parseArgs } from "node:util";
import { installed } from "../servers/installed";
import { compareSamples, GENERATORS, isUnexplained, report, samplesOf, shrunk } from "./campaign";
import type { Fault, Servers } from "./compare";
import type { Sample } from "./sample";

const BATCH = 50;

const { values: flags } = parseArgs({
  options: {
    count: { type: "string", default: "1000" },
    seed: { type: "string", default: String(Date.now() % 1_000_000) },
    format: { type: "string" },
    shrink: { type: "string", default: "10" },
  },
});

function stop(message: string): never {
  console.error(message);
  process.exit(2);
}

const sizeOf = ({ site }: Fault): number => JSON.stringify(site.sample.rules).length;

/** One fault shows in many requests, so each configuration counts once: with a leak, if it has one. */
function oneForEachSite(faults: Fault[]): Fault[] {
  const chosen = new Map<Fault["site"], Fault>();
  for (const fault of faults)
    if (Number(fault.isLeak) > Number(chosen.get(fault.site)?.isLeak ?? -1)) chosen.set(fault.site, fault);
  return [...chosen.values()];
}

/** Leaks first, then the kinds that most configurations have. */
function byKind(faults: Fault[]): Fault[][] {
  const kinds = new Map<string, Fault[]>();
  for (const fault of faults) kinds.set(fault.kind, [...(kinds.get(fault.kind) ?? []), fault]);
  return [...kinds.values()].sort((a, b) => Number(b[0].isLeak) - Number(a[0].isLeak) || b.length - a.length);
}

async function main(): Promise<void> {
  const [count, seed, toShrink] = [flags.count, flags.seed, flags.shrink].map(Number);
  const formats = Object.keys(GENERATORS).filter((one) => one === (flags.format ?? one)) as Sample["format"][];
  if (![count, seed, toShrink].every(Number.isInteger)) stop("--count, --seed and --shrink take whole numbers.");
  if (formats.length === 0) stop("--format takes htaccess or nginx.");
  if (!installed.apache || !installed.nginx || installed.caddies.length === 0) {
    stop("Apache, nginx and Caddy are needed. Run scripts/install-servers.sh.");
  }
  const servers = installed as Servers;
  console.log(`Seed ${seed}, with Caddy ${servers.caddies.map(({ version }) => version).join(" and ")}`);

  const silent: Fault[] = [];
  const total = { compared: 0, requests: 0, warned: 0, invalid: 0, differing: 0, byDesign: 0, inARow: 0, longest: 0 };
  for (let batch = 0; total.compared < count; batch++) {
    const format = formats[batch % formats.length];
    const samples = samplesOf(format, seed * 1000 + batch, Math.min(BATCH, count - total.compared));
    const { faults, requests, warned, invalid } = await compareSamples(samples, servers);
    silent.push(...oneForEachSite(faults.filter(isUnexplained)));
    for (const sample of samples.filter((one) => !invalid.some((site) => site.sample === one))) {
      const own = faults.filter(({ site, isSilent }) => isSilent && site.sample === sample);
      const differs = own.some(isUnexplained);
      total.byDesign += Number(!differs && own.length > 0);
      total.compared++;
      total.differing += Number(differs);
      total.inARow = differs ? 0 : total.inARow + 1;
      total.longest = Math.max(total.longest, total.inARow);
    }
    total.requests += requests;
    total.warned += warned.length;
    total.invalid += invalid.length;
    if (invalid.length === samples.length && samples.length === BATCH)
      stop(`The source server loads no ${format} sample.`);
    console.log(`${total.compared} compared, ${total.differing} differ silently`);
  }

  console.log(
    `\n${total.compared} configurations, ${total.requests} requests. ${total.warned} had a warning or an error, ` +
      `${total.differing} differ silently, and at most ${total.longest} in a row did not. ` +
      `${total.byDesign} more differ only as docs/differences.md says. The source server refused to load ${total.invalid} more.\n`,
  );
  const kinds = byKind(silent);
  for (const faults of kinds)
    console.log(`${String(faults.length).padStart(4)}  ${faults[0].isLeak ? "LEAK " : ""}${faults[0].kind}`);
  const examples = kinds.map((faults) => faults.reduce((a, b) => (sizeOf(a) <= sizeOf(b) ? a : b)));
  // Every smaller version of a conversion that never ends would have to be waited for too.
  const chosen = examples.filter(({ kind }) => !kind.includes("timed out")).slice(0, toShrink);
  for (const format of formats) {
    const own = chosen.filter(({ site }) => site.sample.format === format);
    for (const text of new Set((await shrunk(own, servers)).map(report))) console.log(`\n${text}`);
  }
  for (const fault of examples) if (!chosen.includes(fault)) console.log(`\n${report(fault)}`);
  process.exitCode = silent.length > 0 ? 1 : 0;
}

void main();
