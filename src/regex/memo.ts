const MOST_ENTRIES = 2000;

const resets: (() => void)[] = [];

/**
 * State that lasts for one conversion. What a search has remembered makes the next one cheaper, and so decides what fits a
 * budget: kept any longer, it would let one conversion change the output of another.
 */
export function perConversion<State>(create: () => State): () => State {
  let state: State | undefined;
  resets.push(() => (state = undefined));
  return () => (state ??= create());
}

/** Drops all that `perConversion` and `memoized` hold. */
export function forgetAll(): void {
  for (const reset of resets) reset();
}

/** Remembers recent results only, so that a large input does not fill the memory. */
export function memoized<Result>(compute: (key: string) => Result): (key: string) => Result {
  const remembered = perConversion(() => new Map<string, Result>());
  return (key) => {
    const results = remembered();
    let result = results.get(key);
    if (result === undefined) {
      if (results.size >= MOST_ENTRIES) results.clear();
      results.set(key, (result = compute(key)));
    }
    return result;
  };
}

/** As `memoizedWeakly`, for a result that must not outlive the conversion although its key may. */
export function memoizedPerConversion<Key extends object, Result>(compute: (key: Key) => Result): (key: Key) => Result {
  const remembered = perConversion(() => new WeakMap<Key, Result>());
  return (key) => {
    let result = remembered().get(key);
    if (result === undefined) remembered().set(key, (result = compute(key)));
    return result;
  };
}

/** Lets a subclass put its private fields on an object that already exists. */
class Existing {
  constructor(object: object) {
    return object;
  }
}

/**
 * Remembers each result for as long as its key lives. It is kept in a private field of the key, which a copy does not
 * get, because a WeakMap with a million keys makes every garbage collection slow.
 */
export function memoizedWeakly<Key extends object, Result>(compute: (key: Key) => Result): (key: Key) => Result {
  class Remembering extends Existing {
    #result: Result;

    constructor(key: Key, result: Result) {
      super(key);
      this.#result = result;
    }

    static resultFor(key: Key): Result {
      return #result in key ? key.#result : new Remembering(key, compute(key)).#result;
    }
  }
  return Remembering.resultFor;
}
