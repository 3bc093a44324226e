// All that the user has entered, and the two places where it is kept: the browser's storage and a link.
import { LIMITS } from "../syntax/limits";

export interface SourceFile {
  /** Empty until the user gives one. */
  path: string;
  text: string;
}

export interface Draft {
  /** The first is the main one. */
  files: SourceFile[];
  /** The options and the request, by the names of their fields in index.html. */
  fields: Partial<Record<string, string>>;
}

export const BLANK: Draft = { files: [{ path: "", text: "" }], fields: {} };

const STORAGE_KEY = "caddify:draft:v1";
const LINK_MARK = "#v1=";

/** Throws for anything but a draft: a link can hold whatever its sender likes. */
function parse(json: string): Draft {
  const { files, fields }: Draft = JSON.parse(json);
  const texts = [...files.flatMap(({ path, text }) => [path, text]), ...Object.values(fields)];
  if (files.length === 0 || texts.some((text) => typeof text !== "string")) throw new TypeError("Not a draft");
  return { files, fields };
}

export function storedDraft(): Draft {
  try {
    return parse(localStorage.getItem(STORAGE_KEY) ?? "");
  } catch {
    return BLANK;
  }
}

/** False when the storage is full or switched off. */
export function store(draft: Draft): boolean {
  try {
    // An older draft must not come back in place of one that is too large to keep.
    localStorage.removeItem(STORAGE_KEY);
    localStorage.setItem(STORAGE_KEY, JSON.stringify(draft));
    return true;
  } catch {
    return false;
  }
}

export async function fragmentOf(draft: Draft): Promise<string> {
  const packed = new Blob([JSON.stringify(draft)]).stream().pipeThrough(new CompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(packed).arrayBuffer());
  const base64 = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
  return LINK_MARK + base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

export const holdsDraft = (fragment: string): boolean => fragment.startsWith(LINK_MARK);

/** Throws for a link that is cut short or that unpacks to more than can be converted. */
export async function draftOf(fragment: string): Promise<Draft> {
  const binary = atob(fragment.slice(LINK_MARK.length).replaceAll("-", "+").replaceAll("_", "/"));
  let size = 0;
  const limit = new TransformStream<Uint8Array, Uint8Array>({
    transform(piece, stream): void {
      if ((size += piece.length) > LIMITS.fileBytes) throw new RangeError("Too large");
      stream.enqueue(piece);
    },
  });
  const packed = new Blob([Uint8Array.from(binary, (character) => character.charCodeAt(0))]).stream();
  return parse(await new Response(packed.pipeThrough(new DecompressionStream("deflate")).pipeThrough(limit)).text());
}
