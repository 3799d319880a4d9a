// Command × check × way of ending. Each run also writes a report over a passing one, and it must agree.

import { assertEquals, assertMatch } from "@std/assert";
import { connection, pcap } from "../io/pcap/build.ts";
import { FRAMECAT, freePort, start } from "../support/cli.ts";
import { rounds } from "../support/effort.ts";
import { PYTHON, tempFolder, testWith } from "../support/peers.ts";
import { read, tcpServer, write } from "../support/sockets.ts";

const PASSING_REPORT = '<testsuites failures="0"/>';

/** Runs framecat, and gives its exit code and stderr. `meanwhile` is given the running program. */
async function outcomeOf(args, meanwhile = () => {}, options = {}) {
  using folder = tempFolder();
  const report = folder.file("report.xml", PASSING_REPORT);
  await using run = start([...FRAMECAT, args[0], "--junit", report, ...args.slice(1)], options);
  await meanwhile(run);
  const result = await run.result();
  const xml = Deno.readTextFileSync(report);
  assertMatch(
    xml,
    result.code === 0 ? /<testcase (?![^]*<failure)/ : /<failure/,
    `${args}: ${result.stderr}`,
  );
  return result;
}

/** In every run, the peer says the one line `a`. */
const CHECKS = {
  "none": [],
  "count met": ["-n", "1"],
  "count short": ["-n", "2"],
  "expect met": ["--expect", 'value == "a"'],
  "expect unmet": ["--expect", 'value == "b"'],
};

/** The exit codes, for the checks in that order. */
const TABLE = {
  decode: { end: [0, 0, 0, 0, 1], timeout: [0, 0, 124, 0, 124], signal: [0, 0, 0, 0, 1] },
  send: { end: [0, 0, 1, 0, 1], timeout: [0, 0, 124, 0, 124], signal: [0, 0, 1, 0, 1] },
  listen: {
    end: [0, 0, 1, 0, 1],
    failure: [1, 1, 1, 1, 1],
    timeout: [124, 0, 124, 0, 124],
    signal: [1, 0, 1, 0, 1],
  },
  proxy: { end: [0, 0, 1, 0, 1], failure: [1, 1, 1, 1, 1], timeout: [124, 0, 124, 0, 124] },
  replay: { end: [0, 0, 1, 0, 1], timeout: [124, 124, 124, 124, 124], signal: [1, 1, 1, 1, 1] },
};

/** A capture in which the server answers `?` with these lines. */
function captureOf(answer) {
  const { client, server, open, close } = connection();
  return pcap([...open(), client("?\n"), server(answer), ...close()]);
}

const shellClient = (rest) => ["--", "bash", "-c", `echo a >/dev/tcp/127.0.0.1/$FRAMECAT_PORT; ${rest}`];

async function runCell(command, ending, check) {
  using folder = tempFolder();
  const staysOpen = ending === "timeout" || ending === "signal";
  using server = tcpServer(async (conn) => {
    await read(conn, 2);
    if (command !== "proxy") await write(conn, "a\n");
    if (staysOpen) await read(conn);
  });
  const client = shellClient(staysOpen ? "sleep 30" : ending === "failure" ? "exit 7" : "true");
  const [address, capture] = [`:${server.port}`, captureOf(staysOpen ? "a\nmore\n" : "a\n")];
  const words = {
    decode: [],
    send: [address, "?", "--linger", "30s"],
    listen: [":0", ...client],
    proxy: [":0", address, ...client],
    replay: [folder.file("c.pcap", capture), address, "--compare", "--patience", "30s"],
  }[command];
  // A check that is met ends a run by itself, however slow the machine is. Only a comparison goes on.
  const timesOut = ending === "timeout" && (command === "replay" || !check.endsWith(" met"));
  const timeout = ["--timeout", timesOut ? "500ms" : "30s"];
  const { code } = await outcomeOf(
    [command, "--as=lines", "-ovalue", ...timeout, ...CHECKS[check], ...words],
    async (run) => {
      if (command === "decode") {
        const input = run.child.stdin.getWriter();
        await input.write(new TextEncoder().encode("a\n"));
        if (staysOpen) run.child.status.then(() => input.close()).catch(() => {});
        else await input.close();
      }
      if (ending === "signal") await run.stdout.waitFor(/"a"/).then(() => run.stop());
    },
    command === "decode" ? { stdin: "piped" } : {},
  );
  return code;
}

/** In a quick run, the ways of ending take turns with these checks. */
const SAMPLES = [["none", "count met", "expect unmet"], ["none", "count short", "expect met"]];

for (const [command, endings] of Object.entries(TABLE)) {
  testWith(["bash"], `verdict: ${command}, for each check and way of ending`, async () => {
    const checks = Object.keys(CHECKS);
    await Promise.all(
      Object.entries(endings).flatMap(([ending, codes], row) =>
        rounds(SAMPLES[row % 2], checks).map(async (check) => {
          assertEquals(
            await runCell(command, ending, check),
            codes[checks.indexOf(check)],
            `${ending}, ${check}`,
          );
        })
      ),
    );
  });
}

testWith(["bash"], "verdict: a client that is cut short by a closed output has not passed", async () => {
  const client = shellClient("exec yes >/dev/tcp/127.0.0.1/$FRAMECAT_PORT");
  const pipe = ["bash", "-c", 'set -o pipefail; "$@" | head -n 1', "bash"];
  const { code, stderr } = await start([...pipe, ...FRAMECAT, "listen", ":0", "--as=lines", ...client])
    .result();
  assertEquals(code, 1);
  assertMatch(stderr, /The output was closed, and the client had not finished/);
});

Deno.test("verdict: a report fails after a usage error, a missing file or a kill", async () => {
  const codes = await Promise.all([
    outcomeOf(["send", "--bogus"]),
    outcomeOf(["send", ":1", "--expect", "size >>"]),
    outcomeOf(["decode", "no-such-file"]),
    outcomeOf(["listen", ":0"], (run) => run.stderr.waitFor(/^listening/).then(() => run.stop("SIGKILL"))),
  ]);
  assertEquals(codes.map(({ code }) => code), [2, 2, 3, 137]);
});

Deno.test("verdict: a problem fails decode, unless the expectations are met", async () => {
  using folder = tempFolder();
  const decode = ["decode", folder.file("f", "{\n1\n"), "--as", "lines | json"];
  const results = await Promise.all([outcomeOf(decode), outcomeOf([...decode, "--expect", "value == 1"])]);
  assertEquals(results.map(({ code }) => code), [1, 0]);
});

Deno.test("verdict: our own hanging up at the timeout is not the close that was expected", async () => {
  using server = tcpServer((conn) => read(conn));
  const line = [
    "send",
    `:${server.port}`,
    "--as=lines",
    "?",
    "--expect",
    'type == "close"',
    "--timeout=200ms",
  ];
  assertEquals((await outcomeOf(line)).code, 124);
});

Deno.test("verdict: a comparison goes on after its checks are met", async () => {
  using folder = tempFolder();
  using server = tcpServer((conn) => read(conn, 2).then(() => write(conn, "a\nc\n")));
  const capture = folder.file("c.pcap", captureOf("a\nb\n"));
  const { code, stderr } = await outcomeOf([
    "replay",
    capture,
    `:${server.port}`,
    "--as=lines",
    "--compare",
    "-n1",
  ]);
  assertEquals(code, 1);
  assertMatch(stderr, /1 difference from the recording/);
});

Deno.test("verdict: a send that is interrupted before it connects has not passed", async () => {
  const line = ["send", `:${freePort()}`, "hi", "--", "sh", "-c", "echo up; sleep 30"];
  const { code, stderr } = await outcomeOf(line, (run) => run.stderr.waitFor(/^up/).then(() => run.stop()));
  assertEquals(code, 1);
  assertMatch(stderr, /Interrupted, and no connection had been made/);
});

testWith(["python"], "verdict: a server that dies of our message fails the run", async () => {
  using folder = tempFolder();
  const crash = `import os, socket
server = socket.create_server(("127.0.0.1", int(os.environ["FRAMECAT_PORT"])))
conn, _ = server.accept()
conn.recv(9)
os._exit(7)`;
  const lines = [["send", `:${freePort()}`, "?"], [
    "replay",
    folder.file("c", captureOf("a\n")),
    `:${freePort()}`,
  ]];
  await Promise.all(lines.map(async (line) => {
    const { code, stderr } = await outcomeOf([...line, "--", PYTHON, "-c", crash]);
    assertMatch(`${code} ${stderr}`, /^[13] [^]*exited with code 7/);
  }));
});
