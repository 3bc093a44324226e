// What the two editors have in common, and how lines are marked in them.
import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { syntaxHighlighting } from "@codemirror/language";
import { lintGutter, setDiagnostics } from "@codemirror/lint";
import { EditorState, StateEffect, StateField, type Extension, type Line, type Text } from "@codemirror/state";
import { Decoration, EditorView, highlightSpecialChars, keymap, lineNumbers, placeholder } from "@codemirror/view";
import { classHighlighter } from "@lezer/highlight";
import type { Diagnostic } from "../diagnostics/types";
import { caddyfile } from "./languages";

const LINKED = Decoration.line({ class: "linked" });
const MOST_MARKS = 2000;

const setLinked = StateEffect.define<number[]>();

const linked = StateField.define({
  create: () => Decoration.none,
  update(marks, { effects, changes }) {
    const starts = effects.find((effect) => effect.is(setLinked))?.value as number[] | undefined;
    return starts ? Decoration.set(starts.map((start) => LINKED.range(start))) : marks.map(changes);
  },
  provide: (field) => EditorView.decorations.from(field),
});

const COMMON = [lineNumbers(), highlightSpecialChars(), syntaxHighlighting(classHighlighter), linked];

/** Tab is left unbound in both, so that it moves on to the next control. */
export const SOURCE: Extension = [
  COMMON,
  history(),
  lintGutter(),
  keymap.of([...defaultKeymap, ...historyKeymap]),
  placeholder("Paste an .htaccess file, a virtual\nhost or nginx configuration.\n\nOr drop files or a folder here."),
  EditorView.contentAttributes.of({ "aria-label": "Source" }),
];

export const OUTPUT: Extension = [
  COMMON,
  caddyfile,
  EditorState.readOnly.of(true),
  keymap.of(defaultKeymap),
  EditorView.contentAttributes.of({ "aria-label": "Caddyfile", inputmode: "none" }),
];

const lineAt = (text: Text, number: number): Line => text.line(Math.min(Math.max(number, 1), text.lines));

export const cursorLine = ({ state }: EditorView): number => state.doc.lineAt(state.selection.main.head).number;

/** Calls `listener` when the user has put the cursor somewhere. */
export const onCursor = (listener: () => void): Extension =>
  EditorView.updateListener.of(({ view, selectionSet, focusChanged }) => {
    if (view.hasFocus && (selectionSet || focusChanged)) queueMicrotask(listener);
  });

/** Lights these lines up. In the editor that is not in use, the first is brought into view. */
export function light(view: EditorView, lines: number[]): void {
  const starts = [...new Set(lines.map((line) => lineAt(view.state.doc, line).from))].sort((a, b) => a - b);
  view.dispatch({ effects: setLinked.of(starts.slice(0, MOST_MARKS)) });
  if (view.hasFocus || starts.length === 0) return;
  // CodeMirror's own scrolling would move the page too, which on a phone takes the cursor out of sight.
  const { top, bottom } = view.lineBlockAt(starts[0]);
  const { scrollTop, clientHeight } = view.scrollDOM;
  if (top < scrollTop || bottom > scrollTop + clientHeight - 16) view.scrollDOM.scrollTop = top - clientHeight / 3;
}

/** Leaves the start that both texts share alone, so that the editor stays where it was scrolled to. */
export function setText(view: EditorView, text: string): void {
  const shown = view.state.doc.toString();
  let from = 0;
  while (from < shown.length && shown[from] === text[from]) from++;
  const { scrollTop } = view.scrollDOM;
  view.dispatch({ changes: { from, to: shown.length, insert: text.slice(from) } });
  view.scrollDOM.scrollTop = scrollTop;
}

export function goTo(view: EditorView, number: number, column = 1): void {
  const { from, to } = lineAt(view.state.doc, number);
  const anchor = Math.min(from + column - 1, to);
  view.focus();
  view.dispatch({ selection: { anchor }, effects: EditorView.scrollIntoView(anchor, { yMargin: 60 }) });
}

export function mark(view: EditorView, diagnostics: Diagnostic[]): void {
  const marks = diagnostics.slice(0, MOST_MARKS).map(({ severity, line, column, message, hint }) => {
    const { from, to } = lineAt(view.state.doc, line);
    const place = { from: Math.min(from + column - 1, to), to };
    return { ...place, severity: severity === "note" ? ("info" as const) : severity, message: `${message}\n${hint}` };
  });
  view.dispatch(setDiagnostics(view.state, marks));
}

/** The lines of the rule that has this one: its conditions, and the lines that it runs on to. */
export function ruleAround(text: Text, line: number, isNginx: boolean): number[] {
  const runsOn = (number: number): boolean => {
    const content = text.line(number).text;
    return isNginx ? /^[^#;{}]*[^#;{}\s]$/.test(content.trimEnd()) : /^\s*RewriteCond\s|\\$/i.test(content);
  };
  let first = lineAt(text, line).number;
  let last = first;
  while (first > 1 && runsOn(first - 1)) first--;
  while (last < text.lines && runsOn(last)) last++;
  return Array.from({ length: last - first + 1 }, (_, index) => first + index);
}
