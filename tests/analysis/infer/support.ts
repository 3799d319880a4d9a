import { assertEquals } from "@std/assert";
import { fieldsOf } from "../../../lib/analysis/infer/members.ts";
import { infer } from "../../../tools/eval/inference.ts";
import { decodeSteps } from "../../support/decode.ts";

/** Bytes for `[type, value]` pairs, such as `["u16be", 7]`. Bytes and lists of numbers stand as they are. */
export function pack(...fields) {
  return Uint8Array.from(fields.flatMap((field) => {
    if (typeof field[0] !== "string") return [...field];
    const [, kind, bits, order] = /^([uif])(\d+)(le|be)?$/.exec(field[0]);
    const view = new DataView(new ArrayBuffer(bits / 8));
    if (kind === "f") view[`setFloat${bits}`](0, field[1], order === "le");
    else if (bits === "64") view.setBigInt64(0, BigInt(field[1]), order === "le");
    else view[`setInt${bits}`](0, Math.round(field[1]), order === "le");
    return [...new Uint8Array(view.buffer)];
  }));
}

export const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));

/** Each field of a layout as `OFFSET TYPE ROLE`. */
export const outlineOf = ({ members }) =>
  fieldsOf(members).map(({ offset, type, role }) => `${offset} ${type} ${role}`);

/** The layout of messages that must make one group. */
export function onlyLayout(messages, seconds) {
  const { layouts } = infer(messages, seconds);
  assertEquals(layouts.map((layout) => layout.messages), [messages.length]);
  return layouts[0];
}

/** The values that a draft gives for messages, each sent as a datagram. */
export async function valuesBy({ as }, messages) {
  const records = await decodeSteps(as, messages, { transport: "udp" });
  assertEquals(records.filter(({ type }) => type === "problem"), [], as);
  return records.map(({ value }) => value);
}
