import type { Scratch } from "../src/verify/scratch";

export interface Result {
  measured: string;
  isMet: boolean;
}

/** One line of the benchmark's table. */
export interface Row {
  name: string;
  target: string;
  measure(scratch: Scratch): Promise<Result>;
}

export function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** Takes turns between two measurements, so that a change in the machine's load falls on both. Returns their medians. */
export async function alternate(
  rounds: number,
  measurements: [() => Promise<number>, () => Promise<number>],
): Promise<number[]> {
  const samples: number[][] = [[], []];
  for (let round = 0; round < rounds; round++) {
    for (const side of round % 2 === 0 ? [0, 1] : [1, 0]) samples[side].push(await measurements[side]());
  }
  return samples.map(median);
}
