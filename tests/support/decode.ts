// Runs pipelines in this process, and gives the records that `-o json` would print.

import { assertEquals } from "@std/assert";
import { decodeHex } from "@std/encoding/hex";
import { seededRandom } from "../../lib/core/random.ts";
import { buildPipeline } from "../../lib/engine/pipeline/compile.ts";
import { PipelineEncoder } from "../../lib/engine/pipeline/encode.ts";
import { TrafficDecoder } from "../../lib/engine/traffic/decoder.ts";
import { toRecord } from "../../lib/engine/traffic/records.ts";
import { REGISTRY } from "../../lib/registry.ts";
import { readUserFile } from "../../lib/stages/text/text_file.ts";
import { compilePipeline } from "../../lib/streams/pipelines.ts";

/** Bytes from hex digits, with any white space. */
export const hex = (digits) => decodeHex(digits.replace(/\s/g, ""));

/** Joins text (as UTF-8), `{ $hex }` values, arrays of numbers and byte arrays. */
export function bytes(...parts) {
  if (parts.length === 1 && parts[0] instanceof Uint8Array) return new Uint8Array(parts[0]);
  const arrays = parts.map((part) =>
    typeof part === "string" ? new TextEncoder().encode(part) : "$hex" in part ? hex(part.$hex) : part
  );
  const joined = new Uint8Array(arrays.reduce((sum, array) => sum + array.length, 0));
  arrays.reduce((at, array) => (joined.set(array, at), at + array.length), 0);
  return joined;
}

/** Cuts bytes into chunks whose sizes come from a function. */
export function chunked(input, size) {
  const chunks = [];
  for (let at = 0; at < input.length;) chunks.push(input.slice(at, at += size()));
  return chunks;
}

/** With `pausing`, the output pauses after every entry, which is the hardest case for the stages' backpressure. */
function runDecoder({ stages, limits }, events, { explain, pausing }) {
  const entries = [];
  const emit = (entry) => (entries.push(entry), pausing && decoder.pause());
  const decoder = new TrafficDecoder({ c2s: stages, s2c: stages }, limits, emit, { explain });
  for (const event of events) {
    decoder.handle(event);
    while (decoder.paused) decoder.resume();
  }
  decoder.finish();
  while (decoder.paused) decoder.resume();
  return entries.map(toRecord);
}

/**
 * The records for a list of traffic events, checked to be the same if the output pauses. Diagnosing a problem takes far
 * longer than decoding, so a test that makes thousands of problems and reads no hints passes `diagnose: false`.
 */
export async function decodeEvents(as, events, { registry = REGISTRY, diagnose = true, ...options } = {}) {
  const compile = () =>
    diagnose
      ? compilePipeline(as, options, registry)
      : buildPipeline(as, { registry, readUserFile }, options);
  const records = runDecoder(await compile(), events, options);
  assertEquals(records.filter(({ code }) => code === "internal"), []);
  const paused = runDecoder(await compile(), events, { ...options, pausing: true });
  assertEquals(paused, records, `${as} depends on when the output pauses`);
  return records;
}

/**
 * The records for one connection, without its open and close. A step is a chunk from the client,
 * `{ s2c: chunk }`, `{ gap: count }` or `{ wait: ms }`. The transport is a plain file's unless given.
 */
export async function decodeSteps(as, steps, { transport, midstream, ...options } = {}) {
  const conn = transport
    ? { id: 1, transport, client: "127.0.0.1:50000", server: "127.0.0.1:9000", midstream }
    : { id: 1 };
  let time = transport && 1e15;
  const events = [{ kind: "open", time, conn }];
  for (const step of steps) {
    if (step.wait) time += step.wait * 1000;
    else if (step.gap) events.push({ kind: "gap", time, conn, dir: step.dir ?? "c2s", count: step.gap });
    else {
      const dir = step.s2c ? "s2c" : "c2s";
      events.push({ kind: "data", time, conn, dir, bytes: bytes(step.s2c ?? step) });
    }
  }
  events.push({ kind: "close", time, conn, how: "fin" });
  return (await decodeEvents(as, events, options)).filter(({ type }) => type !== "open" && type !== "close");
}

/** A record without what may depend on how many bytes had arrived: the diagnosis, and what it looked at. */
const comparable = ({ hint: _hint, decoded: _decoded, ...record }) => record;

/** The records for a stream, checked to be the same whole, byte by byte (if small) and cut at random. */
export async function decode(as, input, options = {}) {
  const whole = bytes(input);
  const records = await decodeSteps(as, [whole], options);
  const random = seededRandom(whole.length);
  const sizes = [() => 1 + Math.floor(random() ** 3 * Math.max(40, whole.length / 8))];
  if (whole.length <= 20_000) sizes.push(() => 1);
  // Hints are not compared, so the chunks are diagnosed only on `diagnose: true`. Diagnosis may also reword a problem,
  // so undiagnosed chunks are compared with an undiagnosed whole.
  const skipsHints = options.diagnose === undefined && records.some(({ type }) => type === "problem");
  const repeatOptions = skipsHints ? { ...options, diagnose: false } : options;
  const expected = skipsHints ? await decodeSteps(as, [whole], repeatOptions) : records;
  for (const size of sizes) {
    const again = await decodeSteps(as, chunked(whole, size), repeatOptions);
    assertEquals(again.map(comparable), expected.map(comparable), `${as} depends on chunking`);
  }
  return records;
}

/** Each message as `-o value` prints it, and each problem as `!code`. */
export function outline(records) {
  return records.flatMap((record) => {
    if (record.type === "problem") return [`!${record.code}`];
    return record.type === "message" ? ["value" in record ? record.value : { $hex: record.hex }] : [];
  });
}

/** The wire bytes for messages, each text or bytes. */
export async function encode(as, messages, { header, ...setting } = {}) {
  const encoder = new PipelineEncoder(await compilePipeline(as), setting);
  return bytes(...messages.map((message) => encoder.encode(bytes(message), header)), encoder.end());
}
