// Binary data that was passed through a UTF-8 string, under a given pipeline.

import { assertEquals, assertStringIncludes } from "@std/assert";
import { decode, outline } from "../../support/decode.ts";
import { PHOTO } from "../../support/images.ts";
import { python, testWith } from "../../support/peers.ts";

const SENDER = `${PHOTO}
import gzip, zlib
damage = lambda data: data.decode("utf-8", "replace").encode()
frame = lambda data: len(data).to_bytes(4, "big") + data
text = b" ".join(b"%d" % (n * n) for n in range(300))
`;

const SAMPLES = [
  ["jpeg", "damage(photo(0))", ["!utf8-damaged"]],
  ["u32be | jpeg", "frame(damage(photo(0))) + frame(damage(photo(1)))", ["!utf8-damaged", "!utf8-damaged"]],
  ["u32be | gzip", "frame(damage(gzip.compress(text, mtime=0)))", ["!utf8-damaged"]],
  ["u32be | gzip", 'frame(damage(gzip.compress(b"hello", mtime=0)))', ["!utf8-damaged"]],
  // A decompressor stops at the second byte, which is too little to go by; the rest follows as one problem.
  ["gzip", "damage(gzip.compress(text, mtime=0))", ["!invalid", "!utf8-damaged"]],
  ["zlib | lines", "damage(zlib.compress(text))", ["!invalid", "!utf8-damaged"]],
];

for (const [as, expression, expected] of SAMPLES) {
  testWith(["python:PIL"], `${as} on ${expression} is utf8-damaged`, async () => {
    const records = await decode(as, await python(`${SENDER}out(${expression})`));
    assertEquals(outline(records), expected);
    for (const { hint } of records) assertStringIncludes(hint, "cannot be undone");
  });
}

Deno.test("text that merely has U+FFFD in it is not called damaged", async () => {
  assertEquals(outline(await decode("lines | json", '{"name":"\ufffd\ufffd\ufffd\ufffd"\n')), ["!invalid"]);
});
