// Answers as PHP-FPM would for a stand-in script, but runs nothing.
import net from "node:net";
import path from "node:path";
import type { Scratch } from "../scratch";
import { ADDRESS_VARIABLE, BODY_VARIABLE, REPLY_VARIABLE, scriptBody } from "./markers";

const RECORD = { endRequest: 3, parameters: 4, input: 5, output: 6 };
const HEADER_BYTES = 8;
const MOST_CONTENT = 0xffff;

function record(type: number, id: number, content: Buffer): Buffer {
  const header = Buffer.from([1, type, id >> 8, id & 0xff, content.length >> 8, content.length & 0xff, 0, 0]);
  return Buffer.concat([header, content]);
}

function readParameters(bytes: Buffer): Record<string, string> {
  const pairs: [string, string][] = [];
  let offset = 0;
  const length = (): number => {
    const size = bytes[offset] < 0x80 ? 1 : 4;
    return bytes.readUIntBE((offset += size) - size, size) & 0x7fffffff;
  };
  const text = (size: number): string => bytes.toString("utf8", offset, (offset += size));
  while (offset < bytes.length) {
    const [nameLength, valueLength] = [length(), length()];
    pairs.push([text(nameLength), text(valueLength)]);
  }
  return Object.fromEntries(pairs);
}

const page = (body: string): string => `Content-Type: text/html\r\n\r\n${body}`;
const refusal = (status: string, body: string): string => `Status: ${status}\r\n${page(body)}`;

/** Like PHP, takes the longest start of SCRIPT_FILENAME that is a file for the script. */
function answer(variables: Record<string, string>, address: string, scratch: Scratch): string {
  const asked = scratch.restore(variables.SCRIPT_FILENAME ?? "").replace(/^proxy:fcgi:\/\/[^/]*([^?]*).*/s, "$1");
  let script = asked;
  while (script.length > 1 && (script.endsWith("/") || !scratch.kindOf(script))) script = path.posix.dirname(script);
  if (scratch.kindOf(script) !== "file") return refusal("404 Not Found", "File not found.\n");
  // Apache's own PHP, which has no address, runs whatever it is handed.
  if (address && !/\.(?:php|phar)$/.test(script)) return refusal("403 Forbidden", "Access denied.\n");

  const seen: Record<string, string> = { ...variables, SCRIPT_FILENAME: script, [ADDRESS_VARIABLE]: address };
  const pathInfo = asked.slice(script.length);
  // PHP puts right what Apache sends. It leaves what nginx sends as it is.
  if (pathInfo && variables.SCRIPT_FILENAME.startsWith("proxy:") && seen.SCRIPT_NAME?.endsWith(pathInfo)) {
    seen.PATH_INFO = pathInfo;
    seen.SCRIPT_NAME = seen.SCRIPT_NAME.slice(0, -pathInfo.length);
  }
  return (seen[REPLY_VARIABLE] ? `${seen[REPLY_VARIABLE]}\r\n` : "") + page(scriptBody(seen));
}

function respond(socket: net.Socket, id: number, text: string): void {
  const bytes = Buffer.from(text);
  const records: Buffer[] = [];
  for (let start = 0; start < bytes.length; start += MOST_CONTENT) {
    records.push(record(RECORD.output, id, bytes.subarray(start, start + MOST_CONTENT)));
  }
  records.push(record(RECORD.output, id, Buffer.of()), record(RECORD.endRequest, id, Buffer.alloc(8)));
  socket.end(Buffer.concat(records));
}

/** Stands in for the FastCGI server at a production address. */
export function createFastcgi(address: string, scratch: Scratch): net.Server {
  return net.createServer((socket) => {
    let pending = Buffer.of();
    let bodyBytes = 0;
    const parameters: Buffer[] = [];
    socket.on("error", () => socket.destroy());
    socket.on("data", (chunk) => {
      pending = Buffer.concat([pending, chunk]);
      while (pending.length >= HEADER_BYTES) {
        const [type, id, length, padding] = [pending[1], pending.readUInt16BE(2), pending.readUInt16BE(4), pending[6]];
        if (pending.length < HEADER_BYTES + length + padding) return;
        if (type === RECORD.parameters) parameters.push(pending.subarray(HEADER_BYTES, HEADER_BYTES + length));
        if (type === RECORD.input) bodyBytes += length;
        if (type === RECORD.input && length === 0) {
          const variables = { ...readParameters(Buffer.concat(parameters)), [BODY_VARIABLE]: String(bodyBytes) };
          respond(socket, id, answer(variables, address, scratch));
        }
        pending = pending.subarray(HEADER_BYTES + length + padding);
      }
    });
  });
}
