/** LZ4 frames: a header, blocks with their sizes, and checksums. */

import { concat, EMPTY, equalBytes, slicesOf } from "../../../core/bytes.ts";
import { INTEGERS, readUint, uintBytes } from "../../../core/integers.ts";
import { formatSize } from "../../../core/units.ts";
import { type BlockGrammar, skipBytes } from "../block_reader.ts";
import { beginsSkippableFrame, LZ4_MAGIC } from "../magic.ts";
import { compressLz4Block, expandLz4Block, measureLz4Block } from "./block.ts";
import { XxHash32, xxHash32 } from "./xxhash.ts";

/** The header that we write: independent blocks of 64 KiB with no checksums, which is what Kafka reads. */
export const LZ4_HEADER: Uint8Array = concat([LZ4_MAGIC, Uint8Array.of(0x60, 0x40, 0x82)]);

/** The block of size 0 that ends a frame. */
export const LZ4_END_MARK: Uint8Array = new Uint8Array(4);

// The flags of a frame. Its version is in their top two bits.
const INDEPENDENT_BLOCKS = 0x20;
const BLOCK_CHECKSUMS = 0x10;
const CONTENT_SIZE = 0x08;
const CONTENT_CHECKSUM = 0x04;
const RESERVED_FLAG = 0x02;
const DICTIONARY_ID = 0x01;

/** The bit of a block's size that says it is not compressed. */
const STORED = 2 ** 31;

/** How far back a copy can reach, and the smallest size that a frame can give its blocks. */
const WINDOW_BYTES = 64 * 1024;

/** Twice the window, so that the history is rarely moved. */
export const LZ4_HISTORY_BYTES: number = 2 * WINDOW_BYTES;

/** The latest output of a frame, to which its next block may refer. */
class History {
  bytes = EMPTY;
  readonly #store = new Uint8Array(LZ4_HISTORY_BYTES);

  add(output: Uint8Array): void {
    const added = output.subarray(-WINDOW_BYTES);
    let end = this.bytes.length;
    if (end + added.length > this.#store.length) {
      this.#store.copyWithin(0, end - WINDOW_BYTES, end);
      end = WINDOW_BYTES;
    }
    this.#store.set(added, end);
    this.bytes = this.#store.subarray(0, end + added.length);
  }
}

function* readWord(): Generator<number, number, Uint8Array> {
  return readUint(yield 4, 0, INTEGERS.u32le);
}

function mismatch(what: string, stated: number, actual: number): string | undefined {
  if (stated === actual) return undefined;
  return `${what} has the checksum ${stated.toString(16)}, but its data has ${actual.toString(16)}`;
}

/** Kafka before 0.10 computed a header's checksum over the magic number too. */
function isHeaderChecksum(stated: number, descriptor: Uint8Array): boolean {
  const matches = (bytes: Uint8Array) => (xxHash32(bytes) >> 8 & 0xff) === stated;
  return matches(descriptor) || matches(concat([LZ4_MAGIC, descriptor]));
}

function* readBlocks(flags: number, maxBytes: number, statedSize: number | undefined): BlockGrammar {
  const history = flags & INDEPENDENT_BLOCKS ? undefined : new History();
  const hash = flags & CONTENT_CHECKSUM ? new XxHash32() : undefined;
  const tooLarge = `a block is larger than the ${formatSize(maxBytes)} that its frame allows`;
  let total = 0;
  for (let word; (word = yield* readWord()) !== 0;) {
    if (word % STORED > maxBytes) return tooLarge;
    let data = yield word % STORED;
    const damage = flags & BLOCK_CHECKSUMS && mismatch("a block", yield* readWord(), xxHash32(data));
    if (damage) return damage;
    if (word < STORED) {
      const info = measureLz4Block(data, history?.bytes);
      if (typeof info === "string") return flags & DICTIONARY_ID ? "it needs a dictionary" : info;
      if (info.size > maxBytes) return tooLarge;
      data = expandLz4Block(data, info.size, history?.bytes);
    }
    history?.add(data);
    hash?.update(data);
    total += data.length;
    yield data;
  }
  if (total !== (statedSize ?? total)) {
    return `its header counts ${statedSize} bytes, but the data has ${total}`;
  }
  return hash && mismatch("the frame", yield* readWord(), hash.digest());
}

/** The grammar of one frame. */
export function* lz4Frame(): BlockGrammar {
  const magic = yield 4;
  if (beginsSkippableFrame(magic)) return yield* skipBytes(yield* readWord());
  if (!equalBytes(magic, LZ4_MAGIC)) return "it does not begin with 04 22 4d 18";
  const [flags, sizeCode] = yield 2;
  if (flags >> 6 !== 1) return `it has the unknown version ${flags >> 6}`;
  if (flags & RESERVED_FLAG || (sizeCode & 0xcf) !== 0x40) return "unknown header flags";
  const optional = yield (flags & CONTENT_SIZE ? 8 : 0) + (flags & DICTIONARY_ID ? 4 : 0);
  const [checksum] = yield 1;
  if (!isHeaderChecksum(checksum, Uint8Array.of(flags, sizeCode, ...optional))) {
    return "its header does not match its checksum";
  }
  const statedSize = flags & CONTENT_SIZE ? readUint(optional, 0, INTEGERS.u64le) : undefined;
  return yield* readBlocks(flags, WINDOW_BYTES * 4 ** (sizeCode >> 4 & 3), statedSize);
}

/** Compresses bytes as blocks of a frame that began with {@linkcode LZ4_HEADER}. */
export function compressFrameBlocks(bytes: Uint8Array): Uint8Array {
  return concat([...slicesOf(bytes, WINDOW_BYTES)].flatMap((data) => {
    const block = compressLz4Block(data);
    return block.length < data.length
      ? [uintBytes(block.length, INTEGERS.u32le)!, block]
      : [uintBytes(STORED + data.length, INTEGERS.u32le)!, data];
  }));
}
