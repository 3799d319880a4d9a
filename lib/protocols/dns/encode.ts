/** Makes a DNS query from what a person would give dig. */

import { concat, lenientText, utf8 } from "../../core/bytes.ts";
import { UsageError } from "../../core/errors.ts";
import { parseIp } from "../../core/ip.ts";
import type { Encoder, EncoderSetting } from "../../engine/stage/link.ts";
import { u16be } from "../common/build.ts";
import { typeNumber } from "./records.ts";

const RECURSION_DESIRED = 0x100;
const CLASS_IN = 1;

/** An OPT record that allows answers of 1,232 bytes over UDP, as dig's does. */
const EDNS = Uint8Array.of(0, 0, 41, 0x04, 0xd0, 0, 0, 0, 0, 0, 0);

const u16s = (...numbers: number[]) => concat(numbers.map(u16be));

/** The name under which an address has its PTR record. */
function reverseName(address: Uint8Array): string {
  return address.length === 4
    ? `${address.toReversed().join(".")}.in-addr.arpa`
    : `${[...address.toHex()].reverse().join(".")}.ip6.arpa`;
}

function encodeName(name: string): Uint8Array {
  // The URL parser turns an international name into its ASCII form.
  const ascii = /^[ -~]*$/.test(name) ? name : URL.parse(`http://${name}`)?.hostname ?? name;
  const labels = ascii === "." ? [] : ascii.replace(/\.$/, "").split(".").map(utf8);
  const bytes = concat([
    ...labels.flatMap((label) => [Uint8Array.of(label.length), label]),
    Uint8Array.of(0),
  ]);
  if (bytes.length > 255 || labels.some(({ length }) => length === 0 || length > 63)) {
    throw new UsageError(
      `dns: "${name}" is no name; its parts have 1 to 63 bytes, and the whole at most 253`,
    );
  }
  return bytes;
}

/** The query for `NAME`, `NAME TYPE` or `TYPE NAME`. An address in place of the name asks for its PTR record. */
export function buildQuery(question: string): Uint8Array {
  const words = question.split(/\s+/).filter(Boolean);
  if (words.length === 2 && typeNumber(words[1]) === 0) words.reverse();
  const address = parseIp(words[0] ?? "");
  const type = typeNumber(words[1] ?? (address ? "PTR" : "A"));
  if (words.length === 0 || words.length > 2 || type === 0 || type > 0xffff) {
    throw new UsageError(`dns: a question is a name and a type, like "example.com AAAA", not "${question}"`);
  }
  const [id] = crypto.getRandomValues(new Uint16Array(1));
  const name = encodeName(address ? reverseName(address) : words[0]);
  return concat([u16s(id, RECURSION_DESIRED, 1, 0, 0, 1), name, u16s(type, CLASS_IN), EDNS]);
}

export function dnsEncoder({ cutsStream, direction }: EncoderSetting): Encoder {
  if (direction === "s2c") throw new UsageError("dns: only a question can be encoded, not a response");
  return {
    encode(bytes) {
      const query = buildQuery(lenientText(bytes));
      return cutsStream ? concat([u16be(query.length), query]) : query;
    },
  };
}
