// Unary and client-streaming gRPC over cleartext HTTP/2, with a bytes field full of NULs.

import { assertEquals } from "@std/assert";
import { serve, start } from "../../support/cli.ts";
import { outputOf, testWith } from "../../support/peers.ts";
import { peer } from "../../protocols/samples.ts";

testWith(
  ["python:grpc", "python:google.protobuf"],
  "gRPC: each call's method, messages and status",
  async () => {
    await using server = start(peer("grpc", "serve"));
    const [port] = await server.stdout.waitFor(/^\d+$/);
    await using proxy = await serve(["proxy", ":0", `:${port}`, "--as", "grpc | protobuf", "-o", "json"]);
    const [command, ...args] = peer("grpc", "call", String(proxy.port));
    await outputOf(command, args);
    await proxy.stdout.waitFor(/"type":"close"/);
    const { messages, problems } = await proxy.stop();
    const calls = messages.filter(({ header }) => header.method);
    assertEquals(problems, []);
    assertEquals(calls.map(({ dir, header, value }) => [dir, header.method, value ?? header.status]), [
      ["c2s", "/demo.Store/Echo", { 1: "hello" }],
      ["s2c", "/demo.Store/Echo", { 1: "hello" }],
      ["s2c", "/demo.Store/Echo", 0],
      ["c2s", "/demo.Store/Upload", { 1: { $hex: "00".repeat(4) } }],
      ["c2s", "/demo.Store/Upload", { 1: { $hex: "00".repeat(40000) } }],
      ["s2c", "/demo.Store/Upload", { 1: 40004 }],
      ["s2c", "/demo.Store/Upload", 0],
    ]);
  },
);
