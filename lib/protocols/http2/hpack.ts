/** Decodes HTTP/2 header blocks (RFC 7541), also when the table that they refer to was built before we listened. */

import { DataError } from "../../core/errors.ts";
import { type Limits, overLimit } from "../../core/limits.ts";
import type { ValueObject } from "../../core/value.ts";
import { addField, fieldText } from "../http1/fields.ts";
import { HUFFMAN_BYTES, STATIC_ENTRIES } from "./hpack_tables.ts";

/** What an entry costs in the table, beside its name and value. */
const ENTRY_COST = 32;

/** A decoded block. */
export interface HeaderBlock {
  fields: ValueObject;
  /** How many more fields it has, whose names were sent before we listened. */
  unknown: number;
}

interface Entry {
  /** Absent if it was taken from an entry that we never saw. */
  name?: string;
  value: string;
}

const invalid = (reason: string) => new DataError("invalid", `Not a valid HPACK block: ${reason}`);

/** Characters are never more than bytes. Counting too few keeps an entry longer than its sender does, which is safe. */
const costOf = ({ name = "", value }: Entry) => name.length + value.length + ENTRY_COST;

function unhuffman(coded: Uint8Array): Uint8Array {
  const bytes: number[] = [];
  let code = 1;
  for (let bit = 0; bit < coded.length * 8; bit++) {
    code = code * 2 + (coded[bit >> 3] >> (7 - (bit & 7)) & 1);
    const byte = code < 32 ? undefined : HUFFMAN_BYTES.get(code);
    if (byte === undefined) continue;
    bytes.push(byte);
    code = 1;
  }
  // Only up to seven one bits may be left.
  if (code > 0xff || (code & (code + 1)) !== 0) throw invalid("a Huffman string ends badly");
  return Uint8Array.from(bytes);
}

class Cursor {
  at = 0;

  constructor(readonly bytes: Uint8Array) {}

  /** An integer that begins in the low `bits` of the next byte. */
  integer(bits: number): number {
    const full = (1 << bits) - 1;
    let value = this.#take(1)[0] & full;
    for (let scale = 1, more = value === full; more; scale *= 128) {
      if (scale > 2 ** 28) throw invalid("an integer is too long");
      const [byte] = this.#take(1);
      value += (byte & 0x7f) * scale;
      more = byte >= 0x80;
    }
    return value;
  }

  string(): string {
    const coded = this.bytes[this.at] >= 0x80;
    const bytes = this.#take(this.integer(7));
    return fieldText(coded ? unhuffman(bytes) : bytes);
  }

  #take(length: number): Uint8Array {
    if (this.at + length > this.bytes.length) throw invalid("it ends inside a field");
    return this.bytes.subarray(this.at, this.at += length);
  }
}

/** One direction's table. Indexes count back from the newest entry, so all that we saw added is found rightly. */
export class HpackDecoder {
  /** Oldest first. */
  #entries: Entry[] = [];
  #cost = 0;
  #capacity = 4096;

  constructor(readonly limits: Limits) {}

  /** Throws a DataError. */
  decode(bytes: Uint8Array): HeaderBlock {
    const block: HeaderBlock = { fields: {}, unknown: 0 };
    let cost = 0;
    for (const cursor = new Cursor(bytes); cursor.at < bytes.length;) {
      const entry = this.#read(cursor);
      if (entry === undefined) continue;
      if ((cost += costOf(entry)) > this.limits.header) {
        throw overLimit("A block of HTTP/2 headers, once decoded,", this.limits, "header");
      }
      if (entry.name === undefined) block.unknown++;
      else addField(block.fields, entry.name, entry.value);
    }
    return block;
  }

  /** Empties the table. Once a block is lost, an index would give the wrong entry. */
  forget(): void {
    this.#entries = [];
    this.#cost = 0;
  }

  /** The next field; undefined for a change of the table's size. */
  #read(cursor: Cursor): Entry | undefined {
    const first = cursor.bytes[cursor.at];
    if (first >= 0x80) return this.#lookUp(cursor.integer(7));
    if (first >> 5 === 1) {
      this.#capacity = Math.min(cursor.integer(5), this.limits.header);
      this.#evict();
      return undefined;
    }
    const remembered = first >= 0x40;
    const index = cursor.integer(remembered ? 6 : 4);
    const entry = { name: index === 0 ? cursor.string() : this.#lookUp(index).name, value: cursor.string() };
    if (remembered) {
      this.#entries.push(entry);
      this.#cost += costOf(entry);
      this.#evict();
    }
    return entry;
  }

  #lookUp(index: number): Entry {
    if (index === 0) throw invalid("it refers to entry 0");
    return STATIC_ENTRIES[index - 1] ?? this.#entries.at(STATIC_ENTRIES.length - index) ?? { value: "" };
  }

  #evict(): void {
    while (this.#cost > this.#capacity) this.#cost -= costOf(this.#entries.shift()!);
  }
}
