// A binary API: a header with a compression flag, then a JSON body that is compressed or not.

import { assertEquals } from "@std/assert";
import { framecat } from "../../support/cli.ts";
import { python, testWith } from "../../support/peers.ts";

const FIELDS = "u8 version; u32 sequence; u16 type; bool compressed;";

/** Four messages; `frame` is Python that joins `header` and `body`. */
const messagesAs = (frame) =>
  python(`
import gzip, json, struct, zlib
for sequence, compress in enumerate([None, gzip.compress, None, zlib.compress]):
    body = (compress or bytes)(json.dumps({"n": sequence}).encode())
    header = struct.pack(">BIH?", 1, sequence, 7, bool(compress))
    out(${frame})`);

const FRAMINGS = [
  [
    "before the header",
    `u32be | struct("${FIELDS}", be) | auto`,
    'struct.pack(">I", len(header + body)) + header + body',
  ],
  [
    "in the header",
    `struct("${FIELDS} u32 size; u8 body[size];", be, repeat) | auto`,
    'header + struct.pack(">I", len(body)) + body',
  ],
];

for (const [where, as, frame] of FRAMINGS) {
  testWith(
    ["python"],
    `header and JSON body: header fields and each body, with the length ${where}`,
    async () => {
      const { code, messages } = await framecat(["decode", "--as", as, "-o", "json"], {
        stdin: await messagesAs(frame),
      });
      assertEquals(code, 0);
      assertEquals(
        messages.map((
          { header, layers, value },
        ) => [header.sequence, header.compressed, layers.at(-2), value]),
        [
          [0, false, "struct", { n: 0 }],
          [1, true, "gzip", { n: 1 }],
          [2, false, "struct", { n: 2 }],
          [3, true, "zlib", { n: 3 }],
        ],
      );
    },
  );
}
