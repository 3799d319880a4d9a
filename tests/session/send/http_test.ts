import { assert, assertEquals, assertMatch } from "@std/assert";
import { parseTarget } from "../../../lib/commands/url.ts";
import { framecat, freePort } from "../../support/cli.ts";
import { PYTHON, testWith } from "../../support/peers.ts";
import { pythonServer, read, tcpServer, write } from "../../support/sockets.ts";

/** Describes each request in JSON, and keeps the connection. `/health` gives 503 the first two times. */
const SERVICE = `
import http.server, json, time
starting = [503, 503]
class Handler(http.server.BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    def answer(self):
        body = self.rfile.read(int(self.headers["Content-Length"] or 0)).decode()
        self.send_response(starting.pop() if self.path == "/health" and starting else 200)
        self.send_header("Content-Type", "application/json")
        if self.path == "/lines":
            self.send_header("Transfer-Encoding", "chunked")
            self.end_headers()
            for chunk in [b"2\\r\\n1\\n\\r\\n", b"2\\r\\n2\\n\\r\\n", b"0\\r\\n\\r\\n"]:
                time.sleep(0.1)
                self.wfile.write(chunk)
            return
        seen = {"line": f"{self.command} {self.path}", "host": self.headers["Host"], "body": body}
        if self.headers["Authorization"]: seen["login"] = self.headers["Authorization"]
        text = json.dumps(seen).encode()
        self.send_header("Content-Length", len(text))
        self.end_headers()
        if self.command != "HEAD": self.wfile.write(text)
    do_GET = do_POST = do_HEAD = answer
`;

const service = () =>
  pythonServer(`${SERVICE}
httpd = http.server.ThreadingHTTPServer(None, Handler, bind_and_activate=False)
httpd.socket = server
httpd.serve_forever()`);

/** A run that lingered would be killed. */
const send = (...args) => framecat(["send", "--linger", "10m", "-o", "json", ...args]);
const valuesOf = ({ messages }) => messages.map(({ value }) => value);

Deno.test("a URL gives the address, the Host header and the target", () => {
  for (
    const [url, address, host, target] of [
      ["http://:8080/a?b=c#d", "tcp 127.0.0.1 8080", "127.0.0.1:8080", "/a?b=c"],
      ["HTTPS://Example.com", "tls example.com 443", "example.com", "/"],
      ["ws://[::1]/a b", "tcp ::1 80", "[::1]", "/a%20b"],
      ["wss://example.com:80", "tls example.com 80", "example.com:80", "/"],
    ]
  ) {
    const found = parseTarget(url);
    assertEquals([Object.values(found.address).join(" "), found.destination], [address, {
      headers: { host },
      target,
    }]);
  }
});

testWith(
  ["python"],
  "send URL: requests take their host and path from it, and the response ends the run",
  async () => {
    await using server = await service();
    const host = `127.0.0.1:${server.port}`;
    const seen = (line, more) => ({ line, host, body: "", ...more });
    const cases = [
      [[`http://:${server.port}/a?b=c`], [seen("GET /a?b=c")]],
      [[`http://${host}/a`, "--as", "json", "[1]"], [seen("POST /a", { body: "[1]" })]],
      [[host, "--as", "http | json", "GET /x", "GET /y"], [seen("GET /x"), seen("GET /y")]],
      [[`http://${host}`, "--header", '{"headers":{"Host":"other"}}'], [seen("GET /", { host: "other" })]],
      // The example of RFC 7617, section 2.
      [[`http://Aladdin:open%20sesame@${host}`], [
        seen("GET /", { login: "Basic QWxhZGRpbjpvcGVuIHNlc2FtZQ==" }),
      ]],
      [[`http://${host}/lines`, "--as", "lines | json"], [1, 2]],
      [[`http://${host}`, "HEAD /"], [undefined]],
      [
        [
          `http://${host}`,
          "--send=GET /1",
          '--expect=value.line == "GET /1"',
          "--send=GET /2",
          "--expect=size > 0",
        ],
        [seen("GET /1"), seen("GET /2")],
      ],
    ];
    await Promise.all(cases.map(async ([args, expected]) => {
      const result = await send(...args);
      assertEquals([result.code, valuesOf(result)], [0, expected], result.stderr);
    }));
  },
);

Deno.test("send URL: a request without an answer fails, and its password is not shown", async () => {
  using server = tcpServer((conn) => read(conn, 1));
  const [unanswered, wrong] = await Promise.all(
    [server.port, 99999].map((port) => send(`http://me:secret@:${port}`)),
  );
  assertEquals([unanswered.code, wrong.code], [1, 2]);
  assertMatch(unanswered.stderr, /the request had not been answered/);
  assert(![unanswered, wrong].some(({ stdout, stderr }) => (stdout + stderr).includes("secret")));
});

testWith(["python"], "send --retry: a service that gives 503 at first passes", async () => {
  const check = ["--expect", "header.status == 200", "--timeout", "30s"];
  await using server = await service();
  const once = await send(`http://:${server.port}/health`, ...check);
  assertEquals(once.code, 1);
  assertMatch(once.stderr, /The response was complete[^]*header.status was 503/);

  const port = freePort();
  const late = `${SERVICE}\nhttp.server.ThreadingHTTPServer(("127.0.0.1", ${port}), Handler).serve_forever()`;
  const { code, messages } = await send(
    `http://:${port}/health`,
    ...check,
    "--retry",
    "--",
    PYTHON,
    "-c",
    late,
  );
  assertEquals([code, [...new Set(messages.map(({ header }) => header.status))]], [0, [503, 200]]);
});

Deno.test("send: a server's close can still be expected after its response", async () => {
  using server = tcpServer(async (conn) => {
    await read(conn, 1);
    await write(conn, "HTTP/1.1 204 No Content\r\n\r\n");
    await new Promise((resolve) => setTimeout(resolve, 200));
  });
  assertEquals(
    (await send(`http://:${server.port}`, "--expect", 'type == "close" && by == "server"')).code,
    0,
  );
});
