export interface Range {
  bits: 32 | 128;
  first: bigint;
  last: bigint;
}

function parseIpv4(text: string): bigint | undefined {
  const parts = text.split(".");
  if (parts.length !== 4 || !parts.every((part) => /^\d{1,3}$/.test(part) && Number(part) < 256)) return undefined;
  return parts.reduce((sum, part) => (sum << 8n) + BigInt(part), 0n);
}

function parseIpv6(text: string): bigint | undefined {
  const halves = text.split("::").map((half) => (half ? half.split(":") : []));
  const missing = 8 - halves.flat().length;
  if (halves.length > 2 || (halves.length === 2 ? missing < 1 : missing !== 0)) return undefined;
  const groups = [...halves[0], ...Array<string>(missing).fill("0"), ...(halves[1] ?? [])];
  if (!groups.every((group) => /^[0-9a-f]{1,4}$/i.test(group))) return undefined;
  return groups.reduce((sum, group) => (sum << 16n) + BigInt(`0x${group}`), 0n);
}

/** Reads an IP address or a CIDR range. */
export function parseRange(text: string): Range | undefined {
  const [address, length] = text.replace(/^::ffff:(?=\d+\.)/i, "").split("/");
  const bits = address.includes(":") ? 128 : 32;
  const number = bits === 128 ? parseIpv6(address) : parseIpv4(address);
  if (number === undefined || (length !== undefined && !(/^\d+$/.test(length) && Number(length) <= bits))) {
    return undefined;
  }
  const free = (1n << BigInt(bits - Number(length ?? bits))) - 1n;
  return { bits, first: number & ~free, last: number | free };
}

export function isInRanges(address: string, ranges: string[]): boolean {
  const client = parseRange(address);
  return ranges.some((text) => {
    const range = parseRange(text);
    return client && range?.bits === client.bits && range.first <= client.first && client.first <= range.last;
  });
}
