// The sender read a picture into a string and wrote that as UTF-8, so the JPEG begins with ef bf bd four times.

import { assertEquals, assertStringIncludes } from "@std/assert";
import { framecat } from "../../support/cli.ts";
import { python, testWith } from "../../support/peers.ts";
import { PHOTO } from "../../support/images.ts";

const SENDER = `${PHOTO}\ndata = photo(0).decode("utf-8", "replace").encode()\n`;

for (
  const [how, flags, frame] of [
    ["alone, with no flags", [], "data"],
    ["alone, read as a picture", ["--as", "jpeg"], "data"],
    ["after a length, with no flags", [], 'len(data).to_bytes(4, "big") + data'],
  ]
) {
  testWith(
    ["python:PIL"],
    `UTF-8 damage: a damaged JPEG ${how} is a problem that cannot be undone`,
    async () => {
      const stdin = await python(`${SENDER}out(${frame})`);
      const { code, messages, problems } = await framecat(["decode", ...flags, "-o", "json"], { stdin });
      assertEquals([code, messages.length, problems.map(({ code }) => code)], [1, 0, ["utf8-damaged"]]);
      assertStringIncludes(problems[0].hex, "efbfbd".repeat(4));
      assertStringIncludes(problems[0].hint, "cannot be undone");
    },
  );
}
