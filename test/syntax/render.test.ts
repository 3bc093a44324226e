import { test } from "uvu";
import * as assert from "uvu/assert";
import { renderDiagnostic } from "../../src/diagnostics/render";
import { diagnose } from "../../src/diagnostics/reporter";

const at = (line: number, column: number) => diagnose("unclosed-quote", { file: "site.conf", line, column });

test("shows the place, the line and the hint", () => {
  assert.equal(renderDiagnostic(at(2, 7), 'server {\r\n\troot "/srv;\r\n}', false).split("\n"), [
    "site.conf:2:7: error: This quote is never closed. [unclosed-quote]",
    '  2 |  root "/srv;',
    "    |       ^",
    "  hint: Add the closing quote.",
  ]);
});

test("shows the part of a long line that matters", () => {
  const [, line, mark] = renderDiagnostic(at(1, 5001), `${"a".repeat(5000)}"${"b".repeat(5000)}`, false).split("\n");
  assert.ok(line.length < 200);
  assert.is(mark.indexOf("^"), line.indexOf('"'));
});

test("the input's control characters never reach the terminal", () => {
  assert.not.match(renderDiagnostic(at(1, 1), "\x1b[2Jroot", false), "\x1b");
});

test("colours only when asked", () => {
  assert.match(renderDiagnostic(at(1, 1), undefined, true), "\x1b[1;31merror:");
});

test("a message quotes only the ends of a very long word", () => {
  const { message } = diagnose("unclosed-block", at(1, 1), { block: `a${"b".repeat(100_000)}c` });
  assert.is(message, `a${"b".repeat(149)}...${"b".repeat(149)}c is never closed.`);
});

test.run();
