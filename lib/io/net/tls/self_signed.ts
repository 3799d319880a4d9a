/** Makes a self-signed certificate (RFC 5280) whose key never leaves the process. */

import { concat, utf8 } from "../../../core/bytes.ts";
import { parseIp } from "../../../core/ip.ts";
import type { Identity } from "./credentials.ts";
import { DNS_NAME, EXTENSIONS, IP_ADDRESS } from "./der.ts";
import { VERSION_3 } from "./signature.ts";

const INTEGER = 0x02;
const BIT_STRING = 0x03;
const OCTET_STRING = 0x04;
const UTF8_STRING = 0x0c;
const UTC_TIME = 0x17;
const SEQUENCE = 0x30;
const SET = 0x31;

const ECDSA_WITH_SHA256 = Uint8Array.fromHex("300a06082a8648ce3d040302");
const COMMON_NAME = Uint8Array.fromHex("0603550403");
const SUBJECT_ALT_NAME = Uint8Array.fromHex("0603551d11");

const DAY_MS = 86_400_000;

/** A DER element. */
function der(tag: number, ...parts: Uint8Array[]): Uint8Array {
  const body = concat(parts);
  const size = body.length;
  const length = size < 0x80 ? [size] : size < 0x100 ? [0x81, size] : [0x82, size >> 8, size & 0xff];
  return concat([Uint8Array.of(tag, ...length), body]);
}

/** A positive INTEGER in its shortest form. */
function integer(bigEndian: Uint8Array): Uint8Array {
  const digits = bigEndian.subarray(bigEndian.findIndex((byte) => byte !== 0));
  return der(INTEGER, new Uint8Array(digits[0] >> 7), digits);
}

function daysFromNow(days: number): Uint8Array {
  const digits = new Date(Date.now() + days * DAY_MS).toISOString().replace(/\D/g, "");
  return der(UTC_TIME, utf8(`${digits.slice(2, 14)}Z`));
}

function alternativeName(host: string): Uint8Array {
  const address = parseIp(host);
  return address ? der(IP_ADDRESS, address) : der(DNS_NAME, utf8(host));
}

function pem(label: string, bytes: Uint8Array): string {
  return `-----BEGIN ${label}-----\n${bytes.toBase64().replace(/.{1,64}/g, "$&\n")}-----END ${label}-----\n`;
}

/** A new key, and a certificate for these host names and IP addresses. */
export async function selfSignedIdentity(hosts: readonly string[]): Promise<Identity> {
  const { subtle } = crypto;
  const keys = await subtle.generateKey({ name: "ECDSA", namedCurve: "P-256" }, true, ["sign"]);
  const name = der(SEQUENCE, der(SET, der(SEQUENCE, COMMON_NAME, der(UTF8_STRING, utf8("framecat")))));
  const names = der(OCTET_STRING, der(SEQUENCE, ...[...new Set(hosts)].map(alternativeName)));
  const body = der(
    SEQUENCE,
    VERSION_3,
    integer(crypto.getRandomValues(new Uint8Array(16))),
    ECDSA_WITH_SHA256,
    name,
    der(SEQUENCE, daysFromNow(-1), daysFromNow(365)),
    name,
    new Uint8Array(await subtle.exportKey("spki", keys.publicKey)),
    der(EXTENSIONS, der(SEQUENCE, der(SEQUENCE, SUBJECT_ALT_NAME, names))),
  );
  // Web Crypto gives the signature's two numbers side by side.
  const pair = new Uint8Array(
    await subtle.sign({ name: "ECDSA", hash: "SHA-256" }, keys.privateKey, body.slice()),
  );
  const signature = der(SEQUENCE, integer(pair.subarray(0, 32)), integer(pair.subarray(32)));
  return {
    cert: pem(
      "CERTIFICATE",
      der(SEQUENCE, body, ECDSA_WITH_SHA256, der(BIT_STRING, Uint8Array.of(0), signature)),
    ),
    key: pem("PRIVATE KEY", new Uint8Array(await subtle.exportKey("pkcs8", keys.privateKey))),
  };
}
