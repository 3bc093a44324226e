# The structure of a Perl-compatible regular expression. What a token means is decided in src/regex/pcre.
@preprocessor typescript

@{%
export const tokens = {
  charClass: { match: /\[(?:\^\]|\^(?!\])|\]|(?![\^\]]))(?:\[:\^?[a-z]+:\]|\\[^]|(?!\[:\^?[a-z]+:\])[^\]\\])*\]/, lineBreaks: true },
  openClass: "[",
  reference: /\\[1-9][0-9]*|\\g-?[0-9]+|\\g\{-?\w+\}|\\k(?:<\w+>|'\w+'|\{\w+\})|\(\?P=\w+\)/,
  call: /\(\?(?:R|[+-]?[0-9]+|&\w+|P>\w+)\)|\\g(?:<[+-]?\w+>|'[+-]?\w+')/,
  verb: /\(\*[A-Z:][^)\n]*\)/,
  flags: /\(\?\^?[imnsxJU]*(?:-[imnsxJU]*)?\)/,
  open: /\((?:\?(?:\^?[imnsxJU]*(?:-[imnsxJU]*)?:|<?[=!]|[>|]|P?<\w+>|'\w+'|\([^?()\n]+\)|(?=\(\?)))?/,
  close: ")",
  bar: "|",
  quantifier: /(?:[*+?]|\{[0-9]+(?:,[0-9]*)?\})[?+]?/,
  anchor: /[$^]|\\[AGZzbB]/,
  escape: {
    match: /\\x[c-fC-F][0-9a-fA-F](?:\\x[89abAB][0-9a-fA-F])+|\\[xopP]\{[^}]*\}|\\x[0-9a-fA-F]{0,2}|\\0[0-7]{0,2}|\\[cpP][^]|\\[\ud800-\udbff][\udc00-\udfff]|\\[^]/,
    lineBreaks: true,
  },
  character: { match: /[\ud800-\udbff][\udc00-\udfff]|[^]/, lineBreaks: true },
};

// The real lexer is compiled from `tokens` when first needed, which most runs never do.
const lexer = { has: (type) => type in tokens };
%}

@lexer lexer

# Lists are linked from last to first: nearley would copy an array at every step.
alternatives -> pieces                   {% ([last]) => ({ last }) %}
              | alternatives %bar pieces {% ([before, , last]) => ({ before, last }) %}

pieces -> null         {% () => null %}
        | pieces piece {% ([before, last]) => ({ before, last }) %}

piece -> atom                 {% id %}
       | atom %quantifier     {% ([atom, quantifier]) => ({ ...atom, quantifier: quantifier.text }) %}
       | (%anchor | %flags | %verb) {% ([[token]]) => ({ type: token.type, text: token.text }) %}

atom -> (%character | %escape | %charClass | %reference | %call) {% ([[token]]) => ({ type: token.type, text: token.text }) %}
      | %open alternatives %close {% ([open, inside]) => ({ type: "open", text: open.text, inside }) %}
