/** Whether `${NAME}` in this file is there for `envsubst` or its like to fill in. */
export function isTemplate(text: string, path: string, isNginx: boolean): boolean {
  if (/\.(?:template|tmpl|tpl|envsubst)(?:\.conf)?$/i.test(path)) return true;
  if (!isNginx) return false;
  // nginx refuses a variable that nothing defines, and its own are written in lower case.
  const used = [...text.matchAll(/^[^#\n]*?\$\{([A-Z][A-Z\d_]*)[}:]/gm)];
  return used.some(([, name]) => !new RegExp(`(?:\\b(?:set|geo|map\\s+\\S+)\\s+\\$|\\?P?<)${name}\\b`).test(text));
}
