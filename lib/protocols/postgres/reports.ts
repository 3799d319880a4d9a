/** The messages of a PostgreSQL server that can be read without knowing what the client asked. */

import type { Cursor } from "../../core/cursor.ts";
import { bytesValue, type Value, type ValueObject } from "../../core/value.ts";
import type { Message } from "../../engine/stage/message.ts";
import {
  addField,
  type Description,
  plain,
  readString,
  textOrBytes,
  unknownMessage,
} from "../common/describe.ts";
import { checkListSize } from "../common/list_bound.ts";

const AUTHENTICATIONS: Record<number, string> = {
  0: "Ok",
  2: "KerberosV5",
  3: "CleartextPassword",
  5: "MD5Password",
  7: "GSS",
  8: "GSSContinue",
  9: "SSPI",
  10: "SASL",
  11: "SASLContinue",
  12: "SASLFinal",
};

/** The fields of an error or a notice, by their letters. */
const REPORT_FIELDS: Record<string, string> = {
  S: "severity",
  V: "severityCode",
  C: "code",
  M: "message",
  D: "detail",
  H: "hint",
  P: "position",
  p: "internalPosition",
  q: "internalQuery",
  W: "where",
  s: "schema",
  t: "table",
  c: "column",
  d: "dataType",
  n: "constraint",
  F: "file",
  L: "line",
  R: "routine",
};

/** ErrorResponse and NoticeResponse. */
export function readReport(message: Message, isError: boolean, cursor: Cursor): Description {
  const value: ValueObject = {};
  for (let letter, count = 1; (letter = String.fromCharCode(cursor.u8())) !== "\0"; count++) {
    checkListSize(count, "fields");
    addField(value, REPORT_FIELDS[letter] ?? letter, readString(cursor));
  }
  const [severity, code, text] = [value.severity, value.code, value.message].map((field) =>
    plain(field ?? "")
  );
  if (isError) message.error = { code, message: text };
  const notes = [value.detail, value.hint].filter((note) => note !== undefined).map(plain).join(" ");
  const summary = `${severity} ${code} ${text}${notes && ` (${notes})`}`;
  return { type: isError ? "ErrorResponse" : "NoticeResponse", summary, value, display: "brief" };
}

export function readAuthentication(code: number, cursor: Cursor): Description {
  const method = AUTHENTICATIONS[code];
  const value: ValueObject = method === undefined ? { code } : {};
  if (method === "SASL") {
    const mechanisms: Value[] = value.mechanisms = [];
    for (let name; (name = readString(cursor)) !== "";) checkListSize(mechanisms.push(name), "mechanisms");
  } else if (method === "MD5Password") value.salt = bytesValue(cursor.take(4));
  else if (cursor.remaining > 0) value.data = textOrBytes(cursor.rest());
  return { type: `Authentication${method ?? ""}`, value, display: "routine" };
}

/** The messages that have no bearing on requests and answers. */
export function unpairedMessage(type: string, cursor: Cursor): Description {
  switch (type) {
    case "S": {
      const value = { name: readString(cursor), value: readString(cursor) };
      return {
        type: "ParameterStatus",
        detail: `${plain(value.name)}=${plain(value.value)}`,
        value,
        display: "routine",
      };
    }
    case "K": {
      const value = { processId: cursor.u32be(), secretKey: bytesValue(cursor.rest()) };
      return { type: "BackendKeyData", value, display: "routine" };
    }
    case "A": {
      const value = { processId: cursor.u32be(), channel: readString(cursor), payload: readString(cursor) };
      const detail = `${plain(value.channel)} ${plain(value.payload)}`.trimEnd();
      return { type: "NotificationResponse", detail, value, display: "brief" };
    }
    case "v": {
      const [version, size, unknownOptions] = [cursor.u32be(), cursor.u32be(), [] as Value[]];
      checkListSize(size, "options");
      while (unknownOptions.length < size) unknownOptions.push(readString(cursor));
      return { type: "NegotiateProtocolVersion", value: { version, unknownOptions } };
    }
    case "d":
      return { type: "CopyData" };
    case "c":
      return { type: "CopyDone", value: {}, display: "routine" };
    default:
      return unknownMessage(type, cursor);
  }
}
