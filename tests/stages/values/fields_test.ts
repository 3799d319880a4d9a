// The fields of parsed messages, and their byte ranges.

import { assert, assertEquals } from "@std/assert";
import { readPath, valueAt } from "../../../lib/core/path.ts";
import { tryStages } from "../../../lib/engine/stage/chain.ts";
import { listFields } from "../../../lib/engine/stage/fields.ts";
import { REGISTRY } from "../../../lib/registry.ts";
import { compilePipeline } from "../../../lib/streams/pipelines.ts";
import { framecat } from "../../support/cli.ts";
import { bytes, decode, decodeSteps, encode, hex } from "../../support/decode.ts";
import { fixture, python, testWith } from "../../support/peers.ts";

const explain = true;
const fieldsOf = async (as, input) => (await decode(as, input, { explain }))[0].fields;

/** Each field as its path, type, offset, size and any value. */
const rows = (fields) => fields.map(({ hex: _hex, ...field }) => Object.values(field));

/** The messages of a stream, decoded without `explain`. */
async function messagesOf(as, input, options) {
  const { stages, limits } = await compilePipeline(as, options);
  const { messages, problems } = tryStages(stages, bytes(input), limits);
  assertEquals(problems, [], as);
  return messages;
}

/** Checks that each field lies inside the message, shows its bytes, and has the value that stands at its path. */
function checkedFields(message) {
  const fields = listFields(message);
  assert(fields.length > 0);
  for (const { path, type, offset, size, hex, value } of fields) {
    assert(offset >= 0 && offset + size <= message.bytes.length, `${path} lies outside`);
    assert(hex.length >= 2 * Math.min(size, 16), `${path} shows too few bytes`);
    assert(
      message.bytes.subarray(offset, offset + size).toHex().startsWith(hex),
      `${path} shows other bytes`,
    );
    const found = valueAt(message.value, readPath(path, 0).path);
    assert(found !== undefined, `the value has no ${path} (${type})`);
    if (value !== undefined) assertEquals(value, found, path);
  }
  return fields;
}

for (const { name, examples } of REGISTRY.filter(({ kind }) => kind === "parser")) {
  Deno.test(`${name}: lists the fields of its examples on demand, as it does under explain`, async () => {
    for (const { as, input, values } of examples) {
      const listed = (await messagesOf(as, input)).map(checkedFields);
      assertEquals(listed.length, values.length);
      assertEquals((await decode(as, input, { explain })).map(({ fields }) => fields), listed);
      assert((await decode(as, input)).every((record) => !("fields" in record)));
    }
  });
}

Deno.test("json: offsets count bytes, past a BOM, white space and escapes", async () => {
  assertEquals(
    rows(await fieldsOf("json", '\ufeff {"é\\"": [-1.5e3, "]\\\\"],\n"a" :{},"n":9007199254740993 }\n')),
    [
      ["", "object", 4, 56],
      ['["é\\""]', "array", 13, 15],
      ['["é\\""][0]', "number", 14, 6, -1500],
      ['["é\\""][1]', "string", 22, 5, "]\\"],
      ["a", "object", 35, 2],
      ["n", "number", 42, 16, "9007199254740993"],
    ],
  );
});

Deno.test("msgpack: the example on the format's home page", async () => {
  assertEquals(rows(await fieldsOf("msgpack", hex("82 a7636f6d70616374 c3 a6736368656d61 00"))), [
    ["", "fixmap", 0, 18],
    ["compact", "true", 9, 1, true],
    ["schema", "fixint", 17, 1, 0],
  ]);
});

Deno.test("msgpack: keys are fields too where the value shows them as pairs", async () => {
  assertEquals(rows(await fieldsOf("msgpack", hex("82 01 cd0100 a131 dc0000"))), [
    ["", "fixmap", 0, 10],
    ["$map[0][0]", "fixint", 1, 1, 1],
    ["$map[0][1]", "uint16", 2, 3, 256],
    ["$map[1][0]", "fixstr", 5, 2, "1"],
    ["$map[1][1]", "array16", 7, 3],
  ]);
});

Deno.test("cbor: examples of RFC 8949, whose unstated lengths end with the break", async () => {
  const input = hex("bf61610161629f0203ffff 7f657374726561646d696e67ff c249010000000000000000 f93e00");
  assertEquals((await decode("cbor", input, { explain })).map(({ fields }) => rows(fields)), [
    [["", "map", 0, 11], ["a", "uint", 3, 1, 1], ["b", "array", 6, 4], ["b[0]", "uint", 7, 1, 2], [
      "b[1]",
      "uint",
      8,
      1,
      3,
    ]],
    [["", "text", 0, 13, "streaming"]],
    [["", "tag", 0, 11, "18446744073709551616"]],
    [["", "float16", 0, 3, 1.5]],
  ]);
});

const RANDOM_VALUES = `
import random
random.seed(1)
def value(depth):
    kind = random.randrange(7 if depth else 5)
    size = random.choice([0, 1, 3, 17])
    if kind == 5: return [value(depth - 1) for _ in range(size)]
    if kind == 6: return {random.choice(["k", "a b", "é", '"', ""]) + str(i): value(depth - 1) for i in range(size)}
    text = "".join(random.choices('a"\\\\{],é😀\\n', k=size * size))
    return [None, random.random() < 0.5, random.randrange(-2**size, 8**size), random.random(), text][kind]
values = [[value(3), value(2)] for _ in range(40)]
`;

for (
  const [name, module, dumps] of [
    [
      "json",
      "json",
      "lambda v: json.dumps(v, indent=len(str(v)) % 3, ensure_ascii=len(str(v)) % 2).encode()",
    ],
    ["msgpack", "msgpack", "msgpack.dumps"],
    ["cbor", "cbor2", "cbor2.dumps"],
  ]
) {
  testWith(
    [`python:${module}`],
    `${name}: Python decodes each range to the value at its path`,
    async () => {
      const prelude = `import json, ${module}${RANDOM_VALUES}dumps = ${dumps}\n`;
      const framed = await python(
        `${prelude}for v in values: out(len(dumps(v)).to_bytes(4, "big") + dumps(v))`,
      );
      const ranges = (await messagesOf(`u32be | ${name}`, framed)).map((message) =>
        checkedFields(message).map(({ path, offset, size }) => [readPath(path, 0).path, offset, size])
      );
      const checked = await python(
        `${prelude}
def walk(v, path):
    yield path, v
    for step, item in v.items() if isinstance(v, dict) else enumerate(v) if isinstance(v, list) else []:
        yield from walk(item, path + [step])
count = 0
for v, ranges in zip(values, json.load(sys.stdin), strict=True):
    data = dumps(v)
    for (path, expected), (listed, offset, size) in zip(walk(v, []), ranges, strict=True):
        part = data[offset:offset + size]
        assert path == listed and ${module}.loads(part) == expected, (path, listed, part)
        assert part == ${name === "json" ? "part.strip()" : "dumps(expected)"}, (path, part)
        count += 1
print(count)`,
        { stdin: bytes(JSON.stringify(ranges)) },
      );
      assert(Number(new TextDecoder().decode(checked)) > 500);
    },
  );
}

Deno.test("nrbf: records laid out by hand from MS-NRBF", async () => {
  const input = hex(`
    00 01000000 ffffffff 01000000 00000000
    04 01000000 025074 03000000 0178 0173 0176 000107 08 07  07000000  06 02000000 026869  09 03000000
    0f 03000000 02000000 07 0100 feff
    0b`);
  assertEquals(rows(await fieldsOf("nrbf", input)), [
    ["", "SerializationHeader", 0, 17],
    ["", "Pt", 17, 40],
    ["x", "Int32", 40, 4, 7],
    ["s", "String", 44, 8, "hi"],
    ["v", "MemberReference", 52, 5],
    ["v", "Int16[2]", 57, 14, [1, -2]],
    ["", "MessageEnd", 71, 1],
  ]);
});

Deno.test("nrbf: in Mono's samples, the records tile the bytes and each path leads to its value", async () => {
  for (const name of ["primitives", "arrays", "ring", "ladder", "remoting", "chat1"]) {
    for (const message of await messagesOf("nrbf", Deno.readFileSync(fixture(`data/${name}.nrbf`)))) {
      let covered = 0;
      for (const { offset, size } of checkedFields(message)) {
        assert(offset === covered || offset + size <= covered, `${name} has a hole at ${covered}`);
        covered = Math.max(covered, offset + size);
      }
      assertEquals(covered, message.bytes.length);
    }
  }
});

Deno.test("a list is cut after 10,000 fields, and the containers in it keep their whole sizes", async () => {
  const zeros = new Uint8Array(30_000);
  const nrbf = bytes(
    hex("00 01000000 ffffffff 01000000 00000000 10 01000000 30750000"),
    zeros.map(() => 10),
    [11],
  );
  for (
    const [as, input, container, size] of [
      ["json", bytes(`[[${zeros}],[[1]]]`), 1, 60_001],
      ["msgpack", bytes(hex("92 dc7530"), zeros, hex("9101")), 1, 30_003],
      ["cbor", bytes(hex("82 9f"), zeros, hex("ff 8101")), 1, 30_002],
      ["nrbf", nrbf, 1, 30_009],
    ]
  ) {
    const fields = checkedFields((await messagesOf(as, input))[0]);
    const [last, rest] = fields.slice(-2);
    assertEquals([fields.length, fields[container].size], [10_001, size], as);
    assertEquals([rest.type, rest.offset + rest.size], ["unlisted", input.length], as);
    assertEquals(rest.offset, last.offset + last.size + (as === "json" ? 1 : 0), as);
  }
});

Deno.test("deep nesting and long keys cannot make a list large", async () => {
  const deep = "[".repeat(100_000) + "]".repeat(100_000);
  const wide = `{"${"k".repeat(200_000)}":[${Array(5000).fill(0)}]}`;
  for (const json of [deep, wide]) {
    const fields = listFields((await messagesOf("json", json, { limits: { depth: 100_000 } }))[0]);
    assertEquals([fields[0].size, fields.at(-1).type], [json.length, "unlisted"]);
    assert(JSON.stringify(fields).length < 2 ** 21);
  }
});

const TYPE = ["type", "u8", 0, 1, 7];

Deno.test("a body's fields follow a leading struct's, at their offsets in the struct's bytes", async () => {
  const body = [["", "array", 1, 3], ["[0]", "number", 2, 1, 5]];
  assertEquals(rows(await fieldsOf('struct("u8 type;") | json', bytes([7], "[5]"))), [TYPE, ...body]);
  assertEquals(rows(await fieldsOf('struct("u8 type;") | json | json', bytes([7], "[5]"))), [TYPE, ...body]);
  assertEquals(rows(await fieldsOf('unpack("B") | slice(1) | msgpack', hex("07 00 c0"))), [
    ["[0]", "B", 0, 1, 7],
    ["", "nil", 2, 1, null],
  ]);
  const repeated = 'struct("u8 type; u8 n; u8 body[n];", repeat) | cbor';
  assertEquals(rows(await fieldsOf(repeated, hex("0701f6"))), [TYPE, ["n", "u8", 1, 1, 1], [
    "",
    "null",
    2,
    1,
    null,
  ]]);
});

Deno.test("a body that is not among a leading struct's bytes adds no fields", async () => {
  const input = bytes([7], await encode("gzip | json", ["[5]"]));
  assertEquals(rows(await fieldsOf('struct("u8 type;") | gzip | json', input)), [TYPE]);
});

Deno.test("a later stage that changes the bytes drops JSON's fields, and keeps a schema's", async () => {
  assertEquals(await fieldsOf("json | slice(1)", "[5]"), undefined);
  assertEquals(rows(await fieldsOf("json | slice(1, -1) | json", "[5]")), [["", "number", 0, 1, 5]]);
  assertEquals(rows(await fieldsOf('struct("u8 type;") | json | slice(1)', bytes([7], "[5]"))), [TYPE]);
  assertEquals(rows(await fieldsOf("protobuf | slice(1)", hex("0807"))), [["1", "varint", 0, 2, 7]]);
});

Deno.test("pick drops all fields, and a parser after it lists its own", async () => {
  assertEquals(await fieldsOf("protobuf | pick(1)", hex("0807")), undefined);
  const as = 'struct("u8 type;") | json | pick(a) | json';
  assertEquals(rows(await fieldsOf(as, bytes([7], '{"a":"true"}'))), [["", "boolean", 0, 4, true]]);
});

Deno.test("values cut from a chunked body count their offsets from their own start", async () => {
  const chunks = [
    "HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n2\r\n",
    hex("0191"),
    "\r\n1\r\n\x02\r\n0\r\n\r\n",
  ];
  const records = await decodeSteps("http | msgpack", chunks, { explain });
  assertEquals(records.map(({ fields }) => rows(fields)), [
    [["", "fixint", 0, 1, 1]],
    [["", "fixarray", 0, 2], ["[0]", "fixint", 1, 1, 2]],
  ]);
});

Deno.test("pretty shows a JSON value above its fields, and cuts a long one in the table", async () => {
  const text = "x".repeat(50);
  const args = ["decode", "--as", 'struct("u8 type;") | json', "--explain"];
  const { stdout } = await framecat(args, { stdin: bytes([7], `{"a":"${text}"}`) });
  assertEquals(stdout.split("\n").slice(1), [
    "  type=7",
    `  {"a": "${text}"}`,
    "     0  07                         type  u8      7",
    "     1  7b 22 61 22 3a 22 78 78 …        object",
    `     6  22 78 78 78 78 78 78 78 …  a     string  "${text.slice(0, 39)} …`,
    "",
  ]);
});
