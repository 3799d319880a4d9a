/** The messages that a user gives to `send`, `encode` and `listen --reply`. */

import { TextLineStream } from "@std/streams/text-line-stream";
import { EMPTY, lenientText, utf8 } from "../core/bytes.ts";
import { messageOf, systemError, UsageError } from "../core/errors.ts";
import { unescape } from "../core/escape.ts";
import { bytesOfValue, isObject, type ValueObject } from "../core/value.ts";
import { hasFramer, type Pipeline } from "../engine/pipeline/compile.ts";
import { decodeTextFile } from "../stages/text/text_file.ts";
import { type Options, text, type Values } from "./options.ts";

export const MESSAGE_OPTIONS = {
  "hex": { short: "x", help: "messages are written in hex" },
  "escapes": { short: "e", help: "messages have C escapes, such as \\r\\n and \\x00" },
  "header": {
    value: text("JSON"),
    help: "the header for stages that have one, such as http and a leading struct",
  },
} as const satisfies Options;

export const MESSAGE_DETAILS = `\
A message is taken as it is written: JSON if the pipeline ends with a parser, otherwise text, or bytes as \
\`{"$hex":"00ff"}\`. \`@FILE\` is a file's contents, \`@-\` is all of stdin, and \`@@\` begins a message with \`@\`.`;

/** Turns what the user wrote into the bytes for a pipeline's encoder. */
export class MessageInput {
  readonly header: ValueObject | undefined;
  readonly #values: Values<typeof MESSAGE_OPTIONS>;
  readonly #pipeline: Pipeline;
  /** Whether the last stage builds its bytes from JSON. */
  readonly #json: boolean;

  constructor(values: Values<typeof MESSAGE_OPTIONS>, pipeline: Pipeline) {
    if (values.hex && values.escapes) throw new UsageError("Give --hex or --escapes, not both");
    this.header = values.header === undefined ? undefined : parseHeader(values.header);
    this.#values = values;
    this.#pipeline = pipeline;
    this.#json = pipeline.definitions.at(-1)!.kind === "parser";
  }

  /** A message from the command line or a script. A relative `@FILE` is resolved against `folder`. */
  async argument(word: string, folder = ""): Promise<Uint8Array> {
    if (!word.startsWith("@") || word.startsWith("@@")) return this.#fromText(word.replace(/^@@/, "@"));
    const path = /^@([\\/]|[a-z]:)/i.test(word) ? word.slice(1) : folder + word.slice(1);
    try {
      return this.#fromFile(
        await (word === "@-" ? new Response(Deno.stdin.readable).bytes() : Deno.readFile(path)),
      );
    } catch (error) {
      throw systemError(`read ${path}`, error);
    }
  }

  /** The messages on stdin: a line each, or all of it if neither datagrams nor a framer separate them. */
  async *fromStdin(datagrams: boolean): AsyncGenerator<Uint8Array> {
    if (!datagrams && !hasFramer(this.#pipeline)) return yield await this.argument("@-");
    for await (
      const line of Deno.stdin.readable.pipeThrough(new TextDecoderStream()).pipeThrough(new TextLineStream())
    ) {
      if (line.trim() !== "" || !(this.#json || this.#values.hex)) yield this.#fromText(line);
    }
  }

  #fromFile(contents: Uint8Array): Uint8Array {
    if (this.#values.hex) return this.#fromText(decodeTextFile(contents));
    if (this.#values.escapes) return this.#fromText(lenientText(contents));
    return this.#json ? utf8(decodeTextFile(contents).trim()) : contents;
  }

  #fromText(word: string): Uint8Array {
    if (this.#values.hex) return fromHex(word);
    if (this.#values.escapes) return word === "" ? EMPTY : unescape(word);
    const digits = this.#json ? undefined : /^\s*\{\s*"\$hex"\s*:\s*"([^"]*)"\s*\}\s*$/.exec(word)?.[1];
    return digits === undefined ? utf8(word) : fromHex(digits);
  }
}

function fromHex(text: string): Uint8Array {
  const bytes = bytesOfValue({ $hex: text.replace(/0x|\\x|[,:-]/gi, "") });
  if (bytes) return bytes;
  const at = text.replace(/0x|\\x/gi, "  ").search(/[^\da-f\s,:-]/i);
  throw new UsageError("Expected pairs of hex digits", { text, at: at < 0 ? text.length : at });
}

/** The value of `--header`. Throws a UsageError. */
export function parseHeader(json: string): ValueObject {
  let header: unknown;
  try {
    header = JSON.parse(json);
  } catch (error) {
    throw new UsageError(`--header is not JSON: ${messageOf(error)}`);
  }
  if (isObject(header)) return header;
  throw new UsageError('--header must be a JSON object, such as {"type":1}');
}
