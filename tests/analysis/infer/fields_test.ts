import { assert, assertEquals, assertMatch } from "@std/assert";
import { crc32 } from "node:zlib";
import { fieldsOf } from "../../../lib/analysis/infer/members.ts";
import { infer, inferredFields, publicFields, randomMessages } from "../../../tools/eval/inference.ts";
import { Rng } from "../../../tools/eval/primitives.ts";
import { generatedStruct } from "../../../tools/eval/structs.ts";
import { bytes } from "../../support/decode.ts";
import { rounds } from "../../support/effort.ts";
import { SHARED, testWith } from "../../support/peers.ts";
import { onlyLayout, outlineOf, pack, times, valuesBy } from "./support.ts";

const evidenceOf = ({ members }) => fieldsOf(members).map(({ evidence }) => evidence);

/** The value at a path such as `items[2].int_0`. */
const valueAt = (value, path) => path.match(/\w+/g).reduce((inner, key) => inner[key], value);

for (const order of ["le", "be"]) {
  Deno.test(`infer: every kind of field is found in a packed ${order} struct`, () => {
    const rng = new Rng(1);
    let flags = 0;
    const layout = onlyLayout(times(300, (i) => {
      const body = pack(
        ["u8", 0xd3],
        [`u64${order}`, 1_700_000_000_000_000 + 100_000 * i + rng.between(0, 900)],
        ["u8", rng.pick([1, 2, 7])],
        [`f32${order}`, 20 + 5 * Math.sin(i / 20)],
        [`i16${order}`, 900 * Math.sin(i / 9)],
        [`f64${order}`, Math.cos(i / 30)],
        ["u8", flags ^= rng.pick([1, 4, 64])],
        bytes(rng.pick(["north", "south", "up"]).padEnd(8, "\0")),
        [`u16${order}`, 1000 + i],
      );
      return pack(body, [`u32${order}`, crc32(body.subarray(1))]);
    }));
    assertEquals(outlineOf(layout), [
      ...[
        "0 u8 constant",
        `1 u64${order} time`,
        "9 u8 enum",
        `10 f32${order} float`,
        `14 i16${order} integer`,
      ],
      ...[
        `16 f64${order} float`,
        "24 u8 flags",
        "25 char text",
        `33 u16${order} counter`,
        `35 u32${order} checksum`,
      ],
    ]);
    const evidence = evidenceOf(layout);
    assertMatch(evidence[1], /microseconds since 1970, about 2023-11-14 22:13 UTC$/);
    assertEquals([evidence[2], evidence[3], evidence[6]], [
      "1, 2 or 7",
      "15 to 25, smooth",
      "bits 0, 2, 6 change",
    ]);
    assertMatch(evidence[9], /^crc-32\/iso-hdlc of bytes 1 to 34: checksum\(crc-32\/iso-hdlc, from=1/);
  });
}

Deno.test("infer: arrival times give a clock its unit, and are not needed to find it", () => {
  const messages = times(200, (i) => pack(["u32le", 90_000 + 20 * i], ["f32le", Math.sin(i / 7)]));
  const nameBy = (seconds) => fieldsOf(onlyLayout(messages, seconds).members)[0].name;
  assertEquals([nameBy((i) => i / 50), nameBy((i) => i / 50_000), nameBy((i) => i), nameBy()], [
    "time_ms",
    "time_us",
    "time",
    "time",
  ]);
});

Deno.test("infer: shuffled messages are put in order, and interleaved senders are told apart", () => {
  const reading = (
    i,
    level,
  ) => [["u16be", 700 + i], ["i16be", level + 300 * Math.sin(i / 15)], ["f32be", level + Math.cos(i / 40)]];
  const rng = new Rng(5);
  const order = times(300, (i) => [rng.fraction(), i]).sort(([a], [b]) => a - b);
  const shuffled = onlyLayout(order.map(([, i]) => pack(...reading(i, 0))));
  assertEquals(outlineOf(shuffled), ["0 u16be counter", "2 i16be integer", "4 f32be float"]);
  assert(shuffled.sortedBy);
  const senders = onlyLayout(
    times(300, (i) => pack(...reading((i >> 1) + i % 2 * 5000, i % 2 * -9000), ["u8", i % 2 * 9])),
  );
  assertEquals(outlineOf(senders), [...outlineOf(shuffled), "8 u8 enum"]);
});

Deno.test("infer: what follows a header stays bytes if it is random", () => {
  const rng = new Rng(2);
  const layout = onlyLayout(times(rounds(100, 400), (i) => pack(["u32le", i], rng.bytes(32))));
  assertEquals(outlineOf(layout), ["0 u32le counter", "4 bytes unknown"]);
  assertEquals(randomMessages(times(rounds(4, 15), Number)).misses, []);
});

Deno.test("infer: a constant that is the size of its message is a length", () => {
  const layout = onlyLayout(times(50, (i) => pack(["u16le", 10], ["f64le", Math.exp(i / 9)])));
  assertEquals(outlineOf(layout), ["0 u16le length", "2 f64le float"]);
});

Deno.test("infer: messages that never change have no fields", () => {
  assertEquals(outlineOf(onlyLayout(times(20, () => new Rng(3).bytes(40)))), ["0 bytes constant"]);
});

Deno.test("infer: a checksum is found in a header, before an end mark, past the examined bytes, and with some damage", () => {
  const rng = new Rng(4);
  const sum = (data) => ["u8", data.reduce((total, byte) => total + byte)];
  const checksumOf = (make, size = 20) => {
    const layout = onlyLayout(times(40, (i) => make(rng.bytes(size), i)));
    const { offset, evidence } = fieldsOf(layout.members).find(({ role }) => role === "checksum");
    return `${offset} ${evidence}`;
  };
  assertEquals(
    checksumOf((data) => pack([9, 9], sum(data), data)),
    "2 sum8 of bytes 3 to 22: checksum(sum8, from=3, at=2)",
  );
  assertEquals(
    checksumOf((data) => pack(data, sum(data), [3])),
    "20 sum8 of bytes 0 to 19: checksum(sum8, at=-2)",
  );
  assertEquals(
    checksumOf((data) => pack(data, sum(data)), 2100),
    "2100 sum8 of bytes 0 to 2099: checksum(sum8)",
  );
  assertEquals(
    checksumOf((data, i) => pack(data, sum([...data, Number(i === 7)]))),
    "20 sum8 of bytes 0 to 19 in 39 of 40: checksum(sum8)",
  );
});

Deno.test("infer: a group of fields that repeats becomes an array", async () => {
  const wheel = (i, n) =>
    pack(["f32le", 80 + n + Math.sin(i / 9)], ["i16le", 500 * Math.sin(n + i / 5)], ["u8", i + n]);
  const messages = times(100, (i) => pack(["u32le", 50 * i], ...times(6, (n) => wheel(i, n))));
  const layout = onlyLayout(messages);
  assertEquals(
    layout.as,
    'struct("u32le time; struct { f32le float_0; i16le int_4; u8 counter; } items[6];")',
  );
  assertEquals(outlineOf(layout).slice(-2), ["43 i16le integer", "45 u8 counter"]);
  assertEquals((await valuesBy(layout, messages))[10].items[5].counter, 15);
});

Deno.test("infer: a draft works as it stands, and gives the values that were sent", async () => {
  let [fields, same] = [0, 0];
  for (let seed = 0; seed < rounds(6, 12); seed++) {
    const struct = generatedStruct(seed, 60);
    const [layout] = infer(struct.messages).layouts;
    const values = await valuesBy(layout, struct.messages);
    const found = fieldsOf(layout.members);
    for (
      const truth of struct.fields.filter(({ role }) => !["padding", "unknown", "constant"].includes(role))
    ) {
      const field = found.find(({ offset }) => offset === truth.offset);
      // A float is printed with the fewest digits that give its bits back.
      const plain = (value) => truth.type === "f32" ? Math.fround(value) : String(value);
      fields++;
      if (field && values.every((value, i) => plain(valueAt(value, field.name)) === plain(truth.values[i]))) {
        same++;
      }
    }
  }
  assert(fields > 30 && same >= 0.85 * fields, `${same} of ${fields}`);
});

Deno.test("infer: most boundaries are found in generated structs", () => {
  const { met, result } = inferredFields(times(rounds(4, 12), (i) => 100 + i));
  assert(met, result);
});

testWith(["shared"], "infer: most boundaries are found in public MAVLink messages", () => {
  const { met, result } = publicFields(`${SHARED}/fields`);
  assert(met, result);
});
