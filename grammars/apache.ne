# One line of Apache configuration. src/syntax/apache-lexer.ts makes the tokens and
# src/syntax/apache.ts nests the lines, which keeps parsing linear in the size of the file.
@preprocessor typescript
@{%
import { append, parsed, tokens } from "../syntax/statements";
%}
@lexer tokens

statement ->
    directive                           {% ([words]) => parsed("directive", words) %}
  | section %closeAngle %afterAngle:?   {% ([words]) => parsed("open", words) %}
  | %endName %closeAngle %afterAngle:?  {% ([name]) => parsed("close", append(undefined, name)) %}

# Left recursion into a linked list: `argument:*` would copy the list at every argument.
directive ->
    %name                               {% ([name]) => append(undefined, name) %}
  | directive argument                  {% ([words, word]) => append(words, word) %}

section ->
    %sectionName                        {% ([name]) => append(undefined, name) %}
  | section argument                    {% ([words, word]) => append(words, word) %}

# Apache ends an unclosed quote at the end of the line.
argument ->
    %word                               {% id %}
  | %quoted                             {% id %}
  | %unclosedQuote                      {% id %}
