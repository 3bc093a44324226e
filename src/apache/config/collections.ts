/** The value under that key, which is made when it is first asked for. */
export function obtain<Key, Value>(values: Map<Key, Value>, key: Key, make: () => NoInfer<Value>): Value {
  if (!values.has(key)) values.set(key, make());
  return values.get(key) as Value;
}

export function addTo<Key, Item>(lists: Map<Key, Item[]>, key: Key, item: Item): void {
  obtain(lists, key, () => []).push(item);
}

/** The position of the first of the sorted texts that comes after `text`. */
export function firstAfter(sorted: string[], text: string): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (sorted[middle] <= text) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** What follows `start` in those of the sorted texts that are longer and start with it. */
export function startingWith(sorted: string[], start: string, most = Infinity): string[] {
  const found: string[] = [];
  for (let at = firstAfter(sorted, start); sorted[at]?.startsWith(start) && found.length < most; at++)
    found.push(sorted[at].slice(start.length));
  return found;
}
