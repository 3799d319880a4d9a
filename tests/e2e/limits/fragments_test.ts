// Pieces that never make a whole.

import { integer } from "../../../tools/eval/primitives.ts";
import { bytes, hex } from "../../support/decode.ts";
import { captureOf, meetsLimit, repeated, scaled } from "./capped.ts";

const many = (length, make) => Array.from({ length }, (_, index) => make(index));

meetsLimit("endless IP fragments", "--max-reassembly", "raw", () => {
  const size = integer(20 + 8000, 4, true);
  const fragment = (id) =>
    bytes(
      new Uint8Array(8),
      size,
      size,
      hex("4500 1f54"),
      integer(id, 2),
      hex("2001 4011 0000 0a000001 0a000002"),
      new Uint8Array(8000),
    );
  return bytes(hex("d4c3b2a1 02000400 00000000 00000000 ffff0000 65000000"), ...many(scaled(4000), fragment));
});

meetsLimit("endless WebSocket fragments", "--max-message", "websocket", () => {
  return bytes(hex("0200"), repeated(bytes(hex("007e ffff"), new Uint8Array(65_535)), scaled(1500)));
});

meetsLimit(
  "endless pieces",
  "--max-reassembly",
  "reassemble(total=u32le@0, index=u32le@4, id=u32le@8)",
  () => {
    const piece = (n) =>
      bytes(integer(9, 4, true), integer(n % 4, 4, true), integer(n >> 2, 4, true), new Uint8Array(60_000));
    return captureOf("udp", many(scaled(1000), piece));
  },
);

meetsLimit("endless pieces", "--max-message", "reassemble(total=u32le@0, index=u32le@4)", () => {
  const piece = (index) => bytes(integer(1e6, 4, true), integer(index, 4, true), new Uint8Array(60_000));
  return captureOf("udp", many(scaled(1500), piece));
});

const FIELDS = () => repeated("X-More: headers\r\n", 100_000);

meetsLimit("endless headers", "--max-header", "http", () => bytes("GET / HTTP/1.1\r\n", FIELDS()));
meetsLimit("endless headers", "--max-header", "multipart", () => bytes("--b\r\n", FIELDS()));
meetsLimit("endless headers", "--max-header", "grpc", () => {
  return bytes(hex("000001 01 00 00000001 88"), repeated(hex("000000 09 00 00000001"), 120_000));
});
