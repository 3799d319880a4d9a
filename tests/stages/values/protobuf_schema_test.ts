import { assertEquals, assertRejects, assertStringIncludes } from "@std/assert";
import { SystemError, UsageError } from "../../../lib/core/errors.ts";
import { compilePipeline } from "../../../lib/streams/pipelines.ts";
import { serve, start } from "../../support/cli.ts";
import { bytes, decode, encode, hex, outline } from "../../support/decode.ts";
import { fixture, PYTHON, python, tempFolder, testWith } from "../../support/peers.ts";

const PROTO3 = 'syntax = "proto3";\n';
const ORDER = fixture("data/proto/shop/v1/order.proto");

Deno.test("protobuf: a mistake in a schema has its file, line and column", async () => {
  using folder = tempFolder();
  for (
    const [text, where, complaint] of [
      [`${PROTO3}message A {\n  int32 a = 1\n  int32 b = 2;\n}`, "4:3", 'Expected ";", not "int32"'],
      [`${PROTO3}message A { int32 a = 1; int32 b = x; }`, "2:36", 'valid number, not "x"'],
      [`${PROTO3}message A { int32 a = 1;\n  int32 b = 1; }`, "3:13", "Duplicate id 1"],
      [`${PROTO3}message A { int32 a = 1;\n  bool a = 2; }`, "3:8", "Duplicate name 'a'"],
      [`${PROTO3}message A { int32 a = 0; }`, "2:19", "from 1 to"],
      [
        `${PROTO3}/* strng */ message A { strng a = 1; }`,
        "2:25",
        'Unknown type "strng"; did you mean "string"?',
      ],
      [`${PROTO3}message A { B b = 1; }\nmessage C { message B {} }`, "2:13", 'did you mean "C.B"?'],
      [`${PROTO3}import "gone.proto";\nmessage A {}`, "2:8", 'Cannot find the import "gone.proto"'],
      [`${PROTO3}message A { int32 a = 1;`, "2:24", "ends inside a declaration"],
      [`${PROTO3}message A {} /* open`, "2:14", "never closed"],
      [`${PROTO3}mesage A {}`, "2:1", 'Did not expect "mesage"'],
      ["message A { int32 a = 1; }", "1:13", 'without syntax = "proto3"'],
    ]
  ) {
    const file = folder.file("bad.proto", text);
    const { message, place } = await assertRejects(
      () => compilePipeline(`protobuf("${file}", A)`),
      UsageError,
    );
    const lines = place.text.slice(0, place.at).split("\n");
    assertStringIncludes(message, complaint);
    assertEquals([place.file, `${lines.length}:${lines.at(-1).length + 1}`], [file, where], message);
  }
});

Deno.test("protobuf: a wrong type or file is refused", async () => {
  await assertRejects(
    () => compilePipeline(`protobuf("${ORDER}", Ordre)`),
    UsageError,
    'did you mean "Order"?',
  );
  await assertRejects(() => compilePipeline(`protobuf("${ORDER}", Money)`), UsageError, "could be any of");
  await assertRejects(
    () => compilePipeline(`protobuf("${ORDER}")`),
    UsageError,
    "shop.v1.Scalars, shop.v1.Order",
  );
  await assertRejects(() => compilePipeline("protobuf(type=A)"), UsageError, "need a schema");
  await assertRejects(() => compilePipeline("protobuf(gone.proto, A)"), SystemError, "no such file");
});

Deno.test("protobuf: finds imports beside the file and under include, each once", async () => {
  using folder = tempFolder();
  using other = tempFolder();
  other.file("far.proto", `${PROTO3}package far; message Far { int32 n = 1; }`);
  folder.file("near.proto", `${PROTO3}import public "far.proto"; import "main.proto";`);
  const main = folder.file(
    "main.proto",
    `${PROTO3}import "near.proto"; import "./near.proto"; message M { .far.Far far = 1; }`,
  );
  const as = `protobuf("${main}", include="/nowhere:${other.path}")`;
  assertEquals(outline(await decode(as, hex("0a020807"))), [{ far: { n: 7 } }]);
});

Deno.test("protobuf: an import that only declares options may be missing", async () => {
  using folder = tempFolder();
  const file = folder.file(
    "api.proto",
    `${PROTO3}import "google/api/annotations.proto"; import "google/protobuf/descriptor.proto";
    extend google.protobuf.FieldOptions { string unit = 50000; }
    message M { int32 toString = 1 [(unit) = "ms", (validate.rules).int32 = {gt: 0, lt: 9}]; }
    service S { rpc Get(M) returns (M) { option (google.api.http) = { get: "/v1/{a=b/*}" }; } }`,
  );
  assertEquals(outline(await decode(`protobuf("${file}")`, hex("0807"))), [{ toString: 7 }]);
});

Deno.test("protobuf: follows the features of an edition", async () => {
  using folder = tempFolder();
  const file = folder.file(
    "edition.proto",
    `edition = "2023"; option features.repeated_field_encoding = EXPANDED;
    message M {
      int32 explicit = 1; int32 implicit = 2 [features.field_presence = IMPLICIT];
      repeated int32 list = 3; M child = 4 [features.message_encoding = DELIMITED];
    }`,
  );
  const json = '{"explicit": 0, "implicit": 0, "list": [1, 2], "child": {}}';
  assertEquals(await encode(`protobuf("${file}")`, [json]), hex("0800 1801 1802 2324"));
});

Deno.test("protobuf: reads a schema however it was saved", async () => {
  using folder = tempFolder();
  const text = `${PROTO3}// Größe\nmessage M { int32 size = 1; } // no last line end`.replaceAll(
    "\n",
    "\r\n",
  );
  const utf16 = new Uint8Array(Uint16Array.from(`\ufeff${text}`, (char) => char.charCodeAt(0)).buffer);
  const latin1 = Uint8Array.from(text, (char) => char.charCodeAt(0));
  for (const saved of [bytes(`\ufeff${text}`), utf16, latin1]) {
    const as = `protobuf("${folder.file("m.proto", saved)}")`;
    assertEquals(outline(await decode(as, hex("0807"))), [{ size: 7 }]);
  }
});

const GRPC_SERVER = `
import grpc
from concurrent.futures import ThreadPoolExecutor
answer = grpc.unary_stream_rpc_method_handler(lambda request, context: iter([b"\\x10\\x02", b"\\x10\\x04"]))
shop = grpc.method_handlers_generic_handler("shop.v1.Shop", {"Price": answer, "Other": answer})
server = grpc.server(ThreadPoolExecutor(1), [shop])
port = server.add_insecure_port("127.0.0.1:0")
server.start()
print(port, flush=True)
server.wait_for_termination()`;

testWith(["python:grpc"], "protobuf: after grpc, takes each call's types from the service", async () => {
  await using server = start([PYTHON, "-c", GRPC_SERVER]);
  const [port] = await server.stdout.waitFor(/^\d+$/);
  const as = `grpc | protobuf("${ORDER}")`;
  await using relay = await serve(["proxy", ":0", `:${port}`, "--as", as, "-o", "json"]);
  await python(`
import grpc
with grpc.insecure_channel("127.0.0.1:${relay.port}", [("grpc.enable_http_proxy", 0)]) as channel:
    for method in ["Price", "Other"]:
        list(channel.unary_stream("/shop.v1.Shop/" + method)(b"\\x08\\x07"))`);
  const { messages } = await relay.stop();
  assertEquals(messages.filter(({ layers }) => layers.includes("protobuf")).map(({ value }) => value), [
    ...[{ order_id: 7 }, { cents: 1 }, { cents: 2 }],
    ...[{ 1: 7 }, { 2: 2 }, { 2: 4 }],
  ]);
});
