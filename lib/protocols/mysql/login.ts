/** The packets with which a MySQL connection opens. */

import { Cursor } from "../../core/cursor.ts";
import { INTEGERS } from "../../core/integers.ts";
import { bytesValue, type ValueObject } from "../../core/value.ts";
import { addField, type Description, plain } from "../common/describe.ts";
import { checkListSize } from "../common/list_bound.ts";
import { CAPABILITY, nulString, packedBytes, packedString } from "./fields.ts";

/** Reads reserved bytes. MariaDB keeps its own capabilities in the last four. */
function readReserved(cursor: Cursor, size: number, fields: ValueObject): void {
  const [zeros, more] = [cursor.take(size - 4), cursor.u32le()];
  if (zeros.some((byte) => byte !== 0)) fields.reserved = bytesValue(zeros);
  if (more !== 0) fields.mariadbCapabilities = more;
}

export function readGreeting(cursor: Cursor): Description & { value: ValueObject } {
  const value: ValueObject = {
    protocol: cursor.u8(),
    version: nulString(cursor),
    connectionId: cursor.u32le(),
  };
  let salt = cursor.take(9).subarray(0, 8).toHex();
  value.capabilities = cursor.u16le();
  if (cursor.remaining > 0) {
    value.collation = cursor.u8();
    value.status = cursor.u16le();
    value.capabilities += cursor.u16le() * 2 ** 16;
    const saltSize = cursor.u8();
    readReserved(cursor, 10, value);
    if (value.capabilities & CAPABILITY.secureConnection) {
      salt += cursor.take(Math.max(saltSize - 8, 13)).toHex();
    }
    if (value.capabilities & CAPABILITY.pluginAuth) value.plugin = nulString(cursor);
  }
  value.salt = { $hex: salt };
  return { type: "Greeting", detail: plain(value.version), value, display: "brief" };
}

function readAttributes(outer: Cursor): ValueObject {
  const cursor = new Cursor(packedBytes(outer));
  const attributes: ValueObject = {};
  for (let count = 1; cursor.remaining > 0; count++) {
    checkListSize(count, "attributes");
    addField(attributes, plain(packedString(cursor)), packedString(cursor));
  }
  return attributes;
}

/** A client's login, or its first part alone, which asks for TLS. `offered` are the server's capabilities. */
export function readLogin(cursor: Cursor, offered = -1): Description & { value: ValueObject } {
  let capabilities = cursor.u16le();
  const isOld = (capabilities & CAPABILITY.protocol41) === 0;
  if (!isOld) capabilities += cursor.u16le() * 2 ** 16;
  const value: ValueObject = {
    capabilities,
    maxPacket: isOld ? cursor.uint(INTEGERS.u24le) : cursor.u32le(),
  };
  if (!isOld) {
    value.collation = cursor.u8();
    readReserved(cursor, 23, value);
  }
  if (cursor.remaining === 0) {
    return { type: "SSLRequest", detail: "the connection upgrades to TLS", value, display: "brief" };
  }
  const has = (capability: number) => (capabilities & offered & capability) !== 0 && cursor.remaining > 0;
  value.user = nulString(cursor);
  if (has(CAPABILITY.longAuthData)) value.authentication = bytesValue(packedBytes(cursor));
  else if (has(CAPABILITY.secureConnection)) value.authentication = bytesValue(cursor.take(cursor.u8()));
  else value.authentication = nulString(cursor);
  if (has(CAPABILITY.connectWithDatabase)) value.database = nulString(cursor);
  if (has(CAPABILITY.pluginAuth)) value.plugin = nulString(cursor);
  if (has(CAPABILITY.connectAttributes)) value.attributes = readAttributes(cursor);
  const detail = `user=${plain(value.user)}${value.database ? ` database=${plain(value.database)}` : ""}`;
  return { type: "Login", detail, value, display: "brief" };
}
