/** Windows-1252's characters for the bytes 0x80 to 0x9f. Some Node releases decode that label as Latin-1. */
const WINDOWS_1252 = "€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";

const LINE_FEED = 0x0a;

/**
 * Reads UTF-8, UTF-16 and UTF-32, with or without a byte-order mark, and takes anything else for Windows-1252.
 * `onGuess` is told of each line on which that guess affects more than a comment.
 */
export function decode(bytes: Uint8Array, onGuess?: (line: number, column: number) => void): string {
  const wide = wideEncoding(bytes);
  if (wide?.width === 4) return decodeUtf32(bytes, wide.isLittleEndian);
  if (wide) return new TextDecoder(wide.isLittleEndian ? "utf-16le" : "utf-16be").decode(bytes);
  const utf8 = new TextDecoder();
  const text = utf8.decode(bytes);
  if (!text.includes("\ufffd")) return text;

  // Line by line, since a comment pasted in from an old editor must not garble the UTF-8 around it.
  const lines: string[] = [];
  for (let start = 0; start < bytes.length;) {
    const end = bytes.indexOf(LINE_FEED, start) + 1 || bytes.length;
    const line = bytes.subarray(start, end);
    const asUtf8 = utf8.decode(line);
    const isUtf8 = !asUtf8.includes("\ufffd") || new TextEncoder().encode(asUtf8).length === line.length;
    lines.push(isUtf8 ? asUtf8 : decodeWindows1252(line));
    const firstGuess = isUtf8 ? -1 : asUtf8.indexOf("\ufffd");
    if (firstGuess !== -1 && !/(?:^|[\s;])#/.test(asUtf8.slice(0, firstGuess))) onGuess?.(lines.length, firstGuess + 1);
    start = end;
  }
  return lines.join("");
}

/** Without a mark, the zero bytes of the first characters tell: configuration starts in ASCII. */
function wideEncoding([a, b, c, d]: Uint8Array): { width: 2 | 4; isLittleEndian: boolean } | undefined {
  if (c === 0 && d === 0 && ((a === 0xff && b === 0xfe) || (a > 0 && b === 0)))
    return { width: 4, isLittleEndian: true };
  if (a === 0 && b === 0 && ((c === 0xfe && d === 0xff) || (c === 0 && d > 0)))
    return { width: 4, isLittleEndian: false };
  if ((a === 0xff && b === 0xfe) || (a > 0 && b === 0 && d === 0)) return { width: 2, isLittleEndian: true };
  if ((a === 0xfe && b === 0xff) || (a === 0 && b > 0 && c === 0)) return { width: 2, isLittleEndian: false };
  return undefined;
}

function decodeUtf32(bytes: Uint8Array, isLittleEndian: boolean): string {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const characters = Array.from({ length: Math.floor(bytes.length / 4) }, (_, index) => {
    const code = view.getUint32(index * 4, isLittleEndian);
    return code > 0x10ffff ? "\ufffd" : String.fromCodePoint(code);
  });
  return characters.join("").replace(/^\ufeff/, "");
}

function decodeWindows1252(line: Uint8Array): string {
  const start = line[0] === 0xef && line[1] === 0xbb && line[2] === 0xbf ? 3 : 0;
  const character = (byte: number): string => WINDOWS_1252[byte - 0x80] ?? String.fromCharCode(byte);
  return Array.from(line.subarray(start), character).join("");
}
