# One statement of nginx configuration. src/syntax/nginx-lexer.ts makes the tokens and
# src/syntax/nginx.ts nests the statements, which keeps parsing linear in the size of the file.
@preprocessor typescript
@{%
import { append, parsed, tokens } from "../syntax/statements";
%}
@lexer tokens

statement ->
    words %semicolon   {% ([words]) => parsed("directive", words) %}
  | words %openBrace   {% ([words]) => parsed("open", words) %}
  | %closeBrace        {% () => parsed("close") %}

# Left recursion into a linked list: `word:+` would copy the list at every word.
words ->
    word               {% ([word]) => append(undefined, word) %}
  | words word         {% ([words, word]) => append(words, word) %}

word ->
    %word              {% id %}
  | %quoted            {% id %}
