/** Recognises TLS by a hello or a run of records, and says how to see inside it. */

import type { Match, Signature } from "../../engine/stage/protocol_traits.ts";
import {
  ALERT,
  APPLICATION_DATA,
  CHANGE_CIPHER_SPEC,
  CLIENT_HELLO,
  HEADER_BYTES,
  helloAt,
  recordLengthAt,
  SERVER_HELLO,
} from "./frame.ts";
import { serverNameIn } from "./server_name.ts";

/** The shortest record of encrypted data: its header, and a tag. */
const MIN_DATA_RECORD_BYTES = HEADER_BYTES + 16;

const KEYLOG_ADVICE = "to see inside, run the client with SSLKEYLOGFILE=FILE and give framecat --keylog FILE";

/** For a connection that began in plain text. A tls:// address would not do, since it expects a handshake first. */
export const UPGRADE_ADVICE = `${KEYLOG_ADVICE}, or for Postgres, MySQL and mail, point the client at ` +
  '"framecat proxy --starttls :PORT HOST:PORT"';

/** Judges bytes that may be any of a connection's records. One that ends where the bytes do is evidence in itself. */
function matchRecords(bytes: Uint8Array): Match {
  let records = 0;
  let at = 0;
  for (let length; at < bytes.length && (length = recordLengthAt(bytes, at)) !== undefined; at += length) {
    const shortest = bytes[at] === APPLICATION_DATA ? MIN_DATA_RECORD_BYTES : HEADER_BYTES + 1;
    if (length < shortest || (bytes[at] === CHANGE_CIPHER_SPEC && length > shortest)) return "no";
    records++;
  }
  if (records === 0) return "unknown";
  return records > 1 || at === bytes.length ? "sure" : "likely";
}

function match(bytes: Uint8Array): Match {
  return helloAt(bytes) ? "sure" : matchRecords(bytes);
}

export const TLS_SIGNATURE: Signature = {
  evidence: "TLS records, which are encrypted",
  ports: [443, 465, 636, 853, 990, 993, 995, 5671, 8443, 8883],
  match,
  matchMidstream(bytes, direction) {
    const hello = helloAt(bytes);
    return hello && (hello === CLIENT_HELLO) !== (direction === "c2s") ? "no" : match(bytes);
  },
  advise(bytes, offset) {
    const hello = helloAt(bytes);
    // The client has spoken before these, and has had the advice.
    if (hello === SERVER_HELLO || bytes[0] === ALERT) return undefined;
    if (!hello) return `${KEYLOG_ADVICE}; the capture must begin before the handshake`;
    if (offset > 0) return UPGRADE_ADVICE;
    const host = serverNameIn("TLS", bytes) ?? "HOST";
    return `${KEYLOG_ADVICE}, or point the client at "framecat proxy tls://:PORT tls://${host}:PORT"`;
  },
};
