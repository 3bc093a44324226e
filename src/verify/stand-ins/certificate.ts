// Node reads X.509 but does not write it, and this one certificate is too little to depend on a library or on openssl.
import { generateKeyPairSync, sign, X509Certificate } from "node:crypto";
import net from "node:net";

export interface Certificate {
  pem: string;
  key: string;
  /** The DER form, in base 64. */
  base64: string;
}

const hex = (text: string): Buffer => Buffer.from(text, "hex");

function der(tag: number, ...parts: Buffer[]): Buffer {
  const body = Buffer.concat(parts);
  const digits = body.length.toString(16);
  const size = hex(digits.length % 2 ? `0${digits}` : digits);
  return Buffer.concat([Buffer.of(tag), body.length < 0x80 ? Buffer.of() : Buffer.of(0x80 + size.length), size, body]);
}

const sequence = (...parts: Buffer[]): Buffer => der(0x30, ...parts);
const identifier = (encoded: string): Buffer => der(0x06, hex(encoded));
const extension = (encoded: string, value: Buffer): Buffer => sequence(identifier(encoded), der(0x04, value));
const utcTime = (milliseconds: number): Buffer =>
  der(0x17, Buffer.from(`${new Date(milliseconds).toISOString().replace(/\D/g, "").slice(2, 14)}Z`));
const alternativeName = (host: string): Buffer =>
  net.isIPv4(host) ? der(0x87, Buffer.from(host.split(".").map(Number))) : der(0x82, Buffer.from(host));

const ECDSA_WITH_SHA256 = "2a8648ce3d040302";
const COMMON_NAME = "550403";
const BASIC_CONSTRAINTS = "551d13";
const ALTERNATIVE_NAMES = "551d11";
const DAY = 24 * 60 * 60 * 1000;

/** A self-signed certificate for these hosts. It also serves as the client's, and as the authority that both trust. */
export function makeCertificate(hosts: string[]): Certificate {
  const { publicKey, privateKey } = generateKeyPairSync("ec", { namedCurve: "P-256" });
  const algorithm = sequence(identifier(ECDSA_WITH_SHA256));
  const name = sequence(der(0x31, sequence(identifier(COMMON_NAME), der(0x0c, Buffer.from("caddify")))));
  const isAuthority = extension(BASIC_CONSTRAINTS, sequence(der(0x01, hex("ff"))));
  const names = hosts.filter((host) => /^[\w-]+(?:\.[\w-]+)*$/.test(host)).map(alternativeName);
  const [version3, serialNumber] = [der(0xa0, der(0x02, hex("02"))), der(0x02, hex("01"))];
  const signed = sequence(
    version3,
    serialNumber,
    algorithm,
    name,
    sequence(utcTime(Date.now() - DAY), utcTime(Date.now() + 365 * DAY)),
    name,
    publicKey.export({ type: "spki", format: "der" }),
    der(0xa3, sequence(isAuthority, extension(ALTERNATIVE_NAMES, sequence(...names)))),
  );
  const whole = sequence(signed, algorithm, der(0x03, hex("00"), sign("sha256", signed, privateKey)));
  return {
    pem: new X509Certificate(whole).toString(),
    key: privateKey.export({ type: "pkcs8", format: "pem" }).toString(),
    base64: whole.toString("base64"),
  };
}
