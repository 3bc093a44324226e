/** Whether `${NAME}` in this file is there for `envsubst` or its like to fill in. */
export function isTemplate(text: string, path: string, isNginx: boolean): boolean {
  if (/\.(?:template|tmpl|tpl|envsubst)(?:\.conf)?$/i.test(path)) return true;
  return isNginx && usesUndefined(text, /^[^#\n]*?\$\{([A-Z][A-Z\d_]*)[}:]/gm);
}

/** In an example, which no other file completes, a bare `$NAME` is for the reader to fill in as well. */
export const hasBareVariables = (text: string): boolean => usesUndefined(text, /^[^#\n]*?\$([A-Z][A-Z\d_]+)\b/gm);

/** nginx refuses a variable that nothing defines, and its own are written in lower case. */
function usesUndefined(text: string, uses: RegExp): boolean {
  return [...text.matchAll(uses)].some(
    ([, name]) => !new RegExp(`(?:\\b(?:set|geo|map\\s+\\S+)\\s+\\$|\\?P?<)${name}\\b`).test(text),
  );
}
