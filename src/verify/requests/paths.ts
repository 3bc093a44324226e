import { escapePath } from "../../ir/evaluate/url";

export const extensionOf = (path: string): string => /(?<=[^/])\.\w+$/.exec(path)?.[0] ?? "";

/** Paths just outside, or just inside, a rule that matched this one. */
export function nearMisses(path: string): string[] {
  const bare = path.replace(/\/$/, "");
  const extension = extensionOf(path);
  const misses = [`${bare}x`, `${bare}/x.txt`, `/x${path}`, path === bare ? `${path}/` : bare, bare.slice(0, -1)];
  if (extension) misses.push(`${path.slice(0, -extension.length)}x${extension.slice(1)}`);
  return misses.filter((miss) => miss.startsWith("/") && !/\/\.{1,2}(?:\/|$)/.test(miss));
}

/** Paths that the same rules are likely to match, with a name that no other request has. */
export function renamings(path: string, serial: number, isFolder: boolean): string[] {
  const tag = [...serial.toString(26)].map((digit) => String.fromCharCode(97 + parseInt(digit, 26))).join("");
  const word = `f${tag}`;
  const extension = extensionOf(path);
  const bare = path.replace(/\/$/, "");
  const beside = [
    path.replace(/[^/]*\/?$/, (name) => word + name),
    path.replace(/[^/]*\/?$/, (name) => `${word}/${name}`),
    path.replace(/\d+(?=\D*$)/, String(100 + serial)),
    path.replace(/one|two/, word),
  ];
  const inside = [`${bare}/${word}.txt`, `${bare}/${word}/`, `${bare}/${word}`];
  const longer = extension
    ? [`${path.slice(0, -extension.length)}${word}${extension}`]
    : [`${bare}${word}.txt`, `${bare}${word}${path.slice(bare.length)}`];
  const renamed = path === bare ? [...longer, ...beside, ...inside] : [...inside, ...longer, ...beside];
  const others = renamed.filter((other) => other !== path && other.startsWith("/"));
  return isFolder ? others.sort((a, b) => extensionOf(a).length - extensionOf(b).length) : others;
}

/** Other ways to write a refused path, as they are sent. */
export function otherSpellings(path: string): string[] {
  const sent = escapePath(path);
  if (sent.endsWith("/")) return [`${sent}.`, `${sent}%2e`];
  const escaped = (character: string): string => `%${character.charCodeAt(0).toString(16)}`;
  const spellings = [
    escapePath(path.toUpperCase()),
    `/${sent}`,
    sent.replace(/\/(?=[^/]*$)/, "/./"),
    `/x/..${sent}`,
    sent.replace(/(?<!%.?)[a-z]/, escaped),
    sent.replace(/\.(?=[^.]*$)/, escaped),
    `${sent}/`,
    `${sent}/.`,
    // The dot of Go's patterns stops at a line break, where Apache's goes on.
    ...[...sent.matchAll(/(?<=[^/])(?:\/|\.\w+$|$)/g)]
      .slice(-3)
      .map(({ index }) => `${sent.slice(0, index)}%0A${sent.slice(index)}`),
    ...(path.endsWith(".php") ? [`${sent}/x`, `${sent}/x.php`] : []),
  ];
  return [...new Set(spellings)].filter((spelling) => spelling !== sent);
}
