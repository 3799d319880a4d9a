// Other people's captures, against what Wireshark makes of them.

import { assert, assertEquals } from "@std/assert";
import { framecat } from "../../support/cli.ts";
import { bytes, hex } from "../../support/decode.ts";
import { CAPTURES, outputOf, SHARED, testWith } from "../../support/peers.ts";

const decode = (file, as, folder = CAPTURES) =>
  framecat(["decode", `${folder}/${file}`, "--as", as, "-o", "json"]);
const sha256 = async (data) => new Uint8Array(await crypto.subtle.digest("SHA-256", data)).toHex();
const bodyOf = (message) => "hex" in message ? hex(message.hex) : bytes(message.value);

/** Every value of a field in a capture, in order. */
async function tshark(file, field, ...args) {
  const output = await outputOf("tshark", ["-r", `${CAPTURES}/${file}`, "-T", "json", "-e", field, ...args]);
  return JSON.parse(new TextDecoder().decode(output)).flatMap((packet) => packet._source.layers[field] ?? []);
}

async function assertHashes(folder) {
  for (const { file, streams } of JSON.parse(Deno.readTextFileSync(`${folder}/expected.json`))) {
    const { messages } = await decode(file, "raw", folder);
    for (const stream of streams) {
      for (
        const [dir, from, to] of [["c2s", stream.client, stream.server], [
          "s2c",
          stream.server,
          stream.client,
        ]]
      ) {
        const own = messages.filter((m) =>
          m.transport === stream.transport && m.from === from && m.to === to
        );
        const found = await sha256(bytes(...own.filter((message) => message.dir === dir).map(bodyOf)));
        assertEquals(found, stream[`${dir}_sha256`], `${file} from ${from}`);
      }
    }
  }
}

testWith(
  ["captures"],
  "every stream of the public captures has Wireshark's hash",
  () => assertHashes(CAPTURES),
);

testWith(
  ["shared"],
  "every stream inside a tunnel has Wireshark's hash",
  () => assertHashes(`${SHARED}/tunnels`),
);

testWith(["captures", "tshark"], "the HTTP captures have tshark's messages", async () => {
  for (
    const file of [
      "http-chunked-gzip.pcap",
      "vlan-http.pcap",
      "ipv4-fragments-http.pcap",
      "raw-ipv6-http.pcap",
    ]
  ) {
    const [{ messages }, paths, statuses] = await Promise.all([
      decode(file, "http"),
      tshark(file, "http.request.uri"),
      tshark(file, "http.response.code"),
    ]);
    assert(paths.length > 0);
    assertEquals(
      messages.filter(({ dir }) => dir === "c2s").map(({ header }) => header.path),
      paths.map((uri) => uri.split("?")[0]),
      file,
    );
    assertEquals(
      messages.filter(({ dir }) => dir === "s2c").map(({ header }) => `${header.status}`),
      statuses,
      file,
    );
  }
  const [, { size }] = (await decode("http-chunked-gzip.pcap", "http")).messages;
  assertEquals(
    size,
    Number(
      /(\d+) bytes$/.exec(
        (await tshark("http-chunked-gzip.pcap", "text")).find((line) => line.includes("->")),
      )[1],
    ),
  );
});

testWith(["captures", "tshark"], "the WebSocket capture has tshark's messages", async () => {
  const texts = await tshark(
    "websocket-json.pcap",
    "websocket.payload.text",
    "-o",
    "websocket.text_type:No subdissection",
  );
  const { messages } = await decode("websocket-json.pcap", "websocket");
  assert(texts.length > 0);
  assertEquals(messages.filter(({ header }) => header.opcode === "text").map(({ value }) => value), texts);
});

testWith(["captures", "tshark"], "the gRPC capture has tshark's messages", async () => {
  const lengths = await tshark(
    "grpc-client-stream.pcap",
    "grpc.message_length",
    "-d",
    "tcp.port==1-65535,http2",
  );
  const { messages } = await decode("grpc-client-stream.pcap", "grpc");
  assert(lengths.length > 0);
  assertEquals(
    messages.filter(({ size }) => size > 0).map(({ size }) => `${size}`),
    lengths.filter((n) => n !== "0"),
  );
});
