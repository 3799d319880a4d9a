/** What a command does with its stdin, when that is for the peer. */

import { UsageError } from "../core/errors.ts";
import { escapeControls } from "../core/escape.ts";
import { say } from "../output/stdout.ts";
import type { MessageInput } from "./messages.ts";

/** Encodes the lines of stdin. A person at a terminal is told of a mistake, and can type the line again. */
export async function* encodeStdin(
  messages: MessageInput,
  encode: (message: Uint8Array) => Uint8Array,
  datagrams: boolean,
): AsyncGenerator<Uint8Array> {
  for await (const message of messages.fromStdin(datagrams)) {
    try {
      yield encode(message);
    } catch (error) {
      if (!(error instanceof UsageError) || !Deno.stdin.isTerminal()) throw error;
      say(`not sent: ${escapeControls(error.message)}`);
    }
  }
}

/** Whether stdin is a pipe, or a file that has something in it. It is not read, since it may be meant for others. */
export function isStdinPiped(): boolean {
  try {
    const { isFifo, isFile, size } = Deno.statSync("/dev/stdin");
    return isFifo || (isFile && size > 0);
  } catch {
    return false; // Windows has no such file
  }
}
