// `send` against Python's gRPC server, and Python's client against `listen --reply`.

import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { limitsWith } from "../../../lib/core/limits.ts";
import { connect } from "../../../lib/io/net/transports.ts";
import { GrpcChannel } from "../../../lib/protocols/grpc/channel.ts";
import { checkHealth } from "../../../lib/protocols/grpc/health.ts";
import { peer } from "../../protocols/samples.ts";
import { framecat, serve, start } from "../../support/cli.ts";
import { fixture, outputOf, tempFolder, testWith } from "../../support/peers.ts";

const NEEDS = ["python:grpc", "python:google.protobuf", "protoc"];
const PROTO = `protobuf("${fixture("web/shop.proto")}")`;

async function descriptorSet(folder) {
  const path = folder.file("shop.protoset");
  await outputOf("protoc", ["--include_imports", "-o", path, "-I", fixture("web"), "shop.proto"]);
  return path;
}

/** Starts the server. `reflecting` and `bare` are its ports. */
async function shop(folder, ...credentials) {
  const server = start(peer("shop", "serve", await descriptorSet(folder), ...credentials), {
    lifetime: 300_000,
  });
  const [, reflecting, bare] = await server.stdout.waitFor(/^(\d+) (\d+)$/);
  return { ...server, reflecting, bare };
}

const call = (port, method, args, options) =>
  framecat(["send", `grpc://:${port}/shop.v1.Stock/${method}`, "-o", "json", ...args], options);

/** The exit code, and each message's value or status. */
const outcome = (
  { code, messages },
) => [code, ...messages.map(({ value, header }) => value ?? header.statusName)];

testWith(NEEDS, "send grpc: calls of every kind, by a schema and by reflection", async (t) => {
  using folder = tempFolder();
  await using server = await shop(folder);
  const { reflecting, bare } = server;
  const bolts = { name: "bolts", count: 300 };
  // The steps run side by side, which Deno allows only without sanitizers.
  const steps = [];
  const step = (name, fn) => steps.push(t.step({ name, fn, sanitizeExit: false }));

  step("a unary call has its metadata, status and latency", async () => {
    const user = "u".repeat(300);
    const result = await call(bare, "Get", [
      '{"name":"bolts"}',
      "--as",
      PROTO,
      "--header",
      `{"headers":{"x-user":"${user}"}}`,
    ]);
    assertEquals(outcome(result), [0, bolts, "OK"]);
    const { header, request, latency } = result.messages[1];
    assertEquals([header.trailers["x-user"], request.summary, latency > 0], [
      user,
      "/shop.v1.Stock/Get #1",
      true,
    ]);
  });

  step(
    "each message is a call, and a failing status fails the run unless it is expected",
    async () => {
      const set = `protobuf("${folder.file("shop.protoset")}")`;
      const result = await call(bare, "Get", ['{"name":"nope"}', '{"name":"bolts"}', "--as", set]);
      assertEquals(outcome(result), [1, "NOT_FOUND", bolts, "OK"]);
      assertStringIncludes(result.stderr, "The call failed with NOT_FOUND: no café");
      const script = [
        "--send",
        '{"name":"nope"}',
        "--expect",
        "header.status == 5",
        "--send",
        "{}",
        "--expect",
        "value.count == 300",
      ];
      const expected = await call(reflecting, "Get", script);
      assertEquals(expected.code, 0, expected.stderr);
    },
  );

  step("streams go each way", async () => {
    assertEquals(outcome(await call(reflecting, "List", ['{"limit":2}'])), [
      0,
      { count: 1 },
      { count: 2 },
      "OK",
    ]);
    const added = await call(reflecting, "Add", [], { stdin: '{"count":2}\n{"count":3}\n' });
    assertEquals(outcome(added), [0, { count: 5, at: "1970-01-01T00:00:01Z" }, "OK"]);
    const script = [1, 2].flatMap((n) => ["--send", `{"count":${n}}`, "--expect", `value.count == ${n}`]);
    assertEquals(outcome(await call(reflecting, "Chat", script)), [0, { count: 1 }, { count: 2 }]);
  });

  step("a message larger than every window goes there and back", async () => {
    const large = folder.file("large.json", JSON.stringify({ name: "x".repeat(20_000_000) }));
    const { code, messages } = await call(reflecting, "Echo", [`@${large}`]);
    assertEquals([code, messages[0].value.name.length], [0, 20_000_000]);
  });

  step("reflection lists services and methods", async () => {
    async function list(path) {
      const { messages } = await framecat(["send", `grpc://:${reflecting}${path}`, "-o", "json"]);
      assertEquals(messages[1].request.index, 0);
      return messages[0].value;
    }
    assertEquals(await list(""), { services: ["shop.v1.Stock"] });
    assertEquals((await list("/shop.v1.Stock")).methods[3], {
      name: "Add",
      request: "stream shop.v1.Item",
      response: "shop.v1.Total",
    });
  });

  step("without a schema, fields go by their numbers; mistakes are named", async () => {
    assertEquals(outcome(await call(bare, "Get", ['{"1":"bolts"}'])), [0, { 1: "bolts", 2: 300 }, "OK"]);
    const mistakes = [
      [bare, "Get", '{"name":"a"}', 1, "The server has no reflection. Fields need a schema"],
      [reflecting, "Got", "{}", 2, 'did you mean "/shop.v1.Stock/Get"'],
      [reflecting, "Get", '{"nmae":"a"}', 2, "nmae"],
    ];
    await Promise.all(mistakes.map(async ([port, method, message, code, text]) => {
      const result = await call(port, method, [message]);
      assertEquals([result.code, result.messages], [code, []]);
      assertStringIncludes(result.stderr, text);
    }));
  });

  step("the health service answers", async () => {
    const ask = async (port, service) => {
      const socket = await connect({ transport: "tcp", host: "127.0.0.1", port: Number(port) }, {});
      const channel = new GrpcChannel(socket, limitsWith(), {
        scheme: "http",
        authority: "shop",
        metadata: [],
      });
      const { serving, status } = await checkHealth(channel, service).finally(() => socket.close());
      return serving ?? status;
    };
    assertEquals([await ask(reflecting, ""), await ask(reflecting, "a"), await ask(bare, "")], [
      "SERVING",
      "NOT_SERVING",
      12,
    ]);
  });
  await Promise.all(steps);
});

testWith([...NEEDS, "openssl"], "send grpc: over TLS", async () => {
  using folder = tempFolder();
  const [cert, key] = [folder.file("cert.pem"), folder.file("key.pem")];
  const request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=shop".split(" ");
  const extensions = ["subjectAltName=IP:127.0.0.1", "basicConstraints=CA:FALSE"].flatMap((
    text,
  ) => ["-addext", text]);
  await outputOf("openssl", [...request, ...extensions, "-out", cert, "-keyout", key]);
  await using server = await shop(folder, cert, key);
  const result = await framecat([
    "send",
    `grpcs://:${server.bare}/shop.v1.Stock/Get`,
    "--ca",
    cert,
    "--as",
    PROTO,
    "-o",
    "json",
  ]);
  assertEquals(outcome(result), [0, { count: 300 }, "OK"]);
});

Deno.test("send grpc: a server that is not gRPC, or gives no status, fails the run", async () => {
  const SETTINGS = "000000040000000000";
  const cases = [
    [new TextEncoder().encode("HTTP/1.1 400 Bad Request\r\n\r\n").toHex(), "does not speak HTTP/2"],
    [`${SETTINGS}000001010500000001` + "8d", "has the HTTP status 404"],
    [`${SETTINGS}000004030000000001` + "00000007", "reset the call with REFUSED_STREAM"],
    [SETTINGS, "the call had not ended"],
  ];
  await Promise.all(cases.map(async ([reply, text]) => {
    using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
    const result = call(listener.addr.port, "Get", ["--as", PROTO]);
    using socket = await Promise.race([
      listener.accept(),
      result.then(({ stderr }) => Promise.reject(stderr)),
    ]);
    // The last frame of the request is DATA with an empty message.
    for (let sent = "", buffer = new Uint8Array(999); !sent.endsWith("0001000000010000000000");) {
      const size = await socket.read(buffer);
      assert(size !== null);
      sent += buffer.subarray(0, size).toHex();
    }
    await socket.write(Uint8Array.fromHex(reply));
    await socket.closeWrite();
    assertEquals((await result).code, 1);
    assertStringIncludes((await result).stderr, text);
  }));
});

testWith(NEEDS, "listen --reply: Python's gRPC client is satisfied", async () => {
  using folder = tempFolder();
  const large = folder.file("large.json", JSON.stringify({ name: "y".repeat(9_000_000) }));
  await using mock = await serve([
    ...["listen", ":0", "--as", `grpc | ${PROTO}`, "-q"],
    ...["--when", 'value.name == "bolts"', "--reply", '{"name":"bolts"}'],
    ...["--header", '{"headers":{"x-a":"1"},"trailers":{"x-b":"2"}}'],
    ...[
      "--when",
      'value.name == "nope"',
      "--reply",
      "{}",
      "--header",
      '{"status":"NOT_FOUND","statusMessage":"no café, 1%"}',
    ],
    ...["--when", 'header.method contains "Echo"', "--reply", `@${large}`],
    ...["--when", 'header.method contains "Chat"', "--reply", '{"count":7}'],
  ]);
  const [command, ...args] = peer("shop", "call", await descriptorSet(folder), String(mock.port));
  assertEquals(JSON.parse(new TextDecoder().decode(await outputOf(command, args))), [
    ["bolts", 5, { "x-a": "1" }, { "x-b": "2" }],
    ["NOT_FOUND", "no café, 1%"],
    ["UNIMPLEMENTED", "No --when matched"],
    ["yyyyyyyyy", 9_000_000, {}, {}],
    [7, 7],
  ]);
  assertStringIncludes((await mock.stop()).stderr, "/shop.v1.Stock/Get, so it got UNIMPLEMENTED");

  const unfit = await framecat(["listen", ":0", "--as", `grpc | ${PROTO}`, "--reply", '{"colour":1}']);
  assertEquals(unfit.code, 2);
});
