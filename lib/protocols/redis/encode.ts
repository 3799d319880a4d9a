/** Makes RESP from what a person types. */

import { concat, strictText, utf8 } from "../../core/bytes.ts";
import { UsageError } from "../../core/errors.ts";
import type { Encoder, EncoderSetting } from "../../engine/stage/link.ts";
import { splitWords } from "./words.ts";

const CRLF = utf8("\r\n");

const bulkString = (bytes: Uint8Array) => concat([utf8(`$${bytes.length}\r\n`), bytes, CRLF]);

export function commandOf(words: readonly Uint8Array[]): Uint8Array {
  return concat([utf8(`*${words.length}\r\n`), ...words.map(bulkString)]);
}

function encodeCommand(bytes: Uint8Array): Uint8Array {
  const line = strictText(bytes);
  if (line === undefined) throw new UsageError('redis: a command must be text; write other bytes as "\\xff"');
  const words = splitWords(line);
  if (words === undefined) {
    throw new UsageError(`redis: a quote is not closed at the end of its word in: ${line}`);
  }
  if (words.length === 0) throw new UsageError("redis: a command cannot be empty");
  return commandOf(words);
}

/** A reply of one line is written as RESP has it, such as `+OK` or `:1`. Anything else is a bulk string. */
function encodeReply(bytes: Uint8Array): Uint8Array {
  const isLine = /^([+-][A-Z][^\r\n]*|:-?\d+|[$*]-1|\*0|_)$/.test(strictText(bytes) ?? "");
  return isLine ? concat([bytes, CRLF]) : bulkString(bytes);
}

export function redisEncoder({ direction }: EncoderSetting): Encoder {
  return { encode: direction === "c2s" ? encodeCommand : encodeReply };
}
