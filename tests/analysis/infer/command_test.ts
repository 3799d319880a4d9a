import { assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { framecat, serve } from "../../support/cli.ts";
import { fixture, tempFolder } from "../../support/peers.ts";

const TELEMETRY = fixture("telemetry.bin");
const FIRST = { magic: 0xa55a, counter: 0, time: 1000, float_8: 50, float_12: 1, float_16: 9.81 };

const firstValue = async (as) =>
  (await framecat(["decode", TELEMETRY, "--as", as, "-o", "json", "-n", "1"])).messages[0].value;

Deno.test("--infer: with no other flag, a layout record names the fields and the whole pipeline", async () => {
  const { records } = await framecat(["decode", TELEMETRY, "--infer", "-q", "-o", "json"]);
  const [{ type, messages, size, fields, as }] = records;
  assertEquals([records.length, type, messages, size], [1, "layout", 200, 24]);
  assertEquals(fields.map(({ offset, size, type, role }) => [offset, size, type, role]).toSpliced(6, 2), [
    [0, 2, "u16le", "constant"],
    [2, 2, "u16le", "counter"],
    [4, 4, "u32le", "time"],
    [8, 4, "f32le", "float"],
    [12, 4, "f32le", "float"],
    [16, 4, "f32le", "float"],
    [23, 1, "u8", "checksum"],
  ]);
  const value = await firstValue(as);
  assertEquals(value, { ...value, ...FIRST });
});

Deno.test("--infer: the printed draft is a header that struct reads, by the pipeline that it names", async () => {
  using folder = tempFolder();
  const { stdout } = await framecat(["decode", TELEMETRY, "--as", "fixed(24)", "--infer", "-q"]);
  const [, as] = /^\/\/ Read with: (.*)/.exec(stdout);
  const value = await firstValue(as.replace("FILE", folder.file("draft.h", stdout)));
  assertEquals(value, { ...value, ...FIRST });
});

Deno.test("--infer: a listener prints the draft when it is interrupted", async () => {
  await using server = await serve(["listen", "udp://127.0.0.1:0", "--infer", "-o", "line"]);
  const socket = Deno.listenDatagram({ transport: "udp", hostname: "127.0.0.1", port: 0 });
  const telemetry = Deno.readFileSync(TELEMETRY);
  for (let at = 0; at < 50 * 24; at += 24) {
    await socket.send(telemetry.subarray(at, at + 24), {
      transport: "udp",
      hostname: "127.0.0.1",
      port: server.port,
    });
  }
  socket.close();
  await server.stdout.waitFor(/5a a5/, 50);
  const { stdout } = await server.stop();
  assertMatch(stdout, /struct Message \{ +\/\/ 24 bytes, 50 messages\n/);
  assertMatch(stdout, /u8 checksum; +\/\/ sum8 of bytes 0 to 22/);
});

Deno.test("--infer: messages that have a value need no draft", async () => {
  const { code, stdout, stderr } = await framecat(["decode", "-", "--as", "lines | json", "--infer", "-q"], {
    stdin: "1\n2\n",
  });
  assertEquals([code, stdout], [0, ""]);
  assertStringIncludes(stderr, "--infer: no draft for 2 messages already decoded to a value");
});
