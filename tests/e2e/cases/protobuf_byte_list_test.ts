// A protobuf message that was logged as a list of decimal bytes.

import { assertEquals } from "@std/assert";
import { framecat } from "../../support/cli.ts";
import { outputOf, testWith } from "../../support/peers.ts";

const EXAMPLES = new URL("../../../examples", import.meta.url).pathname;
const LOGGED =
  "10,8,111,98,106,101,99,116,73,100,26,21,10,2,83,54,18,7,115,97,109,115,117,110,103,26,6,8,128,10,16,192,7";

Deno.test("protobuf byte list: with no schema", async () => {
  const { code, stdout } = await framecat(["decode", "--as", "bytelist | protobuf", "-o", "value"], {
    stdin: LOGGED,
  });
  assertEquals([code, stdout], [0, '{"1":"objectId","3":{"1":"S6","2":"samsung","3":{"1":1280,"2":960}}}\n']);
});

testWith(["protoc"], "protobuf byte list: a schema gives names, the oneof and a date", async () => {
  const time = await outputOf("protoc", [`-I${EXAMPLES}`, "--encode=demo.Report", "device.proto"], {
    stdin: "seen { seconds: 1767323045 }",
  });
  const as = `bytelist | protobuf("${EXAMPLES}/device.proto", Report)`;
  const { code, records } = await framecat(["decode", "--as", as, "-o", "value"], {
    stdin: `${LOGGED},${time}`,
  });
  const phone = { model: "S6", maker: "samsung", screen: { width: 1280, height: 960 } };
  assertEquals([code, records], [0, [{ id: "objectId", phone, seen: "2026-01-02T03:04:05Z" }]]);
});
