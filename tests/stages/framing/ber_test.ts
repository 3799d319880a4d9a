import { assertEquals, assertRejects } from "@std/assert";
import { UsageError } from "../../../lib/core/errors.ts";
import { bytes, decode, decodeSteps, encode, hex, outline } from "../../support/decode.ts";
import { outputOf, testWith } from "../../support/peers.ts";

const sizes = (records) => records.map(({ code, wire }) => code ? `!${code}` : wire);

/** An anonymous LDAP bind. */
const BIND = hex("300c 020101 6007 020103 0400 8000");

testWith(["openssl"], "elements begin where openssl asn1parse says", async () => {
  const stream = bytes(
    BIND,
    hex(`0481c9 ${"aa".repeat(201)} 308400000003 020107 5f8101 02 aabb 0500`),
    // With -stream, this has indefinite lengths inside each other.
    await outputOf("openssl", ["cms", "-data_create", "-stream", "-outform", "DER"], {
      stdin: "x".repeat(5000),
    }),
    BIND,
  );
  const listing = new TextDecoder().decode(
    await outputOf("openssl", ["asn1parse", "-inform", "DER"], { stdin: stream }),
  );
  const offsets = [...listing.matchAll(/^ *(\d+):d=0 /gm)].map(([, offset]) => Number(offset));
  assertEquals(offsets.length, 7);
  assertEquals((await decode("ber", stream)).map(({ code, offset }) => code ?? offset), offsets);
});

Deno.test("after a bad length or a gap, the next elements are found by their structure", async () => {
  assertEquals(sizes(await decode("ber", bytes(BIND, hex("30ff 3001"), BIND, BIND))), [
    14,
    "!bad-length",
    "!skipped",
    14,
    14,
  ]);
  assertEquals(sizes(await decode("ber", bytes(hex("3084 7fffffff"), BIND))), ["!too-large", 14]);
  const steps = [BIND.slice(0, 4), { gap: 20 }, bytes(BIND.slice(10), BIND)];
  assertEquals(sizes(await decodeSteps("ber", steps, { transport: "tcp" })), [
    "!gap",
    "!truncated",
    "!skipped",
    14,
  ]);
});

Deno.test("lengths are written in the shortest form of X.690, section 8.1.3", async () => {
  for (const [size, length] of [[38, "26"], [127, "7f"], [201, "81c9"], [256, "820100"]]) {
    const message = "x".repeat(size);
    assertEquals(await encode("berlength", [message]), bytes(hex(length), message));
    assertEquals(outline(await decode("berlength", bytes(hex(length), message))), [message]);
  }
  assertEquals(await encode("berlength(at=1, keep)", [BIND.with(1, 0)]), BIND);
  await assertRejects(() => encode("ber", [BIND.slice(1)]), UsageError, "one whole element");
});
