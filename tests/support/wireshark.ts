// What Wireshark makes of a capture.

import { outputOf } from "./peers.ts";

const CHECKSUMS = ["ip", "tcp", "udp"].flatMap((protocol) => ["-o", `${protocol}.check_checksum:TRUE`]);
/** Wireshark's severities, from its `epan/proto.h`. Below these it only chats. */
const NOTE = 0x400000;
const ORDINARY = /^This frame (initiates|undergoes) the connection closing$/;

/** A row for each packet, by the names of the fields asked for, and with its `remarks` and `payload` as hex. */
export async function dissect(path, fields = []) {
  const names = ["_ws.expert.severity", "_ws.expert.message", "tcp.payload", "udp.payload", ...fields];
  const args = ["-r", path, ...CHECKSUMS, "-T", "fields", "-E", "aggregator=|"];
  const output = await outputOf("tshark", [...args, ...names.flatMap((name) => ["-e", name])]);
  return new TextDecoder().decode(output).split("\n").filter(Boolean).map((line) => {
    const [severities, messages, tcp, udp, ...values] = line.split("\t");
    const remarks = messages.split("|").filter((message, i) =>
      Number(severities.split("|")[i]) >= NOTE && !ORDINARY.test(message)
    );
    return {
      remarks,
      payload: tcp || udp,
      ...Object.fromEntries(fields.map((name, i) => [name, values[i]])),
    };
  });
}
