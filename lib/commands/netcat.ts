/** When `send` and `listen --once` are a plain netcat, whose output is the peer's bytes as they are. */

import type { Values } from "./options.ts";
import type { WATCH_OPTIONS } from "./shared_options.ts";

/** The options that ask for messages, or for something that is made from them. */
const DECODING_OPTIONS = [
  "as",
  "client-as",
  "server-as",
  "output",
  "fields",
  "where",
  "changes",
  "count",
  "stats",
  "infer",
  "save",
  "web",
  "html",
] as const;

/** Whether the output is for a program, and no option asks for messages. */
export function wantsRawBytes(values: Values<typeof WATCH_OPTIONS>): boolean {
  return DECODING_OPTIONS.every((name) => values[name] === undefined || values[name] === false) &&
    !Deno.stdout.isTerminal();
}
