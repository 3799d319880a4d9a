import { assert, assertEquals } from "@std/assert";
import { FRAMECAT, start } from "../support/cli.ts";
import { bytes, hex } from "../support/decode.ts";
import { outputOf, python, tempFolder, testWith } from "../support/peers.ts";
import { kafkaServer } from "../support/servers.ts";
import { conversationsIn } from "../support/traffic.ts";
import { decodeCapture } from "./captures.ts";
import { checkConversation, checkMidstream, converse } from "./conversations.ts";

const sized = (...parts) => {
  const body = bytes(...parts);
  return bytes([0, 0, body.length >> 8, body.length & 255], body);
};

Deno.test("kafka: an API or a version that we do not know is named, and the next request decodes", async () => {
  const requests = [
    "0020 0001 00000001 ffff 0102",
    "000c 0017 00000002 ffff 03",
    "0011 0001 00000003 ffff 0001 50",
  ];
  const records = await converse("kafka", requests.map((request) => ["c2s", sized(hex(request))]));
  assertEquals(records.map(({ summary, value }) => [summary, value]), [
    ["DescribeConfigs v1", { body: { $hex: "0102" } }],
    ["Heartbeat v23", { body: { $hex: "03" } }],
    ["SaslHandshake v1", { mechanism: "P" }],
  ]);
});

Deno.test("kafka: in flexible versions, a topic's id has the name that Metadata gave it", async () => {
  const id = "11".repeat(16);
  const records = await converse("kafka", [
    ["c2s", sized(hex("0003 000c 00000001 0001 61 00  00 00 00 00"))],
    ["s2c", sized(hex(`00000001 00  00000000 01 00 00000001 02 0000 0274 ${id} 00 01 00000000 00 00`))],
    [
      "c2s",
      sized(
        hex(
          `0001 000f 00000002 0001 61 00  000001f4 00000001 00001000 00 00000000 ffffffff 02 ${id} 01 00 01 01 01 00 01 ff`,
        ),
      ),
    ],
  ]);
  assertEquals([records[2].summary, records[2].value.tags], ["Fetch v15 t", { tag0: { $hex: "ff" } }]);
});

const OLD_FORMATS = `
from kafka.record.legacy_records import LegacyRecordBatchBuilder
builder = LegacyRecordBatchBuilder(int(sys.argv[1]), int(sys.argv[2]), 9999)
for n in range(2): builder.append(n, 5, b"k", b'{"n":%d}' % n)
out(builder.build())
`;

testWith(
  ["python:kafka", "python:snappy"],
  "kafka: the message sets of old versions, as kafka-python builds them",
  async () => {
    for (const [magic, compression] of [[0, 0], [0, 1], [1, 2]]) {
      const set = await python(OLD_FORMATS, { args: [magic, compression].map(String) });
      const produce = sized(
        hex("0000 0002 00000001 ffff 0001 00000064 00000001 000174 00000001 00000000"),
        sized(set),
      );
      const records = await converse("kafka | json", [["c2s", produce]]);
      assertEquals(records.slice(1).map(({ header, value }) => [header.key, value]), [["k", { n: 0 }], ["k", {
        n: 1,
      }]]);
    }
  },
);

const COMPRESSIONS = ["none", "gzip", "snappy", "lz4", "zstd"];

// A broker tells its clients its own address, so they would pass a proxy by.
testWith(["netns", "kcat"], "kafka: kcat produces under each compression, and a group consumes", async () => {
  using folder = tempFolder();
  await using broker = await kafkaServer();
  const path = folder.file("kafka.pcapng");
  await using capture = start([
    ...FRAMECAT,
    "capture",
    "-i",
    "lo",
    "--port",
    String(broker.port),
    "-w",
    path,
    "-q",
  ]);
  await capture.stderr.waitFor(/listening on /);
  const common = ["-b", `127.0.0.1:${broker.port}`, "-X", "client.id=shop"];
  const order = (compression) => ({ compression, note: "x".repeat(200) });
  for (const compression of COMPRESSIONS) {
    const flags = ["-P", "-t", "orders", "-p", "0", "-z", compression, "-k", "key", "-H", "try=1"];
    await outputOf("kcat", [...common, ...flags], { stdin: JSON.stringify(order(compression)) });
  }
  await outputOf("kcat", [
    ...common,
    "-G",
    "billing",
    "-X",
    "auto.offset.reset=earliest",
    "-c",
    "5",
    "orders",
  ]);
  await capture.stop();

  const { messages } = await decodeCapture(path);
  const ours = messages.filter(({ header }) => header?.clientId === "shop");
  const produced = ours.filter(({ header }) => header.api === "Produce").map(({ value }) =>
    value.topics[0].partitions[0].batches[0]
  );
  assertEquals(
    produced.map(({ compression, records }) => [compression, JSON.parse(records[0].value)]),
    COMPRESSIONS.map((name) => [name, order(name)]),
  );
  const apis = new Set(messages.filter(({ request }) => request).map(({ header }) => header?.api));
  for (
    const api of [
      "Metadata",
      "FindCoordinator",
      "JoinGroup",
      "SyncGroup",
      "OffsetFetch",
      "Fetch",
      "OffsetCommit",
    ]
  ) assert(apis.has(api), api);
  assertEquals(ours.filter(({ value }) => "body" in value || "extra" in value), []);

  const fetched = (await decodeCapture(path, "kafka | json")).messages
    .filter(({ dir, header }) => dir === "s2c" && header.type === "record");
  assertEquals(
    fetched.map(({ header, value }) => [header.topic, header.offset, header.key, header.headers, value]),
    COMPRESSIONS.map((name, offset) => ["orders", offset, "key", { try: "1" }, order(name)]),
  );
  const conversation = (await conversationsIn(path))[fetched[0].conn - 1];
  await checkConversation("kafka", conversation);
  await checkMidstream("kafka", conversation, conversation.findLastIndex(([dir]) => dir === "c2s"));
});
