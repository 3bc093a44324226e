const MOST_ENTRIES = 2000;

/** Remembers recent results only, so that a long-lived process does not grow. */
export function memoized<Result>(compute: (key: string) => Result): (key: string) => Result {
  const results = new Map<string, Result>();
  return (key) => {
    let result = results.get(key);
    if (result === undefined) {
      if (results.size >= MOST_ENTRIES) results.clear();
      results.set(key, (result = compute(key)));
    }
    return result;
  };
}

/** Remembers each result for as long as its key lives. */
export function memoizedWeakly<Key extends object, Result>(compute: (key: Key) => Result): (key: Key) => Result {
  const results = new WeakMap<Key, Result>();
  return (key) => {
    let result = results.get(key);
    if (result === undefined) results.set(key, (result = compute(key)));
    return result;
  };
}
