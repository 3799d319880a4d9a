// Other people's captures, against what Wireshark makes of them.

import { assertEquals } from "@std/assert";
import { decodeCapture } from "../../protocols/captures.ts";
import { bytes, hex } from "../../support/decode.ts";
import { CAPTURES, SHARED, testWith } from "../../support/peers.ts";

const sha256 = async (data) => new Uint8Array(await crypto.subtle.digest("SHA-256", data)).toHex();
const bodyOf = (message) => "hex" in message ? hex(message.hex) : bytes(message.value);

async function assertHashes(folder) {
  for (const { file, streams } of JSON.parse(Deno.readTextFileSync(`${folder}/expected.json`))) {
    const { messages } = await decodeCapture(`${folder}/${file}`, "raw");
    for (const stream of streams) {
      for (
        const [dir, from, to] of [["c2s", stream.client, stream.server], [
          "s2c",
          stream.server,
          stream.client,
        ]]
      ) {
        const own = messages.filter((m) =>
          m.transport === stream.transport && m.from === from && m.to === to
        );
        const found = await sha256(bytes(...own.filter((message) => message.dir === dir).map(bodyOf)));
        assertEquals(found, stream[`${dir}_sha256`], `${file} from ${from}`);
      }
    }
  }
}

testWith(
  ["captures"],
  "every stream of the public captures has Wireshark's hash",
  () => assertHashes(CAPTURES),
);

testWith(
  ["shared"],
  "every stream inside a tunnel has Wireshark's hash",
  () => assertHashes(`${SHARED}/tunnels`),
);
