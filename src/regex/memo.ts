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
