// What a page says around its configuration.
import { isBlank, type Block } from "./pages/block";

/** A heading, a tab's title or a line in bold, in any kind of page. */
const TITLE =
  /^[\s>]*(?:(?:#{1,6}|={1,6}[!+]*)\s|\.\.\s+(?:(?:group-|code-)?tab|tab-item|rubric)::|<(?:TabItem|summary|h\d)\b|\*\*[^*]+\*\*:?\s*$)/;
const UNDERLINE = /^\s*([=~^"'`*+#-])\1{2,}\s*$/;

/** The page's lines, with those of the blocks left empty. A block's opening line stays, since it may be a tab's title. */
export function outside(blocks: Block[], lines: string[]): string[] {
  const prose = [...lines];
  for (const { code, line, lastLine } of blocks) prose.fill("", code[0]?.line === line ? line - 1 : line, lastLine);
  return prose;
}

/** Whether a title names Caddy alone, and is not there for one of our own blocks. */
export function hasCaddyTitle(prose: string[], blocks: Block[], isOurs: (block: Block) => boolean): boolean {
  const titles = prose.flatMap((text, index) =>
    TITLE.test(text) || (!isBlank(text) && UNDERLINE.test(prose[index + 1] ?? "")) ? [{ text, line: index + 1 }] : [],
  );
  return titles.some(({ text, line }, index) => {
    if (!/\bcaddy(?:\s?(?:file|server|2))?\b/i.test(text) || /apache|nginx/i.test(text)) return false;
    const first = blocks.find((block) => block.line >= line && block.line < (titles[index + 1]?.line ?? Infinity));
    return !first || !isOurs(first);
  });
}

const PHP_AT_WORK =
  /<\?php|\bmod[-_]php|\bphp[\d.]*-(?:fpm|cli)\b|\bphp ?[5-9]\b|\bphp\.ini\b|\bcomposer (?:install|create|require)|\bphp (?:artisan|bin\/|-S)|\bindex\.php\b/i;

/** Whether the page is about an application in PHP. A single mention of the language may be a comparison. */
export function showsPhp(lines: string[], blocks: Block[]): boolean {
  const text = lines.join("\n").replace(/\bhttps?:\/\/\S+/g, "");
  const mentions = text.match(/\bPHP\b/g) ?? [];
  return (
    blocks.some(({ language }) => language === "php") ||
    PHP_AT_WORK.test(text) ||
    mentions.length > 1 ||
    /\bPHP (?:app|site|project|framework|script)|\b(?:in|needs|requires) PHP\b/.test(text)
  );
}
