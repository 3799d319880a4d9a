import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { selfSigned } from "../support/certificates.ts";
import { FRAMECAT, framecat, freePort, serve, start } from "../support/cli.ts";
import { PYTHON, tempFolder, testWith } from "../support/peers.ts";
import { redisWords } from "../support/servers.ts";
import { echoServer, pythonServer, read, tcpServer, udpSocket, write } from "../support/sockets.ts";

const isClosed = (port) => Deno.connect({ port }).then((conn) => (conn.close(), false), () => true);

/** Runs one line against a server that it starts, for a right, a wrong, a late and an absent answer. */
async function checkOutcomes(line, { right, wrong, absent }) {
  const outcome = async (args, server = true) => {
    const port = freePort();
    const [send, program] = line(port);
    const result = await framecat([...send, ...args, ...server ? ["--", ...program] : []]);
    assert(await isClosed(port), "the server was left running");
    return result;
  };
  const results = await Promise.all([
    outcome(right),
    outcome(wrong.args),
    outcome([...absent, "--timeout", "300ms"]),
    outcome([...right, "--wait", "200ms"], false),
  ]);
  assertEquals(results.map(({ code }) => code), [0, 1, 124, 3], results.map(({ stderr }) => stderr).join(""));
  assertMatch(results[1].stderr, wrong.report);
}

testWith(
  ["redis-server"],
  "send: one line starts and checks Redis",
  () =>
    checkOutcomes((port) => [["send", `:${port}`, "--as", "lines(crlf)"], redisWords(port)], {
      right: ["PING", "--expect", 'value == "+PONG"'],
      wrong: { args: ["PING", "QUIT", "--expect", 'value == "+PANG"'], report: /\+PANG[^]*\+PONG/ },
      absent: ["BLPOP nothing 30", "--expect", "size > 0"],
    }),
);

const CONNECT = (version) => `10 00 0004 4d515454 ${version} 02 003c 0001 61`;

testWith(
  ["mosquitto"],
  "send: one line starts and checks Mosquitto",
  () =>
    checkOutcomes(
      (
        port,
      ) => [["send", `:${port}`, "--as", "varint(at=1, keep)", "--hex"], ["mosquitto", "-p", String(port)]],
      {
        right: [
          "--send",
          CONNECT("04"),
          "--expect",
          'hex == "20020000"',
          "--send",
          "c000",
          "--expect",
          'hex == "d000"',
        ],
        wrong: { args: [CONNECT("09"), "--expect", 'hex == "20020000"'], report: /20020001/ },
        absent: [CONNECT("04"), "--expect", 'hex == "d000"'],
      },
    ),
);

const TLS_SERVER = `
import json, os, socket, ssl, struct, sys, time
context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
context.load_cert_chain(*sys.argv[1:])
server = socket.create_server(("127.0.0.1", int(os.environ["FRAMECAT_PORT"])))
with context.wrap_socket(server.accept()[0], server_side=True) as conn:
    stream = conn.makefile("rb")
    request = json.loads(stream.read(struct.unpack(">I", stream.read(4))[0]))
    time.sleep(request.get("delay", 0))
    answer = json.dumps({"ok": request["op"] == "ping"}).encode()
    conn.sendall(struct.pack(">I", len(answer)) + answer)`;

testWith(["python", "openssl"], "send: one line starts and checks a Python TLS server", async () => {
  using folder = tempFolder();
  const { cert, key } = await selfSigned(folder, "server");
  const check = ["--as", "u32be | json", "--ca", cert, "--expect", "value.ok == true"];
  await checkOutcomes(
    (port) => [["send", `tls://localhost:${port}`, ...check], [PYTHON, "-c", TLS_SERVER, cert, key]],
    {
      right: ['{"op":"ping"}'],
      wrong: { args: ['{"op":"other"}'], report: /value\.ok.*false/ },
      absent: ['{"op":"ping","delay":30}'],
    },
  );
});

Deno.test("send: without a pipeline it is netcat, half-close included", async () => {
  using server = tcpServer(async (conn) => write(conn, `\x1b${await read(conn)}`));
  const stdin = "no line end \0 ".repeat(100_000);
  const { code, stdout, stderr } = await framecat(["send", `:${server.port}`], { stdin });
  assert(stdout === `\x1b${stdin}`);
  assertEquals([code, stderr], [0, ""]);
});

Deno.test("send: messages come from arguments, files and the lines of stdin", async () => {
  using folder = tempFolder();
  using echo = echoServer();
  const saved = folder.file("m.json", '\ufeff{\r\n  "id": 18446744073709551615\r\n}\r\n');
  const cases = [
    [["--as", "lines | json", "-n", "2", `@${saved}`, "-5"], [{ id: "18446744073709551615" }, -5]],
    [["--as", "u8 | json", "--half-close"], [[1], [2]], "[1]\r\n\n[2]"],
    [["--as", "u8", "-n", "2", "@@a", '{"$hex":"00ff"}'], ["@a", { $hex: "00ff" }]],
    [["--as", "u8", "-n", "1", "-e", "\\xff\\n"], [{ $hex: "ff0a" }]],
  ];
  await Promise.all(cases.map(async ([args, expected, stdin]) => {
    const { records } = await framecat(["send", `:${echo.port}`, "-o", "value", ...args], { stdin });
    assertEquals(records, expected);
  }));
});

Deno.test("send: with nothing expected it ends after a stated quiet time", async () => {
  using echo = echoServer();
  const { code, stderr } = await framecat([
    "send",
    `:${echo.port}`,
    "--as",
    "lines",
    "hi",
    "--linger",
    "200ms",
  ]);
  assertEquals(code, 0);
  assertStringIncludes(stderr, "nothing more for 200ms");
});

Deno.test("send: what we send never meets an expectation, and the report goes into JUnit", async () => {
  using folder = tempFolder();
  using server = tcpServer((conn) => read(conn, 3));
  const args = [
    "--as",
    "lines",
    "hi",
    "--show-sent",
    "--expect",
    'value == "hi"',
    "--junit",
    folder.file("r.xml"),
  ];
  const { code, stdout } = await framecat(["send", `:${server.port}`, ...args]);
  assertEquals(code, 1);
  assertStringIncludes(stdout, "hi");
  assertMatch(Deno.readTextFileSync(folder.file("r.xml")), /failures="1"[^]*closed the connection/);
});

Deno.test("send --script: each send waits for the expectations before it", async () => {
  using folder = tempFolder();
  const heard = Promise.withResolvers();
  using server = tcpServer(async (conn) => {
    await write(conn, "220 ready\n");
    await write(conn, `250 ${await read(conn, 5)}`);
    heard.resolve(await read(conn));
  });
  const steps =
    '# greeting\r\nexpect value startsWith "220"\r\nsend HELO\r\n\r\nexpect value == "250 HELO"\r\nsend QUIT\r\n';
  const { code } = await framecat([
    "send",
    `:${server.port}`,
    "--as",
    "lines",
    "--script",
    folder.file("s", steps),
  ]);
  assertEquals([code, await heard.promise], [0, "QUIT\n"]);

  assertEquals((await framecat(["send", ":1", "--script", folder.file("empty", "")])).code, 2);
  const mistake = await framecat([
    "send",
    ":1",
    "--script",
    folder.file("bad", "send a\nexpect size >> 1\n"),
  ]);
  assertEquals(mistake.code, 2);
  assertMatch(mistake.stderr, /bad:2:1\d: /);
});

Deno.test("send: a message that cannot be built is refused before connecting", async () => {
  const cases = [
    ["u8", "x".repeat(256), /does not fit/],
    ["u8 | json", "{", /not JSON/],
    ["nrbf", "1", /only decode/],
  ];
  await Promise.all(cases.map(async ([as, message, why]) => {
    const { code, stderr } = await framecat(["send", `:${freePort()}`, "--as", as, message]);
    assertEquals(code, 2);
    assertMatch(stderr, why);
  }));
});

Deno.test("send: a server that dies before it listens is reported", async () => {
  const { code, stderr } = await framecat([
    "send",
    `:${freePort()}`,
    "hi",
    "--",
    "sh",
    "-c",
    "echo oops; exit 9",
  ]);
  assertEquals(code, 3);
  assertMatch(stderr, /oops[^]*sh exited with code 9 before it accepted a connection/);
});

Deno.test("send: over UDP each message is a datagram", async () => {
  using server = udpSocket();
  const sending = framecat([
    "send",
    `udp://:${server.port}`,
    "--as",
    "json",
    "[1]",
    "[2]",
    "--expect",
    "value.n == 2",
  ]);
  const [first, second] = [await server.receive(), await server.receive()];
  assertEquals([first.text, second.text], ["[1]", "[2]"]);
  await server.send(first.port, '{"n":2}');
  assertEquals((await sending).code, 0);
});

testWith(
  ["socat"],
  "send: a closed UDP port is no connection, and one that opens later is waited for",
  async () => {
    const port = freePort();
    const args = ["send", `udp://:${port}`, "hi", "--expect", 'text == "hi"'];
    assertEquals((await framecat(args)).code, 3);
    const server = `sleep 0.3; exec socat UDP4-RECVFROM:${port},bind=127.0.0.1,fork EXEC:cat`;
    assertEquals((await framecat([...args, "--", "sh", "-c", server])).code, 0);
  },
);

/** Greets, runs `first`, reads for well over a second, and then tells how much it had. */
const slowReader = (first = "pass") =>
  pythonServer(`
conn, _ = server.accept()
conn.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 65536)
conn.send(b"ready\\n")
${first}
total = 0
while total < ${UPLOAD.length} and (data := conn.recv(65536)):
    total += len(data)
    time.sleep(len(data) / 4e6)
print("had", total, flush=True)
conn.send(b"had %d\\n" % total)`);
const UPLOAD = "x".repeat(8_000_000);

testWith(["python"], "send: a slow reader gets all of a large upload, however the run ends", async () => {
  using folder = tempFolder();
  const file = `@${folder.file("upload", UPLOAD)}`;
  async function upload(args, { first, stdin } = {}) {
    await using server = await slowReader(first);
    const { code, stdout, stderr } = await framecat(["send", `:${server.port}`, ...args], { stdin });
    assertEquals([code, (await server.stdout.waitFor(/^had (\d+)/))[1]], [0, String(UPLOAD.length)], stderr);
    return stdout;
  }
  const [answer] = await Promise.all([
    upload([file, "--linger", "700ms"]),
    upload([file, "--server-as", "lines", "-n", "1"]),
    upload([file, "--server-as", "lines", "--expect", 'value == "ready"']),
    upload(["--linger", "100ms"], { first: "conn.shutdown(socket.SHUT_WR)", stdin: UPLOAD }),
  ]);
  assertEquals(answer, `ready\nhad ${UPLOAD.length}\n`);
});

testWith(
  ["python"],
  "send: an answer just before a reset is shown, and a cut upload is mentioned",
  async () => {
    await using server = await pythonServer(
      `conn, _ = server.accept(); conn.recv(1); conn.send(b"too large\\n")`,
    );
    const { code, stdout, stderr } = await framecat(["send", `:${server.port}`], { stdin: UPLOAD.repeat(4) });
    assertEquals([code, stdout], [0, "too large\n"]);
    assertStringIncludes(stderr, "may not have read all");
  },
);

Deno.test("send --wait: a forwarder that accepts and closes at once is no server yet", async () => {
  let refusals = 3;
  using forwarder = tcpServer(async (conn) => refusals-- > 0 || write(conn, await read(conn, 3)));
  const args = ["send", `:${forwarder.port}`, "--as", "lines", "hi", "--expect", 'value == "hi"', "--wait"];
  assertEquals((await framecat([...args, "30s"])).code, 0);
  refusals = Infinity;
  const { code, stderr } = await framecat([...args, "200ms"]);
  assertEquals(code, 3);
  assertStringIncludes(stderr, "accepts, and closes at once");
});

Deno.test("send -- SERVER: a program that already holds the address is not taken for the server", async () => {
  using tcp = tcpServer((conn) => write(conn, "ok\n"));
  using udp = udpSocket();
  await Promise.all([`:${tcp.port}`, `udp://:${udp.port}`].map(async (address) => {
    const { code, stderr } = await framecat(["send", address, "hi", "--", "sleep", "30"]);
    assertEquals(code, 3);
    assertStringIncludes(stderr, "another program already listens");
  }));
});

Deno.test("send: Ctrl-C while waiting to connect fails a check", async () => {
  const args = [
    "send",
    `:${freePort()}`,
    "hi",
    "--expect",
    "size > 0",
    "--",
    "sh",
    "-c",
    "echo up; sleep 60",
  ];
  await using sending = start([...FRAMECAT, ...args]);
  await sending.stderr.waitFor(/^up/);
  const { code, stderr } = await sending.stop();
  assertEquals(code, 1);
  assertStringIncludes(stderr, "Interrupted");
});

Deno.test("send: text with no line ending that gets no answer is pointed out", async () => {
  using server = tcpServer(async (conn) => (await read(conn)).endsWith("\n") && write(conn, "ok\n"));
  const said = async (args) => (await framecat(["send", `:${server.port}`, ...args])).stderr;
  const [bare, escaped, ...others] = await Promise.all(
    [["PING"], ["PING\\n"], ["PING\n"], ["PING", "-q"]].map(said),
  );
  assertMatch(bare, /no line ending; --as lines adds one/);
  assertMatch(escaped, /no line ending; -e reads its escapes/);
  assertEquals(others, ["", ""]);
});

Deno.test("send: a server that is silent to TLS may not speak it", async () => {
  using server = tcpServer((conn) => read(conn));
  const { code, stderr } = await framecat(["send", `tls://:${server.port}`, "hi", "--timeout", "100ms"]);
  assertEquals(code, 3);
  assertMatch(stderr, /does not speak TLS.*try tcp:/);
});

Deno.test("send: the report shows a header that the expectation overlooked, and a long body once", async () => {
  const body = "nothing here ".repeat(9);
  await using server = await serve(["listen", ":0", "--as", "http", "--reply", body]);
  const { stderr } = await framecat([
    "send",
    server.address,
    "GET / HTTP/1.0\r\n\r\n",
    "--expect",
    'text contains "200 OK"',
  ]);
  assertMatch(stderr, /header: +\{.*"status":200,"reason":"OK".*\n +actual: +text was as above/);
});
