import { assertEquals } from "@std/assert";
import { bytes, decode, hex, outline } from "../support/decode.ts";
import { exchangesOf } from "../support/servers.ts";
import { converse } from "./conversations.ts";
import { chunk, decodeFile, frame, headerBlock, NO_BODY, PREFACE } from "./samples.ts";

const MESSAGE = hex("0000000003 0a0161");
const TRAILERS = bytes(hex("8000000026"), "Grpc-Status: 5\r\ngrpc-message: no%20a\r\n");

Deno.test("grpcweb: with no flags, a call's messages and its status", async () => {
  const { code, messages } = await decodeFile("grpc-web-binary.pcap");
  assertEquals([code, ...messages.map(({ header, value }) => [header.method, value ?? header.status])], [
    0,
    ["/inv.Stock/Get", { 1: "bolts" }],
    ["/inv.Stock/Get", { 1: "bolts", 2: 300 }],
    ["/inv.Stock/Get", 0],
  ]);
  assertEquals(exchangesOf(messages), [["/inv.Stock/Get", "/inv.Stock/Get OK: OK"]]);
});

Deno.test("grpcweb: text is base64, which may be padded after each message", async () => {
  const response = bytes(
    "HTTP/1.1 200 OK\r\nContent-Type: application/grpc-web-text+proto\r\nTransfer-Encoding: chunked\r\n\r\n",
    ...[MESSAGE, MESSAGE, TRAILERS].map((message) => chunk(message.toBase64())),
    "0\r\n\r\n",
  );
  for (
    const records of [
      await decode("grpcweb | protobuf", response),
      await converse("auto", [["s2c", response]]),
    ]
  ) {
    assertEquals(outline(records), [{ 1: "a" }, { 1: "a" }, NO_BODY]);
    assertEquals(records[2].error, { code: 5, message: "no a" });
  }
});

Deno.test("grpcweb: over HTTP/2", async () => {
  const type = { "content-type": "application/grpc-web" };
  const records = await converse("auto", [
    [
      "c2s",
      bytes(
        PREFACE,
        frame(1, 4, 1, headerBlock({ ":method": "POST", ":path": "/S/M", ...type })),
        frame(0, 1, 1, MESSAGE),
      ),
    ],
    [
      "s2c",
      bytes(
        frame(4, 0, 0),
        frame(1, 4, 1, headerBlock({ ":status": "200", ...type })),
        frame(0, 1, 1, MESSAGE, TRAILERS),
      ),
    ],
  ]);
  assertEquals(
    records.filter(({ layers }) => layers.includes("grpcweb")).map(({ summary, value }) => [summary, value]),
    [["/S/M", { 1: "a" }], ["/S/M", { 1: "a" }], ["/S/M NOT_FOUND: no a", undefined]],
  );
});

Deno.test("grpcweb: compression is undone, and each fault is a problem", async () => {
  const gzipped = hex("0100000018 1f8b0800000000000003 4b4c4ae60200 4e818847 04000000");
  assertEquals(outline(await decode("grpcweb", gzipped)), ["abc\n"]);
  assertEquals(outline(await decode("grpcweb", "<html>")), ["!invalid", "!skipped"]);
  assertEquals(outline(await decode("grpcweb", MESSAGE.subarray(0, 6))), ["!truncated"]);
});
