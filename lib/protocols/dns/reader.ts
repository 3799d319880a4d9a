/** Reads DNS messages: one in each datagram, or each after its length in a stream. */

import type { Cursor } from "../../core/cursor.ts";
import type { Value, ValueObject } from "../../core/value.ts";
import type { FrameInput } from "../../engine/stage/framer.ts";
import type { Stage } from "../../engine/stage/link.ts";
import type { Message } from "../../engine/stage/message.ts";
import { protocolStage, Stateless } from "../../engine/stage/protocol.ts";
import { plain, withExtra } from "../common/describe.ts";
import { MessageReader } from "../common/message_reader.ts";
import { dnsEncoder } from "./encode.ts";
import { HEADER_BYTES, isUsualHeader, u16At } from "./frame.ts";
import { readQuestion, readRecord } from "./records.ts";

const OPCODES: Record<number, string> = {
  0: "QUERY",
  1: "IQUERY",
  2: "STATUS",
  4: "NOTIFY",
  5: "UPDATE",
  6: "DSO",
};

/** The flags as dig names them, by their masks. */
const FLAGS = Object.entries({ aa: 0x400, tc: 0x200, rd: 0x100, ra: 0x80, z: 0x40, ad: 0x20, cd: 0x10 });

const STATUSES: Record<number, [name: string, meaning: string]> = {
  0: ["NOERROR", ""],
  1: ["FORMERR", "the server could not read the query"],
  2: ["SERVFAIL", "the server failed"],
  3: ["NXDOMAIN", "no such name"],
  4: ["NOTIMP", "the server does not do this"],
  5: ["REFUSED", "the server refuses"],
  6: ["YXDOMAIN", "the name exists"],
  7: ["YXRRSET", "the records exist"],
  8: ["NXRRSET", "the records do not exist"],
  9: ["NOTAUTH", "not authorised"],
  10: ["NOTZONE", "the name is outside the zone"],
  16: ["BADVERS", "an unknown version of EDNS"],
  23: ["BADCOOKIE", "the server's cookie is wrong or missing"],
};

const MULTICAST_PORT = 5353;

/** How many answers a summary shows. */
const SHOWN_ANSWERS = 4;

/** A record's data as in a zone file: `10 mail.example.com`. */
function dataText(data: Value): string {
  return typeof data === "object" && data !== null
    ? Object.values(data).map(dataText).join(" ")
    : plain(data);
}

/** `A 192.0.2.1, 192.0.2.2`. */
function answersText(answers: readonly ValueObject[]): string {
  const parts = answers.slice(0, SHOWN_ANSWERS)
    .map(({ type, data = "" }, i) => `${type === answers[i - 1]?.type ? "" : `${type} `}${dataText(data)}`);
  return [...parts, ...answers.length > SHOWN_ANSWERS ? [`and ${answers.length - SHOWN_ANSWERS} more`] : []]
    .join(", ");
}

function readSection(cursor: Cursor, size: number, read: (cursor: Cursor) => ValueObject): ValueObject[] {
  const entries: ValueObject[] = [];
  while (entries.length < size) entries.push(read(cursor));
  return entries;
}

class DnsReader extends MessageReader {
  constructor(input: FrameInput) {
    super(input, "DNS", 2);
  }

  protected lengthAt(bytes: Uint8Array, at: number): number | undefined {
    const { root, ended, available } = this.input;
    if (!root) return ended ? available : undefined;
    if (at + 2 > bytes.length) return undefined;
    const length = u16At(bytes, at);
    return length < HEADER_BYTES ? 0 : 2 + length;
  }

  protected plausibleLengthAt(bytes: Uint8Array, at: number): number | undefined {
    if (at + 8 > bytes.length) return undefined;
    return isUsualHeader(bytes, at + 2) && bytes[at + 7] === 1 ? this.lengthAt(bytes, at) : 0;
  }

  protected forget(): void {}

  protected read(message: Message): void {
    if (this.input.root) message.bytes = message.bytes.subarray(2);
    const cursor = this.cursor(message.bytes);
    const [id, bits, ...sizes] = Array.from({ length: 6 }, () => cursor.u16be());
    const [questions, answers, authorities, additionals] = sizes
      .map((size, section) => readSection(cursor, size, section === 0 ? readQuestion : readRecord));
    const extendedCode = additionals.find(({ type }) => type === "OPT")?.extendedCode as number ?? 0;
    const code = extendedCode << 4 | bits & 15;
    const [status, meaning] = STATUSES[code] ?? [`RCODE${code}`, "an unknown status"];
    const opcode = OPCODES[bits >> 11 & 15] ?? `OPCODE${bits >> 11 & 15}`;
    const flags = FLAGS.filter(([, mask]) => bits & mask).map(([name]) => name);
    const value = withExtra(
      { id, opcode, status, flags, questions, answers, authorities, additionals },
      cursor,
    );

    const isResponse = bits >= 0x8000;
    // A multicast question is for whoever knows, and the answer goes to the group.
    if (this.input.context.connection.serverPort !== MULTICAST_PORT || id !== 0) {
      message.exchange = { role: isResponse ? "answer" : "request", id };
    }
    if (isResponse && code !== 0) message.error = { code: status, message: meaning };
    const asked = questions.map(({ type, name }) => `${type} ${plain(name)}`).join(", ");
    const outcome = flags.includes("tc") ? "truncated" : answersText(answers);
    const parts = isResponse
      ? [status, outcome || (code === 0 && opcode === "QUERY" ? "no records" : "")]
      : [opcode === "QUERY" ? "" : opcode, asked];
    const summary = parts.filter(Boolean).join(" ") || opcode;
    this.deliver(message, { type: isResponse ? "response" : "query", summary, value, display: "brief" });
  }
}

export function dnsStage(): Stage {
  return protocolStage({
    name: "dns",
    state: Stateless,
    read: (input) => new DnsReader(input),
    encoder: dnsEncoder,
  });
}
