import { assert, assertEquals } from "@std/assert";
import { MAX_MESSAGES, MAX_SAMPLE_BYTES, Sample } from "../../../lib/analysis/infer/sample.ts";
import { infer } from "../../../tools/eval/inference.ts";
import { Rng } from "../../../tools/eval/primitives.ts";
import { bytes } from "../../support/decode.ts";
import { onlyLayout, outlineOf, pack, times, valuesBy } from "./support.ts";

const position = (i) => pack(...times(3, (n) => ["f32le", 30 * Math.sin(n + i / 40)]));
const motors = (i) => pack(...times(6, (n) => ["i16le", 2000 * Math.sin(n + i / 25)]));

Deno.test("infer: a type field splits messages of one size", () => {
  const { layouts } = infer(
    times(300, (i) => pack([0xaa, i % 3 ? 1 : 2], ["u16le", i], (i % 3 ? position : motors)(i))),
  );
  assertEquals(layouts.map(({ messages }) => messages), [200, 100]);
  const header = ["0 u8 constant", "1 u8 enum", "2 u16le counter"];
  assertEquals(layouts.map(outlineOf), [
    [...header, ...times(3, (n) => `${4 + 4 * n} f32le float`)],
    [...header, ...times(6, (n) => `${4 + 2 * n} i16le integer`)],
  ]);
});

Deno.test("infer: an enum that leaves the layout alone splits nothing", () => {
  const layout = onlyLayout(times(300, (i) => pack([i % 2 * 5], position(i + i % 2 * 777))));
  assertEquals(outlineOf(layout), ["0 u8 enum", "1 f32le float", "5 f32le float", "9 f32le float"]);
});

Deno.test("infer: types of different sizes keep their type and length fields", () => {
  const bodies = [position, (i) => motors(i).subarray(0, 8), (i) => pack(["u32le", 100 * i])];
  const { layouts } = infer(times(240, (i) => {
    const body = bodies[i % 3](i);
    return pack([[7, 3, 9][i % 3]], ["u16le", body.length], body);
  }));
  assertEquals(layouts.map(({ as }) => as), [
    'struct("u8 type; u16le length; f32le float_3; f32le float_7; f32le float_11;")',
    'struct("u8 type; u16le length; i16le int_3; i16le int_5; i16le int_7; i16le int_9;")',
    'struct("u8 type; u16le length; u32le time;")',
  ]);
});

Deno.test("infer: a count leads an array of structs, and a checksum follows it", async () => {
  const rng = new Rng(1);
  const targets = times(
    200,
    () => times(rng.between(1, 9), () => [100 * rng.fraction(), rng.between(-400, 400)]),
  );
  const messages = targets.map((items, i) => {
    const data = pack(
      ["u16be", i + 200],
      [items.length],
      ...items.flatMap(([x, y]) => [["f32be", x], ["i16be", y]]),
    );
    return pack(data, [data.reduce((sum, byte) => sum ^ byte)]);
  });
  const layout = onlyLayout(messages);
  assertEquals(
    layout.as,
    'struct("u16be counter; u8 count; struct { f32be float_0; i16be int_4; } items[count]; u8 checksum;")',
  );
  const values = await valuesBy(layout, messages);
  assertEquals(
    values.map(({ items }) => items.map(({ int_4 }) => int_4)),
    targets.map((items) => items.map(([, y]) => y)),
  );
});

Deno.test("infer: a body of varying size is text, bytes or numbers, with or without a length", async () => {
  const rng = new Rng(2);
  const word = () => bytes(times(rng.between(3, 30), () => rng.pick([..."abcdefgh "])).join(""));
  const noise = () => rng.bytes(rng.between(10, 60));
  const samples = () => pack(...times(rng.between(2, 20), () => ["i16le", rng.between(-900, 900)]));
  for (
    const [body, frame, members] of [
      [word, (data, i) => [[data.length, i], data], "u8 length; u8 counter; char text[length];"],
      [
        noise,
        (data, i) => [[data.length + 3, i], data, [0x7e]],
        "u8 length; u8 counter; bytes body[length - 3]; u8 end;",
      ],
      [noise, (data, i) => [["u32le", i], data], "u32le counter; bytes body[];"],
      [
        samples,
        (data, i) => [[i, data.length + 2], data],
        "u8 counter; u8 length; i16le items[(length - 2) / 2];",
      ],
    ]
  ) {
    const messages = times(300, (i) => pack(...frame(body(), i)));
    const layout = onlyLayout(messages);
    assertEquals(layout.as, `struct("${members}")`);
    assertEquals((await valuesBy(layout, messages)).length, 300);
  }
});

Deno.test("infer: it says why messages have no draft", () => {
  assertEquals(infer([]).notes, ["no draft, as no message had any bytes"]);
  assertEquals(infer([bytes("hello"), bytes([0, 1]), bytes([0, 2]), new Uint8Array(70_000)]), {
    layouts: [],
    notes: [
      "no draft for 1 message of plain text",
      "no draft for 2 messages in groups of fewer than 4",
      "no draft for 1 message over 64 KiB, or of too many different sizes",
    ],
  });
});

Deno.test("infer: a long run is sampled from its start to its end", () => {
  const layout = onlyLayout(times(20_000, (i) => pack(["u32le", i], [0x55, i < 19_000 ? 200 : 3])));
  assert(layout.examined <= MAX_MESSAGES);
  assertEquals(
    outlineOf(layout).filter((field) => !field.endsWith("constant")).map((field) => field.split(" ")[2]),
    [
      "counter",
      "enum",
    ],
  );
});

Deno.test("infer: the sample is bounded whatever the sizes, and accounts for every message", () => {
  const sample = new Sample();
  const zeros = new Uint8Array(20_000);
  for (let i = 0; i < 10_000; i++) sample.add("", zeros.subarray(0, 1 + i % 5000 * 4), undefined);
  const [[, kept]] = sample.streams();
  assert(kept.reduce((sum, { bytes }) => sum + bytes.buffer.byteLength, 0) <= MAX_SAMPLE_BYTES);
  assertEquals(kept.reduce((sum, { weight }) => sum + weight, sample.omitted), 10_000);
});
