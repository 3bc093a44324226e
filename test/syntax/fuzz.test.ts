// Seeded mutations of the corpus. FUZZ_RUNS and FUZZ_SEED give a longer or another run.
import fs from "node:fs";
import path from "node:path";
import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { convert } from "../../src/convert";
import { ConversionError } from "../../src/diagnostics/reporter";
import type { Diagnostic } from "../../src/diagnostics/types";

const CORPUS = path.join(__dirname, "../../corpus");
const numRuns = Number(process.env.FUZZ_RUNS ?? 500);
const seed = Number(process.env.FUZZ_SEED ?? 1);

const inputs = fs
  .readdirSync(CORPUS)
  .sort()
  .flatMap((name) => ["site.conf", "www/.htaccess"].map((file) => path.join(CORPUS, name, file)))
  .filter((file) => fs.existsSync(file))
  .map((file) => fs.readFileSync(file, "utf8"));

const FRAGMENTS = [
  ...`"'{}[]()<>;#$%\\/*?+|^!=,:.@~&- \n\t`,
  ...[
    '""',
    "${",
    "%{",
    "$1",
    "%9",
    "(?",
    "</",
    "\\\n",
    "{1000}",
    "99999999999999999999",
    "-1",
    "é",
    "\u{1f600}",
    "\ud800",
  ],
  ...["__proto__", "constructor", "toString"],
];

type Mutation = (text: string) => string;

/** Replaces one of the pieces that `pattern` finds. */
function editing(pattern: RegExp, choice: number, edit: (piece: string) => string): Mutation {
  return (text) => {
    const pieces = [...text.matchAll(pattern)];
    if (pieces.length === 0) return text;
    const { 0: piece, index } = pieces[choice % pieces.length];
    return text.slice(0, index) + edit(piece) + text.slice(index + piece.length);
  };
}

const CHARACTER = /[^]/g;
const WORD = /[^\s;{}<>]+/g;
const ARGUMENTS = /(?<=\w) [^;{>\n]+/g;
const LINE = /.+\n/g;
const choice = fc.noBias(fc.nat());
const pieceOfCorpus = (pattern: RegExp) =>
  fc.noBias(fc.constantFrom(...new Set(inputs.flatMap((text) => text.match(pattern) ?? []))));
const fragment = fc.noBias(fc.constantFrom(...FRAGMENTS));

const mutation = fc.oneof(
  fc.tuple(choice, fragment).map(([at, text]) => editing(CHARACTER, at, (old) => old + text)),
  fc.tuple(choice, fragment).map(([at, text]) => editing(WORD, at, () => text)),
  fc.tuple(choice, pieceOfCorpus(WORD)).map(([at, text]) => editing(WORD, at, () => text)),
  fc.tuple(choice, pieceOfCorpus(LINE)).map(([at, text]) => editing(LINE, at, (old) => old + text)),
  fc
    .tuple(choice, fc.constantFrom(CHARACTER, WORD, ARGUMENTS, LINE))
    .map(([at, piece]) => editing(piece, at, () => "")),
  fc.tuple(choice, fc.constantFrom(WORD, LINE)).map(([at, piece]) => editing(piece, at, (old) => `${old} ${old}`)),
);

const mutated = fc
  .tuple(fc.noBias(fc.constantFrom(...inputs)), fc.array(mutation, { minLength: 1, maxLength: 3 }))
  .map(([text, mutations]) => mutations.reduce((result, mutate) => mutate(result), text));

function diagnosticsOf(text: string, caddy: string | undefined): Diagnostic[] {
  try {
    const { caddyfile, diagnostics } = convert(text, { caddy, root: "/srv/www" });
    assert.not.match(caddyfile, /\bundefined\b|\[object |\[native code\]/);
    return diagnostics;
  } catch (error) {
    if (!(error instanceof ConversionError)) throw error;
    assert.ok(error.diagnostics.length > 0);
    return error.diagnostics;
  }
}

test("any input gives a Caddyfile or a diagnostic, never an exception", () => {
  const property = fc.property(mutated, fc.constantFrom(undefined, "2.6.2"), (text, caddy) => {
    for (const { message, hint, line, column } of diagnosticsOf(text, caddy)) {
      assert.ok(line >= 1 && line <= text.split("\n").length && column >= 1, `${line}:${column} is not in the input`);
      assert.not.match(`${message} ${hint}`, /\bundefined\b|\[object |\[native code\]/);
    }
  });
  fc.assert(property, { numRuns, seed, includeErrorInReport: true });
});

test.run();
