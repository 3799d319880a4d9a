import { concat, startsWith, utf8 } from "../../core/bytes.ts";
import { DataError } from "../../core/errors.ts";
import { quoteBytes } from "../../core/escape.ts";
import { decodeJson, jsonToEncode } from "../../core/json.ts";
import { type Limits, overLimit } from "../../core/limits.ts";
import { count } from "../../core/units.ts";
import { defineStage } from "../../engine/stage/definition.ts";
import { setFieldLister } from "../../engine/stage/fields.ts";
import { type FrameInput, framer } from "../../engine/stage/framer.ts";
import type { Reader } from "../../engine/stage/input.ts";
import type { Message } from "../../engine/stage/message.ts";
import { JSON_FIELDS } from "../values/json/fields.ts";
import { deliver } from "./deliver.ts";
import { JsonScanner, Kind, KINDS } from "./json_scanner.ts";

const LF = 0x0a;
const RECORD_SEPARATOR = 0x1e;
const BOM = utf8("\ufeff");
/** The literals, which are complete without a byte after them, by their first letter. */
const LITERALS = new Map(["true", "false", "null"].map((word) => [word.charCodeAt(0), utf8(word)]));
const TOO_LARGE = "of a value that is too large";

const PARSER = {
  apply(message: Message, limits: Limits): void {
    message.value = decodeJson(message.bytes, limits);
    setFieldLister(message, JSON_FIELDS);
  },
};

class JsonsReader implements Reader {
  /** The value in progress. */
  #scanner: JsonScanner | undefined;
  #oversized = false;
  /** Set while a broken value is being skipped: the byte before the read position. */
  #resyncAfter: number | undefined;

  constructor(readonly input: FrameInput) {}

  step(): boolean {
    if (this.#resyncAfter !== undefined) return this.#findValue(this.#resyncAfter);
    if (this.#scanner === undefined) return this.#begin();
    return this.#oversized ? this.#skipValue(this.#scanner) : this.#scan(this.#scanner);
  }

  end(): void {
    if (this.#scanner?.bare && this.input.available > 0) this.#emit(this.input.available);
  }

  gap(_count: number, inStep: boolean): void {
    this.#scanner = undefined;
    this.#oversized = false;
    this.#resyncAfter = inStep ? LF : 0;
  }

  /** Skips what may come between values, and starts the next value. */
  #begin(): boolean {
    const { input } = this;
    const { data, start } = input;
    const byte = data[start];
    const word = byte === BOM[0] ? BOM : LITERALS.get(byte);
    if (KINDS[byte] === Kind.Space || byte === RECORD_SEPARATOR) input.take(1);
    else if (word === BOM && startsWith(data, word, start)) input.take(word.length);
    else if (word && startsWith(data, word, start)) this.#emit(word.length);
    else if (word && startsWith(word, input.unread)) return false;
    else this.#scanner = new JsonScanner();
    return true;
  }

  #scan(scanner: JsonScanner): boolean {
    const { input } = this;
    const { data, start, context: { limits } } = input;
    const length =
      scanner.scan(data, start + input.scanned, Math.min(data.length, start + limits.message + 1)) - start;
    if (length > limits.message) {
      input.reject(length, overLimit("A JSON value", limits, "message"));
      this.#oversized = true;
    } else if (scanner.state === "whole") this.#emit(length);
    else if (scanner.state === "broken") {
      const found = quoteBytes(data.subarray(start + length, start + length + 1));
      const where = length === 0 ? "between values" : `after ${count(length, "byte")} of a value`;
      const covered = Math.max(length, 1);
      input.reject(covered, new DataError("invalid", `Not valid JSON: unexpected ${found} ${where}`));
      this.#scanner = undefined;
      // A comma between values leaves no doubt about where the next one begins.
      if (length > 0 || KINDS[data[start]] !== Kind.Separator) this.#resyncAfter = data[start + covered - 1];
    } else {
      input.scanned = length;
      return false;
    }
    return true;
  }

  #emit(length: number): void {
    this.#scanner = undefined;
    deliver(this.input, this.input.cut(length), PARSER);
  }

  #skipValue(scanner: JsonScanner): true {
    const { input } = this;
    input.skip(scanner.scan(input.data, input.start, input.data.length) - input.start, TOO_LARGE);
    if (scanner.state !== "open") {
      input.reportSkipped();
      this.#scanner = undefined;
      this.#oversized = false;
    }
    return true;
  }

  /** The next value begins a line, since inner ones are indented, or opens just after a closing bracket. */
  #findValue(before: number): true {
    const { data, start } = this.input;
    let at = start;
    for (; at < data.length; before = data[at++]) {
      const kind = KINDS[data[at]];
      const opens = kind === Kind.Open && (KINDS[before] === Kind.Close || KINDS[before] === Kind.Control);
      if (opens || (before === LF && (kind === Kind.Open || kind >= Kind.Quote))) break;
    }
    this.input.skip(at - start, "before the next JSON value");
    this.#resyncAfter = at < data.length ? undefined : before;
    return true;
  }
}

export const jsons = defineStage({
  name: "jsons",
  kind: "framer",
  summary: "JSON values back to back, on one line or many",
  details: `\
Each is parsed, so \`json\` need not follow. White space between values belongs to none of them, nor do BOMs and the \
record separators of RFC 7464. After a broken value, the next one is looked for at the start of a line or after a \
closing bracket. When encoding, a line feed follows each value.`,
  params: {},
  examples: [{
    as: "jsons",
    input: '{"a":1}{\n  "b": "}"\n}\n[2] 3 null',
    values: [{ a: 1 }, { b: "}" }, [2], 3, null],
  }],
  traits: { strict: true, reads: "JSON" },
  create: () =>
    framer("jsons", {
      read: (input) => new JsonsReader(input),
      encoder: () => ({
        encode(text) {
          jsonToEncode("jsons", text);
          return concat([text, Uint8Array.of(LF)]);
        },
      }),
    }),
});
