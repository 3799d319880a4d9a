// That a descriptor set gives the same values as its .proto file is checked in protobuf_test.ts.

import { assertEquals, assertRejects } from "@std/assert";
import { limitsWith } from "../../../lib/core/limits.ts";
import { decodeFileDescriptor } from "../../../lib/stages/values/protobuf/descriptor.ts";
import { linkDescriptors } from "../../../lib/stages/values/protobuf/descriptor_link.ts";
import { bytes, decode, hex, outline } from "../../support/decode.ts";
import { outputOf, python, tempFolder, testWith } from "../../support/peers.ts";

testWith(["python:google.protobuf"], "protobuf: a schema is made of descriptors in memory", async () => {
  const descriptor = await python(`from google.protobuf.descriptor_pb2 import FileDescriptorProto
file = FileDescriptorProto(name="a.proto", package="a", dependency=["google/protobuf/empty.proto"])
file.message_type.add(name="Tick")
file.service.add(name="Clock").method.add(
    name="Watch", input_type=".google.protobuf.Empty", output_type="Tick", server_streaming=True)
out(file.SerializeToString())`);
  const file = decodeFileDescriptor(descriptor, limitsWith());
  assertEquals(file.imports, ["google/protobuf/empty.proto"]);
  const { request, response, clientStreams, serverStreams } = linkDescriptors([file]).methods.get(
    "/a.Clock/Watch",
  );
  assertEquals([request.name, response.name, clientStreams, serverStreams], [
    "google.protobuf.Empty",
    "a.Tick",
    false,
    true,
  ]);
});

testWith(["protoc"], "protobuf: a set may be joined to others, and says what it lacks", async () => {
  using folder = tempFolder();
  folder.file("a.proto", 'syntax = "proto3"; message A { int32 n = 1; }');
  folder.file("b.proto", 'syntax = "proto3"; import "a.proto"; message B { A a = 1; }');
  const setOf = async (name) => {
    await outputOf("protoc", [`-I${folder.path}`, `-o${folder.file("set")}`, name]);
    return Deno.readFileSync(folder.file("set"));
  };
  const [a, b] = [await setOf("a.proto"), await setOf("b.proto")];
  const read = (set) => decode(`protobuf("${folder.file("schema", set)}")`, hex("0a020807"));
  assertEquals(outline(await read(bytes(b, a, a))), [{ a: { n: 7 } }]);
  await assertRejects(() => read(b), Error, 'lack the type ".A"; give protoc --include_imports');
  await assertRejects(() => read(a.slice(0, -3)), Error, "is a damaged descriptor set");
});
