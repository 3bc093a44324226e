import { isUtf8 } from "node:buffer";

/** A page's text, and the way back to bytes that leaves every untouched byte as it was. */
export interface DecodedPage {
  text: string;
  /** It is UTF-16. */
  isWide?: boolean;
  encode(text: string): Buffer;
}

export function decodePage(bytes: Buffer): DecodedPage {
  const mark = bytes.length % 2 === 0 ? bytes.toString("hex", 0, 2) : "";
  if (mark === "fffe")
    return { text: bytes.toString("utf16le"), isWide: true, encode: (text) => Buffer.from(text, "utf16le") };
  if (mark === "feff") {
    const text = Buffer.from(bytes).swap16().toString("utf16le");
    return { text, isWide: true, encode: (changed) => Buffer.from(changed, "utf16le").swap16() };
  }
  if (isUtf8(bytes)) return { text: bytes.toString("utf8"), encode: (text) => Buffer.from(text, "utf8") };
  // Read as Latin-1, any other encoding of one byte a character comes back unchanged.
  return {
    text: bytes.toString("latin1"),
    encode: (text) => Buffer.from(text.replace(/[\u0100-\uffff]/g, "?"), "latin1"),
  };
}
