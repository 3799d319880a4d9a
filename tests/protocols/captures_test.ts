// Public captures decode to the messages that tshark shows.

import { assert, assertEquals } from "@std/assert";
import { bytes } from "../support/decode.ts";
import { CAPTURES, outputOf, testWith } from "../support/peers.ts";
import { decodeCapture } from "./captures.ts";

/** The given fields of each packet that passes a filter. */
async function tshark(name, filter, fields, ...more) {
  const args = ["-r", `${CAPTURES}/${name}`, "-Y", filter, "-T", "json", ...more];
  const output = await outputOf("tshark", [...args, ...fields.flatMap((field) => ["-e", field])]);
  return JSON.parse(new TextDecoder().decode(output)).map(({ _source }) => _source.layers);
}

async function decoded(name, as) {
  const { messages, problems } = await decodeCapture(`${CAPTURES}/${name}`, as);
  assertEquals(problems, []);
  assert(messages.length > 0);
  return messages;
}

const HTTP_CAPTURES = [
  "big-endian-nanosecond.pcap",
  "http-chunked-gzip.pcap",
  "http-download.pcap.gz",
  "ipv4-fragments-http.pcap",
  "raw-ipv6-http.pcap",
  "tcp-out-of-order.pcap",
  "tcp-retransmissions.pcap",
  "vlan-http.pcap",
];

for (const name of HTTP_CAPTURES) {
  testWith(["captures", "tshark"], `${name}: the HTTP messages and the sizes of their bodies`, async () => {
    const output = await outputOf("tshark", [
      ...["-r", `${CAPTURES}/${name}`, "-Y", "http && !tcp.analysis.retransmission", "-T", "pdml"],
      ...["-o", "tcp.reassemble_out_of_order:TRUE"],
    ]);
    const expected = new TextDecoder().decode(output).split("<packet>").slice(1).map((packet) => {
      const field = (name, attribute) =>
        new RegExp(`name="${name}"[^>]*? ${attribute}="([^"]*)"`).exec(packet)?.[1];
      const status = field("http.response.code", "show");
      const start = status
        ? `s2c ${status}`
        : `c2s ${field("http.request.uri", "show").replaceAll("&amp;", "&")}`;
      return `${start} ${field("http.file_data", "size") ?? 0}`;
    });
    const messages = await decoded(name, "http");
    assertEquals(
      messages.map(({ dir, header, size }) => `${dir} ${header.status ?? header.target} ${size}`),
      expected,
    );
  });
}

testWith(["captures", "tshark"], "websocket-json.pcap: the handshake, each text and the close", async () => {
  const name = "websocket-json.pcap";
  const packets = await tshark(name, "websocket.opcode == 1", ["websocket.payload.text"]);
  const texts = packets.flatMap((packet) => packet["websocket.payload.text"]);
  const messages = await decoded(name, "http");
  assertEquals(
    messages.map(({ header }) => header.opcode ?? header.status ?? header.method),
    ["GET", 101, ...texts.map(() => "text"), "close"],
  );
  assertEquals(messages.slice(2, -1).map(({ value }) => value), texts);
});

testWith(
  ["captures", "tshark"],
  "grpc-client-stream.pcap: the method, each message and the status",
  async () => {
    const name = "grpc-client-stream.pcap";
    const packets = await tshark(name, "grpc", ["grpc.message_data"], "-d", "tcp.port==38888,http2");
    const messages = await decoded(name, "grpc");
    assertEquals(
      messages.slice(0, -1).map(({ hex, value }) => hex ?? bytes(value).toHex()),
      packets.flatMap((packet) => packet["grpc.message_data"]),
    );
    assertEquals(
      new Set(messages.map(({ header }) => header.method)),
      new Set(["/StreamingService/ClientStreamRPC"]),
    );
    assertEquals(messages.at(-1).header.status, 0);
  },
);
