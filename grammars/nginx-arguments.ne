# The syntax inside the arguments of nginx's directives. src/nginx/config/arguments.ts makes the tokens.
@preprocessor typescript
@{%
import { List, tokens } from "../reader/phrases";
%}
@lexer tokens

# A string with variables: /$1/${name}s?$args
text ->
    null                        {% () => new List() %}
  | text part                   {% ([earlier, part]) => new List(earlier, part) %}

part ->
    %literal                    {% id %}
  | %capture                    {% ([name]) => ({ name, hasBraces: false }) %}
  | %bare                       {% ([name]) => ({ name, hasBraces: false }) %}
  | %braced                     {% ([name]) => ({ name, hasBraces: true }) %}

# What stands between `location` and its brace.
heading ->
    %path                       {% ([text]) => ({ kind: "prefix", text }) %}
  | %final %path                {% ([, text]) => ({ kind: "prefix", text, isFinal: true }) %}
  | %exact %path                {% ([, text]) => ({ kind: "exact", text }) %}
  | matcher %path               {% ([ignoreCase, text]) => ({ kind: "regex", text, ignoreCase }) %}
  | %named                      {% ([text]) => ({ kind: "named", text }) %}

matcher ->
    %matches                    {% () => false %}
  | %matchesAnyCase             {% () => true %}

# What stands between the brackets of `if`.
condition ->
    %variable                   {% ([subject]) => ({ kind: "truth", subject }) %}
  | %variable sign %exact %operand
                                {% ([subject, isNegated, , operand]) => ({ kind: "equals", subject, isNegated, operand }) %}
  | %variable sign matcher %operand
                                {% ([subject, isNegated, ignoreCase, operand]) => ({ kind: "matches", subject, isNegated, ignoreCase, operand }) %}
  | sign %fileTest %operand     {% ([isNegated, subject, operand]) => ({ kind: "file", subject, isNegated, operand }) %}

sign ->
    null                        {% () => false %}
  | %not                        {% () => true %}

# The arguments of try_files. Only the last can be a status or a named location; before it, all are names on the disk.
tryFiles ->
    candidates fallback         {% ([candidates, fallback]) => ({ candidates, fallback }) %}

candidates ->
    candidate                   {% ([candidate]) => new List(new List(), candidate) %}
  | candidates candidate        {% ([earlier, candidate]) => new List(earlier, candidate) %}

candidate ->
    (%path | %named | %status)  {% ([[name]]) => ({ name, isFolder: false }) %}
  | %folder                     {% ([name]) => ({ name, isFolder: true }) %}

fallback ->
    (%path | %named | %folder)  {% ([[target]]) => ({ target }) %}
  | %status                     {% ([status]) => ({ status }) %}
