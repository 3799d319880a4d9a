/** The fields of a PROXY header, as HAProxy's proxy-protocol.txt defines them. */

import { legacyText, lenientText, printableText } from "../../core/bytes.ts";
import { Cursor } from "../../core/cursor.ts";
import { DataError } from "../../core/errors.ts";
import { quoteBytes } from "../../core/escape.ts";
import { formatIp, parseIp } from "../../core/ip.ts";
import { bytesValue, type Value, type ValueObject } from "../../core/value.ts";

/** The longest line of version 1. */
export const MAX_LINE_BYTES = 107;
/** Version 2's signature, command, family and length. */
export const FIXED_BYTES = 16;

const LINE = /^PROXY (?:(TCP[46]) (\S+) (\S+) (\d{1,5}) (\d{1,5})|UNKNOWN ?(.*))\r\n$/;

const COMMANDS = new Map([[0x20, "LOCAL"], [0x21, "PROXY"]]);
/** The name of each family, and the size of one of its addresses. */
const FAMILIES = new Map<number, [name: string, size: number]>([
  [0x00, ["UNKNOWN", 0]],
  [0x11, ["TCP4", 4]],
  [0x12, ["UDP4", 4]],
  [0x21, ["TCP6", 16]],
  [0x22, ["UDP6", 16]],
  [0x31, ["UNIX_STREAM", 108]],
  [0x32, ["UNIX_DGRAM", 108]],
]);
const TLV_TYPES = new Map([
  [0x01, "ALPN"],
  [0x02, "AUTHORITY"],
  [0x03, "CRC32C"],
  [0x04, "NOOP"],
  [0x05, "UNIQUE_ID"],
  [0x20, "SSL"],
  [0x21, "SSL_VERSION"],
  [0x22, "SSL_CN"],
  [0x23, "SSL_CIPHER"],
  [0x24, "SSL_SIG_ALG"],
  [0x25, "SSL_KEY_ALG"],
  [0x30, "NETNS"],
]);

const invalid = (reason: string) => new DataError("invalid", `Not a valid PROXY header: ${reason}`);
const truncated = () => invalid("its fields run past its length");

const endpoint = (host: string, port: number) => host.includes(":") ? `[${host}]:${port}` : `${host}:${port}`;

/** The fields of a version 1 line, with its line break. Throws a DataError. */
export function parseLine(line: Uint8Array): ValueObject {
  const [whole, family, from, to, fromPort, toPort, extra] = LINE.exec(legacyText(line)) ?? [];
  if (extra !== undefined) return { version: 1, command: "PROXY", family: "UNKNOWN", ...extra && { extra } };
  if (whole === undefined || !parseIp(from) || !parseIp(to) || Math.max(+fromPort, +toPort) > 0xffff) {
    throw invalid(`expected two addresses, two ports and CR LF, found ${quoteBytes(line)}`);
  }
  const [source, destination] = [endpoint(from, +fromPort), endpoint(to, +toPort)];
  return { version: 1, command: "PROXY", family, source, destination };
}

function readEndpoints(cursor: Cursor, size: number): ValueObject {
  const addresses = [cursor.take(size), cursor.take(size)];
  const [source, destination] = addresses.map((address) =>
    size > 16
      ? lenientText(address.subarray(0, address.findLastIndex(Boolean) + 1))
      : endpoint(formatIp(address), cursor.u16be())
  );
  return { source, destination };
}

/** The SSL field holds further fields, of which none is an SSL field again. */
function readTlvs(cursor: Cursor, isNested: boolean): Value[] {
  const tlvs: Value[] = [];
  while (cursor.remaining > 0) {
    const code = cursor.u8();
    const [type, bytes] = [TLV_TYPES.get(code) ?? code, cursor.take(cursor.u16be())];
    if (type === "SSL" && !isNested) {
      const ssl = new Cursor(bytes, truncated);
      tlvs.push({ type, value: { client: ssl.u8(), verify: ssl.u32be(), tlvs: readTlvs(ssl, true) } });
    } else {
      const text = type === "CRC32C" ? undefined : printableText(bytes);
      tlvs.push({ type, value: text ?? bytesValue(bytes) });
    }
  }
  return tlvs;
}

/** The fields of a whole version 2 header. Throws a DataError. */
export function parseBinary(bytes: Uint8Array): ValueObject {
  const command = COMMANDS.get(bytes[12]);
  if (command === undefined) throw invalid(`its version and command are 0x${bytes.subarray(12, 13).toHex()}`);
  const [family, size] = FAMILIES.get(bytes[13]) ?? [bytes[13], undefined];
  const cursor = new Cursor(bytes, truncated, FIXED_BYTES);
  const fields: ValueObject = { version: 2, command, family };
  // A receiver must skip what it cannot read of a LOCAL header, whatever the family.
  if (size === undefined || (command === "LOCAL" && cursor.remaining < 2 * size)) {
    return cursor.remaining > 0 ? { ...fields, extra: bytesValue(cursor.rest()) } : fields;
  }
  if (size > 0) Object.assign(fields, readEndpoints(cursor, size));
  if (cursor.remaining > 0) fields.tlvs = readTlvs(cursor, false);
  return fields;
}
