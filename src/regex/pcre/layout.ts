const HAS_LAYOUT = /\\[QE]|\(\?(?:#|[a-zA-Z^]*x)/;
const QUOTED = /\\Q(.*?)(?:\\E|$)|\\E|\\./gs;
const PART =
  /\\.|\[\^?\]?(?:\[:\^?[a-z]+:\]|\\.|[^\]\\])*\]?|\(\?#[^)]*\)|\(\?(\^?[a-zA-Z]*)(?:-([a-zA-Z]*))?([:)])|./sy;

/** Removes what a grammar cannot see past: `\Q…\E`, comments, and the white space that `(?x)` ignores. */
export function withoutLayout(written: string): string {
  if (!HAS_LAYOUT.test(written)) return written;
  const source = written.replace(QUOTED, (text, quoted: string | undefined) => {
    if (quoted !== undefined) return quoted.replace(/[^\w\u0080-\uffff]/g, "\\$&");
    return text === "\\E" ? "" : text;
  });
  const outerModes: boolean[] = [];
  let isExtended = false;
  let result = "";
  for (let at = 0; at < source.length;) {
    PART.lastIndex = at;
    const [text, on, off = "", closer] = PART.exec(source)!;
    at += text.length;
    if (isExtended && text === "#") at = source.indexOf("\n", at) + 1 || source.length;
    if (text.startsWith("(?#") || (isExtended && /^[#\t-\r ]$/.test(text))) continue;
    if (text === "(" || closer === ":") outerModes.push(isExtended);
    if (text === ")") isExtended = outerModes.pop() ?? false;
    if (closer) isExtended = !off.includes("x") && (on.includes("x") || (isExtended && on[0] !== "^"));
    result += text;
  }
  return result;
}
