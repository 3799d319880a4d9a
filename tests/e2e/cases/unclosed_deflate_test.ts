// The sender never closed its compressor, so the end of the deflate data is missing.

import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { framecat } from "../../support/cli.ts";
import { python, testWith } from "../../support/peers.ts";

const TEXT = Array.from({ length: 30_000 }, (_, i) => i * i).join(" ");

for (const [as, frame] of [["deflate", "data"], ["u32be | deflate", 'len(data).to_bytes(4, "big") + data']]) {
  testWith(
    ["python"],
    `unclosed deflate: ${as} gives what can be recovered, and says why there is no more`,
    async () => {
      const sender =
        `import zlib\ndata = zlib.compressobj(wbits=-15).compress(sys.stdin.buffer.read())\nout(${frame})`;
      const stdin = await python(sender, { stdin: TEXT });
      const { code, messages, problems } = await framecat(["decode", "--as", as, "-o", "json"], { stdin });
      const [{ value }] = messages;
      assert(value.length > TEXT.length / 2 && value.length < TEXT.length && TEXT.startsWith(value));
      assertEquals([code, problems.map(({ code }) => code)], [1, ["truncated"]]);
      assertStringIncludes(problems[0].hint, "never closed");
    },
  );
}
