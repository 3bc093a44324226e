// Highlighting. The three languages are alike enough for one tokenizer: a directive's name, then its arguments.
import { StreamLanguage, type StringStream } from "@codemirror/language";

interface Dialect {
  /** Ends a directive or opens a block. */
  punctuation: RegExp;
  /** What a directive may start with. */
  name: RegExp;
  variable: RegExp;
  /** Flags, modifiers and named matchers. */
  special: RegExp;
  /** A directive runs on to its semicolon. */
  spansLines?: boolean;
}

interface State {
  inArguments: boolean;
  quote?: string;
}

function token(dialect: Dialect, stream: StringStream, state: State): string | null {
  const startsWord = stream.sol() || /[\s;{}]/.test(stream.string[stream.pos - 1]);
  if (!state.quote) {
    if (stream.eatSpace()) return null;
    if (startsWord && stream.match(/^#.*/)) return "comment";
    if (stream.match(dialect.punctuation)) return ((state.inArguments = false), "punctuation");
    if (startsWord && stream.match(dialect.special)) return ((state.inArguments = true), "atom");
    if (!state.inArguments && ((state.inArguments = true), stream.match(dialect.name))) return "keyword";
    if (startsWord && stream.match(/^\d+[a-z]{0,3}(?=[\s;]|$)/i)) return "number";
    if (startsWord && stream.match(/^["'`]/)) return ((state.quote = stream.current()), "string");
  }
  if (stream.match(dialect.variable)) return "variableName";
  if (!stream.match(/^(?:\\.|[\w./-]+)/) && stream.next() === state.quote) return ((state.quote = undefined), "string");
  return state.quote ? "string" : null;
}

const define = (dialect: Dialect): StreamLanguage<State> =>
  StreamLanguage.define<State>({
    startState: () => ({ inArguments: false }),
    token(stream, state) {
      const style = token(dialect, stream, state);
      if (stream.eol() && !dialect.spansLines && !stream.string.endsWith("\\")) {
        state.inArguments = false;
        state.quote = undefined;
      }
      return style;
    },
    languageData: { commentTokens: { line: "#" } },
  });

export const apache = define({
  punctuation: /^>\s*$/,
  name: /^(?:<\/?)?\w+/,
  variable: /^(?:[%$]\{[^{}]*\}|[%$]\d)/,
  special: /^(?:\[[A-Z][^\s]*\]\s*$|!?-[a-zA-Z](?=\s|$))/,
});

export const nginx = define({
  punctuation: /^(?:;|\{(?![\d,]+\})|(?:\}(?=\s|$|\})))/,
  name: /^\w+(?=[\s;({]|$)/,
  variable: /^\$(?:\w+|\{\w+\})/,
  special: /^(?:@[\w-]+|(?:!?~\*?|\^~|!?=)(?=\s))/,
  spansLines: true,
});

export const caddyfile = define({
  punctuation: /^[{}]$/,
  name: /^(?:[a-z_]+(?=\s|$)|\(\S+\))/,
  variable: /^\{[$a-z?%][^\s{}]*\}/i,
  special: /^@[\w-]+/,
});
