// Stopping a decompressor early, and resuming it.

import { assert, assertEquals, assertThrows } from "@std/assert";
import { concat, EMPTY, equalBytes } from "../../../lib/core/bytes.ts";
import { DataError } from "../../../lib/core/errors.ts";
import { seededRandom } from "../../../lib/core/random.ts";
import { Decompressor } from "../../../lib/stages/compression/mod.ts";
import { bytes, chunked } from "../../support/decode.ts";
import { rounds } from "../../support/effort.ts";
import { testWith } from "../../support/peers.ts";
import { PEERS } from "./peers.ts";

const CHUNK_BYTES = 256 * 1024;

const random = seededRandom(11);
const TEXT = bytes(Array.from({ length: 40_000 }, (_, i) => `line ${i * i}\n`).join(""));
const NOISE = Uint8Array.from({ length: CHUNK_BYTES + 5000 }, () => random() * 256);
const ZEROS = new Uint8Array(4 * CHUNK_BYTES);
const AROUND_ONE_CHUNK = rounds([0], [-1, 0, 1]).map((extra) => ZEROS.subarray(0, CHUNK_BYTES + extra));

/** Writes one input, stopping after each chunk of output, and checks `hasPendingOutput` at each stop. */
function writeWithStops(decompressor, input, chunks) {
  while (decompressor.hasPendingOutput || (input.length > 0 && !decompressor.finished)) {
    const before = { consumed: decompressor.consumed, chunks: chunks.length };
    const wasPending = decompressor.hasPendingOutput;
    const read = decompressor.write(input, (chunk) => {
      chunks.push(chunk);
      return false;
    });
    const emitted = chunks.length - before.chunks;
    assert(wasPending ? emitted === 1 : emitted <= 1, `${emitted} chunks in one write`);
    assertEquals(decompressor.consumed, before.consumed + read);
    assert(!(decompressor.finished && decompressor.hasPendingOutput));
    input = input.subarray(read);
  }
}

function writeWithoutStops(decompressor, input, chunks) {
  decompressor.write(input, (chunk) => chunks.push(chunk));
  assert(!decompressor.hasPendingOutput);
}

/** The output, and the final state, for input that arrives `size` bytes at a time. */
function run(format, input, size, write) {
  const decompressor = new Decompressor(format);
  const chunks = [];
  let error;
  try {
    for (const part of chunked(input, () => size)) write(decompressor, part, chunks);
    error = decompressor.end();
  } catch (thrown) {
    if (!(thrown instanceof DataError)) throw thrown;
    error = thrown;
  }
  const { consumed, produced, finished } = decompressor;
  const { code, message, hint } = error ?? {};
  return { output: concat(chunks), state: { consumed, produced, finished, code, message, hint } };
}

/** Checks that stops change nothing, and returns the result. */
function assertSameWithStops(format, input, size = input.length) {
  const expected = run(format, input, size, writeWithoutStops);
  const actual = run(format, input, size, writeWithStops);
  assertEquals(actual.state, expected.state);
  assert(equalBytes(actual.output, expected.output), "the output differs");
  return actual;
}

for (const [format, { need, pack }] of Object.entries(PEERS)) {
  const test = (name, fn) => testWith([need], `${format}: ${name}`, fn);

  test("stopping after every chunk gives the same output, and ends at the same byte", async () => {
    for (const original of [bytes("hi"), TEXT, NOISE, ZEROS, ...AROUND_ONE_CHUNK]) {
      const member = await pack(original);
      for (const size of [member.length + 4, member.length, member.length < 2000 ? 1 : 9999]) {
        const { output, state } = assertSameWithStops(format, bytes(member, "more"), size);
        assert(equalBytes(output, original));
        assertEquals([state.consumed, state.finished, state.code], [member.length, true, undefined]);
      }
    }
  });

  test("stopping after every chunk gives the same errors", async () => {
    const codes = new Set();
    for (const original of [TEXT, ZEROS]) {
      const member = await pack(original);
      for (let round = 0; round < rounds(5, 12); round++) {
        const at = Math.floor(random() * member.length);
        const truncated = member.subarray(0, at + 1);
        for (const input of [truncated, member.slice().fill(0xff, at, at + 40)]) {
          const { output, state } = assertSameWithStops(format, input);
          if (output.length > 0) codes.add(state.code);
        }
      }
    }
    assert(codes.has("truncated") && codes.has("invalid"), `only ${[...codes]} followed some output`);
  });

  test("stopping leaves the chunks as they are, and unread input or hasPendingOutput says that more follow", async () => {
    const member = await pack(bytes(ZEROS, TEXT));
    for (const input of [member, member.subarray(0, member.length >> 1)]) {
      const [expected, sizes] = [[], []];
      new Decompressor(format).write(input, (chunk) => void expected.push(chunk.length));
      const decompressor = new Decompressor(format);
      while (decompressor.consumed < input.length || decompressor.hasPendingOutput) {
        decompressor.write(
          input.subarray(decompressor.consumed),
          (chunk) => (sizes.push(chunk.length), false),
        );
      }
      assertEquals(sizes, expected);
    }
  });

  test("only `false` stops it", async () => {
    const member = await pack(ZEROS);
    for (const result of [undefined, null, 0, "", true]) {
      const decompressor = new Decompressor(format);
      assertEquals(decompressor.write(member, () => result), member.length);
      assertEquals([decompressor.produced, decompressor.finished], [ZEROS.length, true]);
    }
  });
}

Deno.test("an error that follows a stop is thrown by the next write", () => {
  // "hi" in a stored block, and then a block of the reserved type (RFC 1951) or with the reserved bit (RFC 7932).
  for (const [format, $hex] of [["deflate", "000200fdff686907"], ["brotli", "10001068690e"]]) {
    const decompressor = new Decompressor(format);
    const input = bytes({ $hex });
    assertEquals(decompressor.write(input, () => false), input.length);
    assertEquals([decompressor.produced, decompressor.hasPendingOutput], [2, true]);
    assertEquals(assertThrows(() => decompressor.write(EMPTY, () => false), DataError).code, "invalid");
    assert(!decompressor.hasPendingOutput);
  }
});

testWith(["brotli"], "closing a stopped decompressor drops its pending output", async () => {
  const decompressor = new Decompressor("brotli");
  decompressor.write(await PEERS.brotli.pack(ZEROS), () => false);
  assert(decompressor.hasPendingOutput);
  decompressor.close();
  assert(!decompressor.hasPendingOutput);
  decompressor.write(EMPTY, () => true);
  assertEquals(decompressor.produced, CHUNK_BYTES);
});
