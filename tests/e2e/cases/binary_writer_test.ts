// .NET's BinaryWriter puts little-endian lengths before data and varints before strings; C programs use a size_t.

import { assertEquals } from "@std/assert";
import { framecat } from "../../support/cli.ts";
import { outputOf, python, tempFolder, testWith } from "../../support/peers.ts";

const TEXTS = ["héllo", "x".repeat(300)];

const WRITER = `
class Writer {
  static void Main(string[] args) {
    using (var writer = new System.IO.BinaryWriter(System.Console.OpenStandardOutput())) {
      foreach (var text in new[] { "h\\u00e9llo", new string('x', 300) }) {
        var data = System.Text.Encoding.UTF8.GetBytes(text);
        if (args[0] == "varint") { writer.Write(text); continue; }
        if (args[0] == "u16le") writer.Write((short) data.Length); else writer.Write(data.Length);
        writer.Write(data);
      }
    }
  }
}`;

testWith(["mcs", "mono"], "BinaryWriter: what BinaryWriter writes", async () => {
  using folder = tempFolder();
  await outputOf("mcs", [folder.file("writer.cs", WRITER)]);
  await Promise.all(["u16le", "u32le", "varint"].map(async (as) => {
    const stdin = await outputOf("mono", [folder.file("writer.exe"), as]);
    const { code, records } = await framecat(["decode", "--as", as, "-o", "value"], { stdin });
    assertEquals([code, records], [0, TEXTS], as);
  }));
});

testWith(["python:google.protobuf"], "BinaryWriter: a size_t before each protobuf", async () => {
  const stdin = await python(`
import struct
from google.protobuf.source_context_pb2 import SourceContext
for text in ["h\\u00e9llo", "x" * 300]:
    data = SourceContext(file_name=text).SerializeToString()
    out(struct.pack("<Q", len(data)) + data)`);
  const { code, records } = await framecat(["decode", "--as", "u64le | protobuf", "-o", "value"], { stdin });
  assertEquals([code, records], [0, TEXTS.map((text) => ({ 1: text }))]);
});
