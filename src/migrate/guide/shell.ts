/** One word for a shell. What could end a line or be taken for markup is spelled as a number. */
export function word(text: string): string {
  if (/^[\w@%+=:,./-]+$/.test(text)) return text;
  if (!/[\0-\x1f\x7f<`]/.test(text)) return `'${text.replaceAll("'", "'\\''")}'`;
  return `$'${text.replace(/[\0-\x1f\x7f<`'\\]/g, (one) => `\\x${one.charCodeAt(0).toString(16).padStart(2, "0")}`)}'`;
}

export const command = (...words: string[]): string => words.map(word).join(" ");
