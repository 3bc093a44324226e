# The arguments of RewriteRule and RewriteCond. src/apache/config/rewrite-syntax.ts makes the tokens, and picks the rule to start from.
@preprocessor typescript
@{%
import { List, tokens } from "../reader/phrases";
%}
@lexer tokens

# [L,R=301,E=NAME:value]
flags ->
    %openFlags flagList %closeFlags     {% ([, list]) => list %}

flagList ->
    flag                                {% ([flag]) => new List(new List(), flag) %}
  | flagList %comma flag                {% ([list, , flag]) => new List(list, flag) %}

flag ->
    %name                               {% ([name]) => ({ name, value: "" }) %}
  | %name %value                        {% ([name, value]) => ({ name, value }) %}

# !-f, =on, -lt10, ^www\.
condition ->
    test                                {% ([test]) => ({ test, isNegated: false }) %}
  | %not test                           {% ([, test]) => ({ test, isNegated: true }) %}

test ->
    %fileTest                           {% ([letter]) => ({ kind: "file", letter }) %}
  | %operator %text                     {% ([operator, text]) => ({ kind: "compare", operator, text }) %}
  | %text                               {% ([source]) => ({ kind: "regex", source }) %}

# /new/$1?from=%1&host=%{HTTP_HOST}&to=${map:key|default}
substitution ->
    null                                {% () => new List() %}
  | substitution piece                  {% ([list, piece]) => new List(list, piece) %}
  | substitution %bar                   {% ([list, text]) => new List(list, text) %}
  | substitution %closeBrace            {% ([list, text]) => new List(list, text) %}

piece ->
    %text                               {% id %}
  | %ruleGroup                          {% ([group]) => ({ kind: "rule", group }) %}
  | %conditionGroup                     {% ([group]) => ({ kind: "condition", group }) %}
  | %variable                           {% ([name]) => ({ kind: "variable", name }) %}
  | %openMap key %closeBrace            {% ([name, key]) => ({ kind: "map", name, key, fallback: [] }) %}
  | %openMap key %bar fallback %closeBrace {% ([name, key, , fallback]) => ({ kind: "map", name, key, fallback }) %}

key ->
    null                                {% () => new List() %}
  | key piece                           {% ([list, piece]) => new List(list, piece) %}

fallback ->
    null                                {% () => new List() %}
  | fallback piece                      {% ([list, piece]) => new List(list, piece) %}
  | fallback %bar                       {% ([list, text]) => new List(list, text) %}
