import { concat } from "../../core/bytes.ts";
import { UsageError } from "../../core/errors.ts";
import { defineStage } from "../../engine/stage/definition.ts";
import type { Encoder } from "../../engine/stage/link.ts";
import { givenNumber, headerLength, writeField } from "./datagrams/fields.ts";
import type { SequenceOptions } from "./datagrams/sequencer.ts";

function countingEncoder({ field, strip, wrap }: SequenceOptions, first: number): Encoder {
  let next = BigInt(first);
  return {
    encode(bytes, header) {
      const numbered = concat([new Uint8Array(strip), bytes]);
      if (numbered.length < headerLength(field)) {
        throw new UsageError(`sequence: the message must include its ${headerLength(field)}-byte header`);
      }
      const number = givenNumber("sequence", "sequence", header?.sequence) ?? next;
      writeField(numbered, field, number, "sequence: the number");
      next = (number + 1n) % wrap;
      return numbered;
    },
  };
}

export const sequence = defineStage({
  name: "sequence",
  kind: "framer",
  summary: "Follow a sequence number, and report what is lost, late or repeated",
  details: `\
Each peer is followed on its own, across wrap-around. Messages go on in the order of their arrival, with the number \
in \`header.sequence\`.

| Problem | When | Its fields |
| --- | --- | --- |
| \`lost\` | numbers were passed over, and did not come within the timeout or the next 1,024 | \`first\`, \`last\`, \`count\` |
| \`late\` | a number came after a higher one | \`sequence\`, \`behind\` |
| \`repeated\` | a number came again; the message goes on only if its bytes differ | \`sequence\`, \`behind\` |
| \`restart\` | the sender began to count afresh | \`sequence\`, \`previous\` |`,
  params: {
    field: {
      type: "field",
      positional: true,
      required: true,
      help: "the number and its offset, such as u32le@0",
    },
    wrap: { type: "count", help: "the number at which it starts again from 0, if the field could hold more" },
    strip: { type: "count", help: "bytes to drop from the front; by default, all through the number" },
    keep: { type: "flag", help: "drop nothing from the front" },
    timeout: { type: "duration", default: "1s", help: "how long to wait before a missing number is lost" },
    first: { type: "count", default: "0", help: "when encoding, the first number" },
  },
  examples: [{
    as: "sequence(u16be@0)",
    input: [{ $hex: "ffff6869" }, { $hex: "0000796f75" }],
    values: ["hi", "you"],
  }],
  load: () => import("./datagrams/sequencer.ts"),
  create({ field, wrap, strip, keep, timeout, first }, _setup, { Sequencer }) {
    if (keep && strip !== undefined) throw new UsageError("sequence takes keep or strip, not both");
    const modulus = 256n ** BigInt(field.width);
    if (wrap !== undefined && (wrap < 2 || wrap > modulus)) {
      throw new UsageError(`sequence: wrap must be from 2 to ${modulus}`);
    }
    if (first >= (wrap ?? modulus)) {
      throw new UsageError(`sequence: first is ${first}, which does not fit below ${wrap ?? modulus}`);
    }
    const options = {
      field,
      timeout,
      wrap: BigInt(wrap ?? modulus),
      strip: keep ? 0 : strip ?? headerLength(field),
    };
    return {
      frames: false,
      link: (next, context) => new Sequencer(options, next, context),
      encoder: () => countingEncoder(options, first),
    };
  },
});
