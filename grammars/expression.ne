# Apache's ap_expr, as in <If> and `expr=`. src/apache/expression/parse.ts makes the tokens.
@preprocessor typescript
@{%
import { tokens } from "../syntax/statements";
%}
@lexer tokens

either ->
    both                                {% id %}
  | either %or both                     {% ([left, , right]) => ({ kind: "any", left, right }) %}

both ->
    single                              {% id %}
  | both %and single                    {% ([left, , right]) => ({ kind: "all", left, right }) %}

single ->
    %truth                              {% ([token]) => ({ kind: "constant", value: token.text === "true" }) %}
  | %not single                         {% ([, operand]) => ({ kind: "not", operand }) %}
  | %open either %close                 {% ([, inner]) => inner %}
  | %named word                         {% ([operator, operand]) => ({ kind: "unary", operator: operator.text, operand }) %}
  | word comparison word                {% ([left, operator, right]) => ({ kind: "binary", operator: operator.text, left, right }) %}
  | word %matches %regex                {% ([subject, operator, regex]) => ({ kind: "match", subject, isNegated: operator.text === "!~", regex: regex.text }) %}
  | word %among %openList words %closeList {% ([subject, , , words]) => ({ kind: "in", subject, words }) %}

comparison ->
    %comparison                         {% id %}
  | %named                              {% id %}

words ->
    word                                {% ([word]) => [word] %}
  | words %comma word                   {% ([words, , word]) => [...words, word] %}

word ->
    part                                {% id %}
  | word %dot part                      {% ([left, , right]) => ({ kind: "join", left, right }) %}

part ->
    %text                               {% ([token]) => ({ kind: "text", text: token.value }) %}
  | %name %open word %close             {% ([name, , argument]) => ({ kind: "call", name: name.text, argument }) %}
