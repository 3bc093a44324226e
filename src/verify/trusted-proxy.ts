// A proxy in front of the site, whose word on the client's address the source takes.
import { isInRanges, parseRange } from "../ir/evaluate/addresses";
import { DEFAULT_CLIENT } from "./types";

export interface TrustedProxy {
  /** In lower case. */
  header: string;
  /** An address of each trusted range. Requests come from the first. */
  addresses: string[];
}

/** Requests of a proxy that is not on loopback come from here. */
export const STAND_IN_PROXY = "127.77.0.1";

const MOST_RANGES = 2;

export const isLoopback = (address: string): boolean => /^127\.\d+\.\d+\.\d+$/.test(address);

function addressIn(text: string): string[] {
  const range = parseRange(text);
  if (range?.bits !== 32) return [];
  if (isInRanges(DEFAULT_CLIENT, [text])) return [DEFAULT_CLIENT];
  const number = Number(range.first < range.last ? range.first + 1n : range.first);
  return [[24, 16, 8, 0].map((shift) => (number >>> shift) & 255).join(".")];
}

export function trustedProxyOf(header: string, ranges: string[]): TrustedProxy {
  const addresses = [...new Set(ranges.flatMap(addressIn))].slice(0, MOST_RANGES);
  return { header: header.toLowerCase(), addresses: addresses.length > 0 ? addresses : [DEFAULT_CLIENT] };
}

/** A list that holds the proxy's address gets its stand-in's too. */
export function withStandInProxy(ranges: string[], proxy: TrustedProxy | undefined): string[] {
  const isListed = proxy && !isLoopback(proxy.addresses[0]) && isInRanges(proxy.addresses[0], ranges);
  return isListed ? [...ranges, STAND_IN_PROXY] : ranges;
}
