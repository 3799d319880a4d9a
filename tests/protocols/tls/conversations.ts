// TLS conversations between two ends of Python's OpenSSL, in memory, and ways to decrypt them in this process.

import { DecryptStream } from "../../../lib/mod.ts";
import { selfSigned } from "../../support/certificates.ts";
import { bytes, hex } from "../../support/decode.ts";
import { python, tempFolder } from "../../support/peers.ts";
import { through, traffic, turns } from "../../support/traffic.ts";

const SCRIPT = `
import json, random, ssl, warnings
warnings.simplefilter("ignore")
cert, key, log, settings = *sys.argv[1:4], json.loads(sys.argv[4])
contexts = {"c2s": ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT), "s2c": ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)}
contexts["c2s"].check_hostname = False
contexts["c2s"].verify_mode = ssl.CERT_NONE
contexts["c2s"].keylog_filename = log
contexts["s2c"].load_cert_chain(cert, key)
for context in contexts.values():
    context.minimum_version = context.maximum_version = ssl.TLSVersion[settings.get("version", "TLSv1_3")]
    context.set_ciphers(settings.get("cipher", "DEFAULT") + ":@SECLEVEL=0")
    context.set_alpn_protocols(["h2", "http/1.1"])
    context.options |= settings.get("options", 0)

def converse(session):
    wires = {way: ssl.MemoryBIO() for way in contexts}
    inboxes = {way: ssl.MemoryBIO() for way in contexts}
    client = contexts["c2s"].wrap_bio(inboxes["s2c"], wires["c2s"], server_hostname="api.test", session=session)
    ends = {"c2s": client, "s2c": contexts["s2c"].wrap_bio(inboxes["c2s"], wires["s2c"], server_side=True)}
    turns, sent = [], []
    def carry(way):
        data = wires[way].read()
        inboxes[way].write(data)
        if data: turns.append([way, data.hex()])
    for way in ["c2s", "s2c"] * 3:
        try: ends[way].do_handshake()
        except ssl.SSLWantReadError: pass
        carry(way)
    for way, size in settings["writes"]:
        data = random.randbytes(size)
        ends[way].write(data)
        sent.append([way, data.hex()])
        carry(way)
    return {"turns": turns, "sent": sent}, ends

# A server forgets the session of a connection that is dropped, so the first one's ends are kept.
first, ends = converse(None)
out(json.dumps([first, converse(ends["c2s"].session)[0]]).encode())
`;

const WRITES = [["c2s", 100], ["s2c", 40_000], ["c2s", 3000], ["s2c", 1], ["c2s", 17], ["s2c", 500]];

/**
 * Gives the `wire` and the `sent` plain text as `[dir, bytes]` turns, the `keyLog`, and the same of a `second` connection
 * that offers to resume the session. `settings` has OpenSSL's `version`, `cipher` and `options`, and the `writes`.
 */
export async function tlsConversation(settings = {}) {
  using folder = tempFolder();
  const { cert, key } = await selfSigned(
    folder,
    "server",
    "api.test",
    "-addext",
    "subjectAltName=DNS:a.test,IP:::1",
  );
  const log = folder.file("keys");
  const output = await python(SCRIPT, {
    args: [cert, key, log, JSON.stringify({ writes: WRITES, ...settings })],
  });
  const decoded = (list) => list.map(([dir, digits]) => [dir, hex(digits)]);
  const [first, second] = JSON.parse(new TextDecoder().decode(output))
    .map(({ turns, sent }) => ({ wire: decoded(turns), sent: decoded(sent) }));
  return { ...first, second, keyLog: Deno.readTextFileSync(log) };
}

/** The events of one connection that has these turns. */
export const eventsOf = (wire) => traffic(turns(...wire));

/** What `DecryptStream` makes of events that come in one batch. */
export async function decrypt(events, keyLog, options = {}) {
  return (await through([events], new DecryptStream({ keyLog, ...options }))).flat();
}

/** The bytes of each direction in hex, from events or from turns. A gap is written as `[count]`. */
export function streamsOf(items) {
  const streams = { c2s: "", s2c: "" };
  for (const item of items) {
    const { kind, dir, bytes: data, count } = Array.isArray(item)
      ? { kind: "data", dir: item[0], bytes: item[1] }
      : item;
    if (kind === "data") streams[dir] += bytes(data).toHex();
    else if (kind === "gap") streams[dir] += `[${count}]`;
  }
  return streams;
}

export const problemsOf = (events) =>
  events.filter(({ kind }) => kind === "problem").map(({ message }) => message);

/** The turns with one record in each. */
export function recordsOf(wire) {
  return wire.flatMap(([dir, data]) => {
    const records = [];
    for (let at = 0; at < data.length;) {
      records.push([dir, data.slice(at, at += 5 + (data[at + 3] << 8 | data[at + 4]))]);
    }
    return records;
  });
}
