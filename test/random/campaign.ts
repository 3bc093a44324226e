import { setImmediate } from "node:timers/promises";
import fc from "fast-check";
import { apacheSample } from "./apache";
import { compare, type Comparison, type Fault, type Servers } from "./compare";
import { htaccessSample } from "./htaccess";
import { nginxSample } from "./nginx";
import type { Sample } from "./sample";
import { shrink } from "./shrink";
import { describe, narrowedTo, siteOf } from "./site";

export const GENERATORS = { htaccess: htaccessSample, nginx: nginxSample, apache: apacheSample };

/** Requests made from each site's rules, on top of its random ones. */
const PLANNED = 40;

export const samplesOf = (format: Sample["format"], seed: number, count: number): Sample[] =>
  fc.sample(GENERATORS[format], { seed, numRuns: count, unbiased: true });

/** A warning may excuse a difference, but never a leak. */
export const isUnexplained = ({ isSilent, isLeak }: Fault): boolean => isSilent || isLeak;

export function compareSamples(samples: Sample[], servers: Servers, planned = PLANNED): Promise<Comparison> {
  return compare(
    samples.map((sample, at) => siteOf(sample, `site${at}`, planned)),
    servers,
  );
}

/** Compares whatever samples are waiting in one go, so that faults which shrink side by side share server starts. */
function batched(servers: Servers): (samples: Sample[]) => Promise<Fault[]> {
  let waiting: { samples: Sample[]; faults: Promise<Fault[]> } | undefined;
  return (samples) => {
    const all = waiting?.samples ?? [];
    all.push(...samples);
    waiting ??= {
      samples: all,
      faults: setImmediate().then(async () => {
        waiting = undefined;
        return (await compareSamples(all, servers, 0)).faults;
      }),
    };
    return waiting.faults;
  };
}

/** Takes every line, file and header that it does not need out of each fault. They are of one format. */
export async function shrunk(faults: Fault[], servers: Servers): Promise<Fault[]> {
  const smallest = new Map<Fault, Sample>();
  // A fault of a reader shows without converting anything, which is most of the work.
  for (const isReader of [true, false]) {
    const ask = batched(isReader ? { ...servers, caddies: [] } : servers);
    const shrinkOne = async (fault: Fault): Promise<void> => {
      const sample = await shrink(narrowedTo(fault.site, fault.request ?? fault.site.requests[0]), async (samples) => {
        const same = (await ask(samples)).filter((one) => one.kind === fault.kind && (isReader || isUnexplained(one)));
        return samples.map((one) => same.some(({ site }) => site.sample === one));
      });
      smallest.set(fault, sample);
    };
    await Promise.all(faults.filter(({ stage }) => (stage === "reader") === isReader).map(shrinkOne));
  }
  const { faults: found } = await compareSamples([...smallest.values()], servers, 0);
  return faults.map((fault) => found.find(({ site }) => site.sample === smallest.get(fault)) ?? fault);
}

export function report({ site, request, kind, isLeak, details }: Fault): string {
  const sample = describe(narrowedTo(site, request ?? site.requests[0]));
  const text = `### ${isLeak ? "LEAK " : ""}${kind}\n${sample}\n${details.join("\n")}\n`;
  return text.replaceAll(`${site.root}/`, "").replaceAll(`http://${site.host}/`, "/");
}
