import { assert, assertEquals } from "@std/assert";
import { HTTP2_SIGNATURE } from "../../lib/protocols/http2/signature.ts";
import { framecat, serve } from "../support/cli.ts";
import { bytes, decode, hex, outline } from "../support/decode.ts";
import { outputOf, testWith } from "../support/peers.ts";
import { exchangesOf, startServer } from "../support/servers.ts";
import { checkDamage, converse } from "./conversations.ts";
import { decodeFile, frame, headerBlock, NO_BODY, PREFACE } from "./samples.ts";

const [
  DATA,
  HEADERS,
  PRIORITY,
  RST_STREAM,
  SETTINGS,
  PUSH_PROMISE,
  PING,
  GOAWAY,
  WINDOW_UPDATE,
  CONTINUATION,
] = Array(10).keys();
const [END_STREAM, END_HEADERS] = [1, 4];
const JSON_TYPE = { "content-type": "application/json" };

const headers = (stream, fields, ends) =>
  frame(HEADERS, END_HEADERS | (ends ? END_STREAM : 0), stream, headerBlock(fields));
const get = (stream, path) => headers(stream, { ":method": "GET", ":path": path }, true);
const respond = (stream, status, fields) => headers(stream, { ":status": String(status), ...fields });
const withoutFrames = (records) => records.filter(({ header }) => !header?.frame || header.reset);

/** A plain request and a gRPC call on one connection, whose answers overlap. */
const MIXED = [
  ["c2s", bytes(PREFACE, frame(SETTINGS, 0, 0), get(1, "/orders/7?full"))],
  ["s2c", frame(SETTINGS, 0, 0, hex("0003 00000064"))],
  ["c2s", headers(3, { ":method": "POST", ":path": "/S/M", "content-type": "application/grpc" })],
  ["c2s", frame(DATA, END_STREAM, 3, hex("0000000003 0a0161"))],
  ["s2c", bytes(respond(1, 103), respond(1, 404, JSON_TYPE), frame(DATA, 0, 1, '{"found":'))],
  [
    "s2c",
    bytes(respond(3, 200, { "content-type": "application/grpc" }), frame(DATA, 0, 3, hex("0000000002 0805"))),
  ],
  ["s2c", bytes(headers(3, { "grpc-status": "5" }, true), frame(DATA, END_STREAM, 1, "false}"))],
];

Deno.test("http2: with no flags, a request and a response have the fields of http", async () => {
  const { code, messages } = await decodeFile("http2-json.pcapng");
  const [request, response, ...others] = withoutFrames(messages);
  assertEquals([code, others], [0, []]);
  const { headers, ...line } = request.header;
  assertEquals(line, {
    ...{ method: "GET", target: "/health", path: "/health", version: "HTTP/2" },
    ...{ scheme: "http", authority: "localhost:9001", stream: 1 },
  });
  assertEquals(headers["user-agent"], "curl/7.88.1");
  assertEquals([response.header.status, response.value], [200, { status: "ok" }]);
  assertEquals([response.layers, response.request.summary], [["http2", "gzip", "json"], "GET /health"]);
});

Deno.test("http2: each frame is one record, and gRPC shares the connection", async () => {
  const records = await converse("auto", MIXED);
  assertEquals(records.map(({ layers, summary, value }) => [layers[0], summary, value].filter(Boolean)), [
    ["http2", "SETTINGS"],
    ["http2", "GET /orders/7?full"],
    ["http2", "SETTINGS"],
    ["http2", "HEADERS #3"],
    ["grpc", "/S/M #3", { 1: "a" }],
    ["http2", "103 Early Hints"],
    ["http2", "HEADERS #1"],
    ["http2", "DATA #1"],
    ["http2", "HEADERS #3"],
    ["grpc", "/S/M #3", { 1: 5 }],
    ["grpc", "/S/M #3 NOT_FOUND"],
    ["http2", "404 Not Found", { found: false }],
  ]);
  assertEquals(records.map(({ error }) => error).filter(Boolean), [
    { code: 5, message: "NOT_FOUND" },
    { code: 404, message: "Not Found" },
  ]);
});

Deno.test("http2: the records depend on no chunking, and damage gives no failure", async () => {
  for (const way of ["c2s", "s2c"]) {
    await decode("http2", bytes(...MIXED.filter(([dir]) => dir === way).map(([, sent]) => sent)));
  }
  await checkDamage("http2", MIXED);
});

Deno.test("http2: the frames that carry no message show their fields", async () => {
  const promise = headerBlock({ ":path": "/a.css" });
  const records = await decode(
    "http2",
    bytes(
      frame(SETTINGS, 0, 0, hex("0004 00010000 0a0a 00000001")),
      frame(PING, 1, 0, "12345678"),
      frame(WINDOW_UPDATE, 0x40, 1, hex("80000010")),
      frame(PRIORITY, 0, 3, hex("80000001 0f")),
      frame(PUSH_PROMISE, 0, 1, hex("00000002"), promise.subarray(0, 3)),
      frame(CONTINUATION, END_HEADERS, 1, promise.subarray(3)),
      frame(0xfa, 0, 0, [1]),
      frame(GOAWAY, 0, 0, hex("80000001 00000001")),
    ),
  );
  assertEquals(records.map(({ header }) => header), [
    { frame: "SETTINGS", stream: 0, ack: false, settings: { INITIAL_WINDOW_SIZE: 65536, "0x0a0a": 1 } },
    { frame: "PING", stream: 0, ack: true, data: "3132333435363738" },
    { frame: "WINDOW_UPDATE", stream: 1, flags: 0x40, increment: 16 },
    { frame: "PRIORITY", stream: 3, priority: { exclusive: true, dependsOn: 1, weight: 16 } },
    { frame: "PUSH_PROMISE", stream: 1 },
    { frame: "CONTINUATION", stream: 1, promised: 2, block: { ":path": "/a.css" } },
    { frame: "EXTENSION", stream: 0, code: 0xfa, data: "01" },
    { goaway: "PROTOCOL_ERROR", lastStream: 1 },
  ]);
  assertEquals(records.at(-1).error.code, "PROTOCOL_ERROR");
});

Deno.test("http2: trailers end a message, a reset is an error, and an unfinished body is a problem", async () => {
  const records = withoutFrames(
    await converse("http2 | json", [
      ["c2s", bytes(PREFACE, get(1, "/a"), get(3, "/b"), get(5, "/c"))],
      ["s2c", bytes(respond(1, 200), frame(DATA, 0, 1, "[1]"), headers(1, { sum: "1" }, true))],
      ["s2c", bytes(respond(3, 200), frame(DATA, 0, 3, "[3,"), respond(5, 200), frame(DATA, 0, 5, "[5]"))],
      ["c2s", frame(RST_STREAM, 0, 3, hex("00000008"))],
      ["s2c", frame(DATA, 0, 3, "4,")],
    ]),
  ).slice(3);
  assertEquals(outline(records), [[1], NO_BODY, "[3,", [5], "!truncated"]);
  assertEquals([records[0].header.trailers, records[1].error.code], [{ sum: "1" }, "CANCEL"]);
});

Deno.test("http2: a WebSocket that CONNECT opens (RFC 8441)", async () => {
  const records = await converse("http2", [
    ["c2s", bytes(PREFACE, headers(1, { ":method": "CONNECT", ":protocol": "websocket", ":path": "/chat" }))],
    ["s2c", respond(1, 200)],
    ["c2s", frame(DATA, 0, 1, hex("818537fa213d7f9f4d5158"))],
    ["s2c", frame(DATA, 0, 1, hex("8102"), "hi")],
  ]);
  assertEquals(withoutFrames(records).map(({ summary, value }) => summary ?? value), [
    "CONNECT /chat",
    "200 OK",
    "Hello",
    "hi",
  ]);
});

Deno.test("http2: an upgrade to h2c is followed, or refused", async () => {
  const request = "GET /a HTTP/1.1\r\nConnection: Upgrade\r\nUpgrade: h2c\r\n\r\n";
  const switching = "HTTP/1.1 101 Switching Protocols\r\nUpgrade: h2c\r\n\r\n";
  for (const as of ["auto", "http2 | json", "http | http2 | json"]) {
    const records = await converse(as, [
      ["c2s", request],
      ["s2c", bytes(switching, respond(1, 200), frame(DATA, END_STREAM, 1, '{"a":1}'))],
      ["c2s", bytes(PREFACE, get(3, "/b"))],
    ]);
    assertEquals(withoutFrames(records).map(({ layers, offset, value }) => [layers[0], offset, value]), [
      ["http", 0, undefined],
      ["http", 0, undefined],
      ["http2", switching.length, { a: 1 }],
      ["http2", request.length + PREFACE.length, undefined],
    ]);
    const refused = await converse(as, [["c2s", request], ["s2c", 'HTTP/1.1 200 OK\r\n\r\n{"a":1}']]);
    assertEquals(outline(refused), [NO_BODY, { a: 1 }]);
  }
});

Deno.test("http2: in mid-connection, headers show who sent them, and DATA whether it is gRPC", async () => {
  const matches = (...sent) =>
    ["c2s", "s2c"].map((dir) => HTTP2_SIGNATURE.matchMidstream(bytes(...sent), dir));
  assertEquals(matches(frame(HEADERS, 4, 13, hex("c3c28386c1"))), ["sure", "no"]);
  assertEquals(matches(frame(HEADERS, 4, 13, hex("88c0"))), ["no", "sure"]);
  assertEquals(matches(frame(PING, 0, 0, "12345678")), ["sure", "sure"]);
  assertEquals(matches(frame(DATA, 0, 1, "a"), frame(DATA, 0, 1, "b")), ["likely", "likely"]);
  assertEquals(matches("the middle of a frame"), ["unknown", "unknown"]);

  const records = await converse("http2", [
    ["s2c", bytes(frame(HEADERS, 4, 1, hex("88c0")), frame(DATA, END_STREAM, 1, "plain"))],
    ["s2c", bytes(frame(HEADERS, 4, 3, hex("88c1")), frame(DATA, 0, 3, hex("0000000004"), "call"))],
  ], { midstream: true });
  assertEquals(
    withoutFrames(records).map(({ layers, value, header }) => [...layers, value, header.unknownHeaders]),
    [["http2", "plain", 1], ["grpc", "call", 1]],
  );
});

const nginx = () =>
  startServer((folder, port) => {
    Deno.chmodSync(folder.path, 0o755);
    folder.file("big.json", JSON.stringify(Array.from({ length: 40_000 }, (_, n) => n)));
    const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((name) =>
      `${name}_temp_path ${name};`
    );
    const config = `daemon off; master_process off; pid pid; error_log stderr notice; events {}
      http { access_log off; ${temporary.join(" ")} default_type application/json; gzip on; gzip_types *;
        server { listen 127.0.0.1:${port} http2; root .; location /orders { return 201 '{"id":7}'; } } }`;
    return ["nginx", "-e", "stderr", "-p", folder.path, "-c", folder.file("nginx.conf", config)];
  }, { ready: /getrlimit/ });

testWith(["nginx", "curl", "nghttp", "tshark"], "http2: nginx, through proxy, against tshark", async () => {
  await using server = await nginx();
  const recording = server.folder.file("seen.pcapng");
  await using proxy = await serve(["proxy", ":0", `127.0.0.1:${server.port}`, "-o", "json", "-w", recording]);
  const url = (path) => `http://127.0.0.1:${proxy.port}${path}`;
  await outputOf("curl", [
    "-s",
    "--noproxy",
    "*",
    "--http2-prior-knowledge",
    "--compressed",
    url("/big.json"),
  ]);
  await outputOf("nghttp", ["-n", url("/orders"), url("/big.json"), url("/none")]);
  await proxy.stdout.waitFor(/^{"type":"close"/, 2);
  const { messages, problems } = await proxy.stop();
  assertEquals(problems, []);
  assertEquals(exchangesOf(messages).sort(), [
    ["GET /big.json", "200 OK"],
    ["GET /big.json", "200 OK"],
    ["GET /none", "404 Not Found"],
    ["GET /orders", "201 Created"],
  ]);
  assertEquals(messages.filter(({ header }) => header.status === 200).map(({ value }) => value.length), [
    40_000,
    40_000,
  ]);

  const fields = ["frame.time_relative", "tcp.stream", "http2.streamid", "http2.type", "http2.flags"];
  const table = await outputOf("tshark", [
    ...["-r", recording, "-d", `tcp.port==${proxy.port},http2`, "-d", `tcp.port==${server.port},http2`],
    ...["-Y", "http2.type", "-T", "fields", ...fields.flatMap((field) => ["-e", field])],
  ]);
  const frames = new TextDecoder().decode(table).trim().split("\n").flatMap((line) => {
    const [[time], [conn], streams, types, flags] = line.split("\t").map((cell) =>
      cell.split(",").map(Number)
    );
    return types.map((type, i) => ({
      time,
      key: `${conn + 1} ${streams[i]}`,
      ends: type <= HEADERS && flags[i] & END_STREAM,
    }));
  });
  const decoded = (await framecat(["decode", recording, "-o", "json"])).messages;
  assertEquals(decoded.length, frames.length);
  for (const { conn, header, latency } of decoded.filter(({ request }) => request)) {
    const [asked, answered] = frames.filter(({ key, ends }) => ends && key === `${conn} ${header.stream}`);
    assert(Math.abs(latency - (answered.time - asked.time)) < 2e-6);
  }
});
