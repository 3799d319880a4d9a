/** Recognises RESP. A connection has no opening, so its start looks like its middle. */

import { legacyText } from "../../core/bytes.ts";
import type { Direction } from "../../engine/stage/context.ts";
import type { Match, Signature } from "../../engine/stage/protocol_traits.ts";
import { isTypeByte, Scanner } from "./scanner.ts";

/** An array whose first item is a word. */
const COMMAND = /^\*[1-9]\d*\r\n\$(\d+)\r\n([a-z][\w.-]*)\r\n/i;

/** Commands so common that an array which begins with one is no server's reply. */
const COMMON_COMMAND =
  /^(m?[gs]et(ex|nx)?|h(m?[gs]et|getall|del|incrby)|del|exists|p?expire|incr(by)?|[lr]push|b?[lr]pop|[sxz]add|xread(group)?|eval(sha)?|publish|ping|multi|select|auth|hello|client|command|config|info)$/i;

const PUSHED = /^[ps]?message$/;

/** The command that these bytes begin with. */
function commandIn(bytes: Uint8Array): string | undefined {
  if (bytes[0] !== 0x2a) return undefined;
  const [, length, name] = COMMAND.exec(legacyText(bytes.subarray(0, 80))) ?? [];
  return name?.length === Number(length) ? name : undefined;
}

/** How many whole values the bytes begin with, up to a few; -1 if they hold anything else. */
function countValues(bytes: Uint8Array): number {
  let values = 0;
  for (let at = 0; at < bytes.length && values < 8; values++) {
    const length = new Scanner().scan(bytes, at, Infinity);
    if (length === 0) return -1;
    if (length === undefined || (at += length) > bytes.length) break;
  }
  return values;
}

function matchClient(bytes: Uint8Array): Match {
  if (bytes.length > 0 && bytes[0] !== 0x2a || countValues(bytes) < 0) return "no";
  return commandIn(bytes) ? "sure" : bytes.length < 16 ? "unknown" : "no";
}

/** A server's `+OK` is also that of POP3, and of Redis answering inline commands, so it is no evidence. */
function matchServer(bytes: Uint8Array): Match {
  return bytes.length === 0 || (isTypeByte(bytes[0]) && countValues(bytes) >= 0) ? "unknown" : "no";
}

function matchMidstream(bytes: Uint8Array, direction: Direction): Match {
  const command = commandIn(bytes);
  if (matchServer(bytes) === "no") return "no";
  if (command === undefined) return direction === "c2s" ? matchClient(bytes) : "unknown";
  const sender = COMMON_COMMAND.test(command) ? "c2s" : PUSHED.test(command) ? "s2c" : direction;
  return sender === direction ? "sure" : "no";
}

export const REDIS_SIGNATURE: Signature = {
  name: "Redis",
  evidence: "Redis commands",
  ports: [6379, 26379],
  match: (bytes, direction) => direction === "s2c" ? matchServer(bytes) : matchClient(bytes),
  matchMidstream,
};
