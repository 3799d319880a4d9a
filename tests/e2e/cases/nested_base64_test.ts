// Content wrapped in base64: in a field of a line, round compressed XML, and in a field of JSON.

import { assertEquals } from "@std/assert";
import { framecat } from "../../support/cli.ts";
import { python, testWith } from "../../support/peers.ts";

for (
  const [as, line] of [
    ['lines | field("|", 2) | base64', 'b"REMOTEDATA|***|" + b64encode(inner)'],
    ["lines | base64 | gzip", "b64encode(gzip.compress(inner))"],
    ["lines | base64 | zlib", "b64encode(zlib.compress(inner))"],
    [
      "lines | json | pick(body.data) | base64",
      'json.dumps({"body": {"data": b64encode(inner).decode()}}).encode()',
    ],
  ]
) {
  testWith(["python"], `nested base64: ${as}`, async () => {
    const stdin = await python(`import gzip, json, zlib
from base64 import b64encode
for inner in (b"<ok/>", b"\\x89PNG\\r\\n\\x1a\\n"):
    out(${line} + b"\\r\\n")`);
    const { code, records } = await framecat(["decode", "--as", as, "-o", "value"], { stdin });
    assertEquals([code, records], [0, ["<ok/>", { $hex: "89504e470d0a1a0a" }]]);
  });
}
