import { UNDERSCORE_HEADER, type Interests } from "./types";

/** Every server sets these in its own way. The ones that matter to a script are compared in any case. */
const STANDARD_VARIABLE =
  /^(?:(?:SCRIPT|PATH|REQUEST|DOCUMENT|SERVER|REMOTE|CONTENT|GATEWAY|REDIRECT|PHP)_|(?:QUERY_STRING|HTTPS|HTTP_PROXY)$)/;

export function noteVariable(name: string, interests: Interests): void {
  if (!STANDARD_VARIABLE.test(name)) interests.variables.add(name);
}

export function noteResponseHeader(name: string, value: string, interests: Interests): void {
  if (!/^(?:content-type|vary):?$/i.test(name)) return;
  for (const word of value.toLowerCase().split(/[\s,;]+/)) interests.statedValues.add(word);
}

/** The Host that a backend gets is always compared, and so are a visitor's cookies and one other header. */
export const usualInterests = (): Interests => ({
  requestHeaders: new Set(["host", "cookie", "x-visitor", UNDERSCORE_HEADER]),
  variables: new Set(["HTTP_COOKIE", "HTTP_X_VISITOR"]),
  withheldHeaders: new Set(),
  sessionCookies: new Set(),
  errorVariables: new Set(),
  refusesTrace: false,
  hiddenHeaders: new Set(),
  uncomparedHeaders: new Set(),
  statedValues: new Set(),
  defaultTypes: new Set(),
});
