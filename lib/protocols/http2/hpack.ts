/** Decodes HTTP/2 header blocks (RFC 7541), even if the dynamic table was begun before the capture. */

import { Cursor } from "../../core/cursor.ts";
import { DataError } from "../../core/errors.ts";
import { type Limits, overLimit } from "../../core/limits.ts";
import type { ValueObject } from "../../core/value.ts";
import type { Store } from "../../engine/stage/state_budget.ts";
import { addHeaderField, fieldText } from "../http1/field_block.ts";
import { HUFFMAN_TREE, STATIC_ENTRIES } from "./hpack_tables.ts";

/** What an entry adds to the table's size, beside its name and value. */
const ENTRY_OVERHEAD_BYTES = 32;

/** How many bytes of an integer may follow its prefix. */
const MAX_CONTINUATION_BYTES = 5;

/** A decoded block. */
export interface HeaderBlock {
  fields: ValueObject;
  /** How many more fields it has, whose names were sent before the capture began. */
  unknown: number;
  /** Its size once decoded, as the table counts it. */
  size: number;
}

interface TableEntry {
  /** Absent if it was taken from an entry that we never saw. */
  name?: string;
  value: string;
}

const invalid = (reason: string) => new DataError("invalid", `Not a valid HPACK block: ${reason}`);
const truncated = () => invalid("it ends inside a field");

/**
 * An entry's size in the table. This counts characters, which may be fewer than the bytes that the sender counts.
 * Then we evict an entry later than the sender does, which is safe.
 */
const sizeOf = ({ name = "", value }: TableEntry) => name.length + value.length + ENTRY_OVERHEAD_BYTES;

/** Room for a decoded string, which is made into text at once. */
const SCRATCH = new Uint8Array(1024);

function decodeHuffman(coded: Uint8Array): Uint8Array {
  // The shortest code has five bits.
  const bytes = coded.length * 2 <= SCRATCH.length ? SCRATCH : new Uint8Array(coded.length * 2);
  let [size, node, symbolEnd] = [0, 0, 0];
  for (let bit = 0; bit < coded.length * 8; bit++) {
    node = HUFFMAN_TREE[node + (coded[bit >> 3] >> (7 - (bit & 7)) & 1)];
    if (node >= 0) continue;
    if (~node > 0xff) throw invalid("a Huffman string holds the end symbol");
    bytes[size++] = ~node;
    node = 0;
    symbolEnd = bit + 1;
  }
  // Only up to seven one bits may be left.
  const left = coded.length * 8 - symbolEnd;
  if (left > 7 || (~coded[coded.length - 1] & (1 << left) - 1) !== 0) {
    throw invalid("a Huffman string ends badly");
  }
  return bytes.subarray(0, size);
}

/** Reads an integer that begins in the low `bits` of the next byte. If those are all ones, a varint adds to them. */
function readInteger(cursor: Cursor, bits: number): number {
  const max = (1 << bits) - 1;
  const prefix = cursor.u8() & max;
  if (prefix < max) return prefix;
  const rest = cursor.varint(MAX_CONTINUATION_BYTES);
  if (rest === Infinity) throw invalid("an integer is too long");
  return max + rest;
}

function readString(cursor: Cursor): string {
  const isHuffman = (cursor.peek() ?? 0) >= 0x80;
  const bytes = cursor.take(readInteger(cursor, 7));
  return fieldText(isHuffman ? decodeHuffman(bytes) : bytes);
}

/**
 * Decodes the blocks of one direction, and keeps its dynamic table. Indexes count back from the newest entry, so
 * every entry that we saw added is found even if older ones were missed.
 */
export class HpackDecoder implements Store {
  /** Oldest first. */
  #entries: TableEntry[] = [];
  #size = 0;
  #capacity = 4096;

  constructor(readonly limits: Limits) {}

  get heldBytes(): number {
    return 2 * this.#size;
  }

  /** Decodes one block. Throws a DataError. */
  decode(bytes: Uint8Array): HeaderBlock {
    const block: HeaderBlock = { fields: {}, unknown: 0, size: 0 };
    for (const cursor = new Cursor(bytes, truncated); cursor.remaining > 0;) {
      const entry = this.#read(cursor);
      if (entry === undefined) continue;
      if ((block.size += sizeOf(entry)) > this.limits.header) {
        throw overLimit("A block of HTTP/2 headers, once decoded,", this.limits, "header");
      }
      if (entry.name === undefined) block.unknown++;
      else addHeaderField(block.fields, entry.name, entry.value);
    }
    return block;
  }

  /** Empties the table. Once a block is lost, an index would give the wrong entry. */
  shed(): void {
    this.#entries = [];
    this.#size = 0;
  }

  /** The next field; undefined for a change of the table's size. */
  #read(cursor: Cursor): TableEntry | undefined {
    const first = cursor.peek()!;
    if (first >= 0x80) return this.#lookUp(readInteger(cursor, 7));
    if (first >> 5 === 1) {
      this.#capacity = Math.min(readInteger(cursor, 5), this.limits.header);
      this.#evict();
      return undefined;
    }
    const isIndexed = first >= 0x40;
    const index = readInteger(cursor, isIndexed ? 6 : 4);
    const entry = {
      name: index === 0 ? readString(cursor) : this.#lookUp(index).name,
      value: readString(cursor),
    };
    if (isIndexed) {
      this.#entries.push(entry);
      this.#size += sizeOf(entry);
      this.#evict();
    }
    return entry;
  }

  #lookUp(index: number): TableEntry {
    if (index === 0) throw invalid("it refers to entry 0");
    return STATIC_ENTRIES[index - 1] ?? this.#entries.at(STATIC_ENTRIES.length - index) ?? { value: "" };
  }

  #evict(): void {
    while (this.#size > this.#capacity) this.#size -= sizeOf(this.#entries.shift()!);
  }
}
