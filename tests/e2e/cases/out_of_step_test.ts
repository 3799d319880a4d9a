// A length read in the wrong place, in the wrong byte order, or from text, is absurdly large.

import { assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { framecat, serve } from "../../support/cli.ts";
import { bytes, hex } from "../../support/decode.ts";
import { python, run, testWith } from "../../support/peers.ts";

const FRAMES = `import struct
frames = lambda code: b"".join(struct.pack(code, len(m)) + m for m in [b"hello world", b"and again", b"bye"])
`;

async function firstProblem(as, stdin) {
  const { code, problems } = await framecat(["decode", "--as", as, "-o", "json"], { stdin });
  assertEquals([code, problems[0].code], [1, "too-large"]);
  return problems[0];
}

testWith(["python"], "out of step: a reader out of step is told by how much", async () => {
  const stdin = await python(`${FRAMES}out(frames("<Q") + bytes(6) + frames("<Q"))`);
  const { offset, hex, message, hint } = await firstProblem("u64le", stdin);
  assertEquals([offset, hex], [47, "0000000000000b00"]);
  assertStringIncludes(message, "3096224743817216 (00 00 00 00 00 00 0b 00)");
  assertMatch(hint, /6 bytes out of step at offset 47.*from offset 53, 3 frames fit/);
});

Deno.test("out of step: the header alone gives a guess, which says that it is one", async () => {
  const { hint } = await firstProblem("u64le", hex("00 00 00 00 00 00 0b 00"));
  assertMatch(hint, /^Too few bytes .* 11 to a reader 6 bytes further on, so it may be out of step/);
});

testWith(["python"], "out of step: the other byte order is offered", async () => {
  const { offset, hex, hint } = await firstProblem("u32be", await python(`${FRAMES}out(frames("<I"))`));
  assertEquals([offset, hex], [0, "0b000000"]);
  assertMatch(hint, /little-endian, not big-endian \(3 frames fit that way\); try `u32le`/);
});

Deno.test("out of step: the problem does not wait for the rest, which confirms the hint later", async () => {
  await using listener = await serve(["listen", ":0", "--as", "u32be", "-o", "json"]);
  const peer = await Deno.connect({ hostname: "127.0.0.1", port: listener.port });
  await peer.write(hex("0b 00 00 00"));
  await listener.stdout.waitFor(/too-large/);
  await peer.write(bytes("hello world"));
  peer.close();
  await listener.stdout.waitFor(/skipped/);
  const [first, later] = (await listener.stop()).problems;
  assertMatch(first.hint, /^Too few bytes .* 11 if it is little-endian, as in `u32le`/);
  assertMatch(later.hint, /1 frame fits that way\); try `u32le`/);
});

testWith(["curl"], "out of step: a browser's GET is not a length", async () => {
  await using listener = await serve(["listen", ":0", "--as", "u32be | json", "-o", "json"]);
  const request = run("curl", ["-s", "--noproxy", "*", `http://127.0.0.1:${listener.port}/`]);
  await listener.stdout.waitFor(/too-large/);
  const [problem] = (await listener.stop()).problems;
  await request;
  assertEquals([problem.offset, problem.hex], [0, "47455420"]);
  assertMatch(problem.hint, /speaking HTTP: it sent "GET \/ HTTP\/1.1".*try `http`/);
});
