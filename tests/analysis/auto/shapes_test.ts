// Shapes of header that are easy to misread. Each is built as its protocol's specification lays it out.

import { assertEquals } from "@std/assert";
import { integer, join, Rng } from "../../../tools/eval/primitives.ts";
import { decodeSteps } from "../../support/decode.ts";
import { findings, lengths, times, wires } from "./support.ts";

const rng = new Rng(7);
const noise = (least, most) => rng.bytes(rng.between(least, most));

const bgp = (type, body) => join(new Uint8Array(16).fill(0xff), integer(19 + body.length, 2), [type], body);
const modbus = (id, pdu) => join(integer(id, 2), [0, 0], integer(pdu.length + 1, 2), [0xff], pdu);
const amqp = (body) => join([1, 0, 1], integer(body.length, 4), body, [0xce]);
const postgres = (type, body) => join(type, integer(join(body).length + 4, 4), body);
const hislip = (type, body) => join("HS", [type, 0], rng.bytes(4), integer(body.length, 8), body);
const enip = (n, body) =>
  join(
    [0x70, 0],
    integer(body.length, 2, true),
    [0, 1, 2, 0x10],
    integer(0, 4),
    integer(n, 8, true),
    integer(0, 4),
    body,
  );

function fix(n) {
  const body = `35=D\x0149=BUYER\x0156=SELLER\x0134=${n}\x0158=${"note ".repeat(n % 5)}\x01`;
  const message = join(`8=FIX.4.2\x019=${body.length}\x01`, body);
  return join(message, `10=${String(message.reduce((sum, byte) => sum + byte) % 256).padStart(3, "0")}\x01`);
}

const SHAPES = {
  "a few frames with a long constant header": [
    bgp(1, noise(24, 24)),
    bgp(4, []),
    bgp(2, noise(76, 76)),
    bgp(4, []),
    bgp(2, noise(29, 29)),
  ],
  "two messages that take turns for long": times(
    2000,
    (n) => modbus(n, n % 2 ? [5, 0, 1, 0xff, 0] : [1, 1, 1]),
  ),
  "a greeting, and a first frame that is half of all": [
    join("AMQP", [0, 0, 9, 1]),
    amqp(noise(290, 290)),
    ...times(9, () => amqp(noise(5, 30))),
  ],
  "a first message that lacks the type byte": [
    postgres("", "\0\x03\0\0user\0ada\0\0"),
    ...times(12, (n) => n % 3 ? postgres("Q", `select ${7 ** n};\0`) : postgres("S", "")),
  ],
  "frames that are nearly all empty": times(10, (n) => hislip(n + 5, n === 1 ? noise(8, 8) : [])),
  "zeros in the header that pass for a length": times(8, (n) => enip(n, join(integer(0, 4), noise(40, 400)))),
  "a mark between the fields of counted messages": times(8, fix),
};

for (const [name, frames] of Object.entries(SHAPES)) {
  Deno.test(`auto: ${name}`, async () => {
    const records = await decodeSteps("auto", [join(...frames)]);
    assertEquals(wires(records), lengths(frames), findings(records).join("; "));
  });
}

Deno.test("auto: a piece of a table has no framing", async () => {
  const table = join(
    ...times(
      20,
      (n) => join(integer(0x23cb0 + 8 * n, 8, true), integer(8, 8, true), rng.bytes(3), integer(0, 5)),
    ),
  );
  assertEquals(findings(await decodeSteps("auto", [table.subarray(20, -9)])), [undefined]);
});
