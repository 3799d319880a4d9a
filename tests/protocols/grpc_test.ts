import { assertEquals, assertThrows } from "@std/assert";
import { DataError } from "../../lib/core/errors.ts";
import { limitsWith } from "../../lib/core/limits.ts";
import { HpackDecoder } from "../../lib/protocols/http2/hpack.ts";
import { bytes, decode, decodeSteps, hex, outline } from "../support/decode.ts";
import { testWith } from "../support/peers.ts";
import { decodeFile, frame, headerBlock, NO_BODY, recorded, sentBy } from "./samples.ts";

const [DATA, HEADERS, RST_STREAM, GOAWAY, CONTINUATION] = [0, 1, 3, 7, 9];
const request = (path) => bytes([0x83], headerBlock({ ":path": path, "content-type": "application/grpc" }));
const open = (stream, path = "/S/M") => frame(HEADERS, 4, stream, request(path));
const message = (text, flag = 0) => bytes([flag, 0, 0, 0, text.length], text);

/** A record as the method's last word, then its status, reset or size. */
const brief = ({ header, size }) =>
  `${header.method?.split("/")[2]} ${header.statusName ?? header.reset ?? size}`;

testWith(["python:grpc"], "grpc: calls of every kind between Python's client and server", async () => {
  const steps = await recorded("grpc");
  const records = await decodeSteps("grpc", steps, { transport: "tcp" });
  assertEquals(records.filter(({ type }) => type === "problem"), []);
  const calls = records.filter(({ header }) => header.stream !== undefined);
  const [sent, answered] = ["c2s", "s2c"].map((dir) => calls.filter((record) => record.dir === dir));
  assertEquals(
    sent.map(brief).sort(),
    [
      "Chat 5",
      "Chat 6",
      "Chat CANCEL",
      "Echo 500",
      "Echo 7",
      "Echo 800",
      "Find 0",
      "Upload 40004",
      "Upload 6",
    ],
  );
  assertEquals(
    // Whether the server still closes the cancelled chat is a race.
    answered.map(brief).filter((call) => !/^Chat \D/.test(call)).join(),
    "Echo 7,Echo OK,Upload 4,Upload OK,Chat 6,Echo 500,Echo OK,Echo 800,Echo OK,Chat 5,Find NOT_FOUND",
  );
  const { value, layers, header } = sent.find(({ size }) => size === 500);
  assertEquals([value, layers, header.headers["x-user"]], ["gzip ".repeat(100), ["grpc", "gzip"], "tester"]);
  const { status, statusMessage } = answered.findLast(({ header }) => header.method.endsWith("Find")).header;
  assertEquals([status, statusMessage], [5, "no café, 100%"]);
  // How the server ends the cancelled chat, and then the connection, is a race too.
  const settled = [...sent, ...answered.filter(({ header }) => !header.method.endsWith("Chat"))];
  assertEquals(settled.flatMap(({ error }) => error?.code ?? []), ["CANCEL", 5]);

  const essence = ({ dir, offset, size, summary, header }) => ({ dir, offset, size, summary, header });
  const guessed = await decodeSteps("auto", steps, { transport: "tcp" });
  assertEquals(guessed.filter(({ layers }) => layers?.[0] === "grpc").map(essence), calls.map(essence));

  // From inside the message of zeros on, with no table of headers.
  const late = sentBy("c2s", steps).subarray(sent.find(({ size }) => size === 40004).offset + 1000);
  const rest = (await decode("grpc", late)).filter(({ size }) => size > 0);
  assertEquals(outline(rest), ["!skipped", "before", "gzip ".repeat(100), "deflate ".repeat(100), "after"]);
});

Deno.test("grpc: streams interleave, with continued headers, padding and split messages", async () => {
  const [block, one, two] = [request("/S/A"), message("one"), message("two")];
  const records = await decode(
    "grpc",
    bytes(
      frame(HEADERS, 0x28, 1, [2], [0, 0, 0, 0, 16], block.subarray(0, 5), [0, 0]),
      frame(CONTINUATION, 0, 1, block.subarray(5, 9)),
      frame(CONTINUATION, 4, 1, block.subarray(9)),
      open(3, "/S/B"),
      frame(DATA, 8, 1, [3], one.subarray(0, 2), [0, 0, 0]),
      frame(DATA, 1, 3, two, message("")),
      frame(DATA, 1, 1, one.subarray(2)),
    ),
  );
  assertEquals(records.map(brief), ["B 3", "B 0", "A 3"]);
  assertEquals(outline(records), ["two", NO_BODY, "one"]);
});

Deno.test("grpc: resets, GOAWAY, empty calls and plain HTTP/2 skip the later stages", async () => {
  const input = bytes(
    frame(HEADERS, 5, 1, request("/S/M")),
    frame(HEADERS, 4, 3, [0x8d], headerBlock({ "content-type": "text/plain" })),
    frame(DATA, 1, 3, "not found"),
    frame(RST_STREAM, 0, 5, [0, 0, 0, 7]),
    frame(GOAWAY, 0, 0, [0, 0, 0, 3, 0, 0, 0, 11], "too_many_pings"),
  );
  const records = await decode("grpc | json", input);
  assertEquals(outline(records), [NO_BODY, "not found", NO_BODY, "too_many_pings"]);
  assertEquals(records[1].header.headers[":status"], "404");
  assertEquals(records[2].header, { stream: 5, reset: "REFUSED_STREAM" });
  assertEquals(records[3].header, { goaway: "ENHANCE_YOUR_CALM", lastStream: 3 });
});

Deno.test("grpc: housekeeping shows only when asked for", async () => {
  const input = bytes("PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n", frame(4, 0, 0), frame(6, 0, 0, "12345678"));
  assertEquals(await decode("grpc", input), []);
  const records = await decode("grpc(frames)", input);
  assertEquals(records.map(({ header, wire }) => [header.frame, wire]), [["PREFACE", 24], ["SETTINGS", 9], [
    "PING",
    17,
  ]]);
});

Deno.test("grpc: each fault is a problem, and the next message decodes", async () => {
  for (
    const [frames, problems] of [
      [[frame(DATA, 1, 1, message("cut short").subarray(0, 8))], ["!truncated"]],
      [[frame(DATA, 0, 1, message("flag", 7))], ["!invalid"]],
      [[frame(DATA, 1, 1, [0, 255, 255, 255, 255], "x")], ["!too-large", "!skipped"]],
      [[frame(DATA, 0, 1, [1, 0, 0, 0, 1, 0xff])], ["!invalid"]],
      [[frame(DATA, 8, 1, [9], "x")], ["!invalid"]],
      [[frame(HEADERS, 4, 5, [0x80])], ["!invalid"]],
      [[frame(HEADERS, 0, 5, [0x83])], ["!invalid"]],
      [[frame(HEADERS, 0, 5), ...Array(12).fill(frame(CONTINUATION, 0, 5, new Uint8Array(90)))], [
        "!too-large",
      ]],
      [["noise between frames"], ["!skipped"]],
    ]
  ) {
    const input = bytes(
      open(1),
      frame(DATA, 0, 1, message("1")),
      ...frames,
      open(3),
      frame(DATA, 1, 3, message("2")),
    );
    const values = outline(await decode("grpc", input, { limits: { header: 1100 } }));
    assertEquals([values[0], ...values.slice(1, 1 + problems.length), values.at(-1)], [
      "1",
      ...problems,
      "2",
    ]);
  }
});

Deno.test("grpc: a gap inside one frame spares the other streams", async () => {
  const [lost, kept] = [frame(DATA, 0, 1, message("lost message")), message("kept")];
  const steps = [
    bytes(open(1), open(3), frame(DATA, 0, 3, kept.subarray(0, 6)), lost.subarray(0, 12)),
    { gap: 4 },
    bytes(lost.subarray(16), frame(DATA, 1, 3, kept.subarray(6)), frame(DATA, 1, 1, message("next"))),
  ];
  assertEquals(outline(await decodeSteps("grpc", steps)), ["!gap", "!truncated", "!skipped", "kept", "next"]);
});

Deno.test("grpc: unknown types, unknown flags and the reserved bit are ignored (RFC 9113, section 4.1)", async () => {
  for (const name of ["unknown-type", "unknown-flag", "reserved-bit"]) {
    const { records } = await decodeFile(`h2-${name}.bin`, "--as", "grpc");
    assertEquals(records.map(({ header, value }) => [header?.method, value]), [["/S/M", "one"], [
      "/S/M",
      "two",
    ]]);
  }
  // These flags mean padding and priority, but only on other types.
  const block = request("/S/M");
  const input = bytes(
    frame(HEADERS, 0, 1),
    frame(CONTINUATION, 0x2c, 1, block),
    frame(DATA, 0x21, 1, message("a")),
  );
  assertEquals(outline(await decode("grpc", input)), ["a"]);
});

Deno.test("grpc: an interim response is a message of its own, and cookies join with semicolons", async () => {
  const { records } = await decodeFile("h2-103-then-200.bin", "--as", "grpc");
  assertEquals(records.map(({ header, value }) => [header.status, value]), [[103, undefined], [
    200,
    "hello",
  ]]);
  const { messages } = await decodeFile("h2-cookie.bin", "--as", "grpc");
  assertEquals(messages[0].header.headers.cookie, "a=1; b=2");
});

Deno.test("grpc: in mid-connection it is recognised, and so is its server", async () => {
  const { code, messages } = await decodeFile("grpc-mid-connection.pcapng", "--port", "50051");
  const calls = messages.filter(({ layers, header }) => layers[0] === "grpc" && header.stream === 13);
  assertEquals([code, ...calls.map(({ dir, value }) => [dir, value?.[1]])], [0, ["c2s", 16], ["s2c", 16], [
    "s2c",
    undefined,
  ]]);
  assertEquals([calls[0].to.split(":").at(-1), calls[2].request.index], ["50051", calls[0].index]);
});

Deno.test("hpack: the requests of RFC 7541, appendix C.4", () => {
  const blocks = [
    "828684418cf1e3c2e5f23a6ba0ab90f4ff",
    "828684be5886a8eb10649cbf",
    "828785bf408825a849e95ba97d7f8925a849e95bb8e8b4bf",
  ].map(hex);
  const decoder = new HpackDecoder(limitsWith());
  const first = { ":method": "GET", ":scheme": "http", ":path": "/", ":authority": "www.example.com" };
  assertEquals(blocks.map((block) => decoder.decode(block).fields), [
    first,
    { ...first, "cache-control": "no-cache" },
    { ...first, ":scheme": "https", ":path": "/index.html", "custom-key": "custom-value" },
  ]);

  const late = new HpackDecoder(limitsWith());
  assertEquals(late.decode(blocks[1]).unknown, 1);
  const { fields, unknown } = late.decode(hex("bebf"));
  assertEquals([fields, unknown], [{ "cache-control": "no-cache" }, 1]);
});

Deno.test("hpack: damage and bombs are refused", () => {
  const bomb = bytes([0x40, 1], "a", [100], "x".repeat(100), Array(20_000).fill(0xbe));
  for (const block of [hex("0005 61"), hex("ffffffffffffff01"), hex("0481 00"), bomb]) {
    assertThrows(() => new HpackDecoder(limitsWith()).decode(block), DataError);
  }
});
