/** The functions of Modbus, which are the same in every framing. */

import type { Cursor } from "../../core/cursor.ts";
import { INTEGERS } from "../../core/integers.ts";
import { bytesValue, type Value, type ValueObject } from "../../core/value.ts";
import type { ProtocolError } from "../../engine/stage/message.ts";
import { addField, textOrBytes } from "../common/describe.ts";
import type { Role } from "./frame.ts";

/** What a response needs of its request. */
export interface Range {
  address: number;
  quantity: number;
}

type FieldReader = (cursor: Cursor, asked: Range | undefined) => ValueObject;

const EXCEPTIONS: Record<number, string> = {
  1: "illegal function",
  2: "illegal data address",
  3: "illegal data value",
  4: "server device failure",
  5: "acknowledged, and still in progress",
  6: "server device busy",
  8: "memory parity error",
  10: "gateway path unavailable",
  11: "gateway target device failed to respond",
};

const DEVICE_OBJECTS = [
  "vendorName",
  "productCode",
  "revision",
  "vendorUrl",
  "productName",
  "modelName",
  "applicationName",
];
const READ_DEVICE_IDENTIFICATION = 14;

/** Reads a count of bytes, and those as registers. */
function registers(cursor: Cursor): Value {
  const data = cursor.prefixed(INTEGERS.u8);
  return data.remaining % 2
    ? bytesValue(data.rest())
    : Array.from({ length: data.remaining / 2 }, () => data.u16be());
}

/** Reads a count of bytes, and those as bits. Zeros that only fill the last byte are left out. */
function bits(cursor: Cursor, quantity = Infinity): Value {
  const all = [...cursor.take(cursor.u8())].flatMap((byte) =>
    Array.from({ length: 8 }, (_, bit) => byte >> bit & 1)
  );
  return all.includes(1, quantity) ? all : all.slice(0, quantity);
}

const range = (cursor: Cursor) => ({ address: cursor.u16be(), quantity: cursor.u16be() });
const addressOf = (asked: Range | undefined): ValueObject => asked ? { address: asked.address } : {};

const readBits: FieldReader = (cursor, asked) => ({
  ...addressOf(asked),
  bits: bits(cursor, asked?.quantity),
});
const readRegisters: FieldReader = (cursor, asked) => ({ ...addressOf(asked), registers: registers(cursor) });
const single: FieldReader = (cursor) => ({ address: cursor.u16be(), value: cursor.u16be() });
const masks: FieldReader = (cursor) => ({ address: cursor.u16be(), and: cursor.u16be(), or: cursor.u16be() });
const other: FieldReader = (cursor): ValueObject =>
  cursor.remaining > 0 ? { data: bytesValue(cursor.rest()) } : {};
const diagnostics: FieldReader = (cursor) => ({ subFunction: cursor.u16be(), ...other(cursor, undefined) });

const writeBits: FieldReader = (cursor) => {
  const written = range(cursor);
  return { ...written, bits: bits(cursor, written.quantity) };
};

const readWrite: FieldReader = (cursor) => ({
  ...range(cursor),
  writeAddress: cursor.u16be(),
  writeQuantity: cursor.u16be(),
  registers: registers(cursor),
});

const identification: FieldReader = (cursor) => {
  if (cursor.peek() !== READ_DEVICE_IDENTIFICATION) return other(cursor, undefined);
  const [meiType, access, conformity, more, nextObject, size] = cursor.take(6);
  const objects: ValueObject = {};
  for (let i = 0; i < size; i++) {
    const id = cursor.u8();
    addField(objects, DEVICE_OBJECTS[id] ?? `object${id}`, textOrBytes(cursor.take(cursor.u8())));
  }
  return { meiType, access, conformity, more, nextObject, objects };
};

/** Each function's name, and the readers of its request and its response. */
const FUNCTIONS: Record<number, [name: string, request?: FieldReader, response?: FieldReader]> = {
  1: ["Read Coils", range, readBits],
  2: ["Read Discrete Inputs", range, readBits],
  3: ["Read Holding Registers", range, readRegisters],
  4: ["Read Input Registers", range, readRegisters],
  5: ["Write Single Coil", single, single],
  6: ["Write Single Register", single, single],
  7: ["Read Exception Status"],
  8: ["Diagnostics", diagnostics, diagnostics],
  11: ["Get Comm Event Counter"],
  12: ["Get Comm Event Log"],
  15: ["Write Multiple Coils", writeBits, range],
  16: ["Write Multiple Registers", (cursor) => ({ ...range(cursor), registers: registers(cursor) }), range],
  17: ["Report Server ID"],
  20: ["Read File Record"],
  21: ["Write File Record"],
  22: ["Mask Write Register", masks, masks],
  23: ["Read/Write Multiple Registers", readWrite, readRegisters],
  24: ["Read FIFO Queue"],
  43: ["Encapsulated Interface Transport", other, identification],
};

export interface Pdu {
  code: number;
  name: string;
  fields: ValueObject;
  error?: ProtocolError;
}

export function readPdu(cursor: Cursor, role: Role, asked: Range | undefined): Pdu {
  const byte = cursor.u8();
  const code = byte & 0x7f;
  const [name, request = other, response = other] = FUNCTIONS[code] ?? [`Function ${code}`];
  if (byte === code) return { code, name, fields: (role === "request" ? request : response)(cursor, asked) };
  const exception = cursor.u8();
  const error = { code: exception, message: EXCEPTIONS[exception] ?? "an unknown exception" };
  return { code, name, fields: { exception }, error };
}
