// How much work and output a conversion may take. They count steps, never time, so the output is the same on every run.
// Whatever runs out leaves the output longer, and never wrong.

/** A list up to this long is one that a person reads, and is worth comparing item by item. Longer ones get linear work only. */
export const READABLE_LIST = 80;

/** A few of something: alternatives in one matcher, ways that are told apart, names in one search. */
export const HANDFUL = 12;

/** The facts of one kind that the abstract state keeps. Forgetting one is always sound. */
export const FACTS = 24;

/** The tests that one proof may make, and that all the proofs about one site may. */
export const PROOF = { one: 600, site: 40_000 };

/** Rules that run again may make a site this many times its size, or fewer where one move is most of it, and this many steps more. */
export const GROWTH = { times: 3, longMove: 2, more: 1_500 };

/** Nobody reads a site of more steps from top to bottom, so nothing is spent on making it shorter. */
export const READABLE_SITE = 3_000;
