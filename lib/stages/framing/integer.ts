import { type IntegerFormat, INTEGERS, readBigUint, readUint, uintBytes } from "../../core/integers.ts";
import { defineStage, type StageDefinition } from "../../engine/stage/definition.ts";
import {
  BINARY_LENGTH_TRAITS,
  LENGTH_DETAILS,
  LENGTH_PARAMS,
  type LengthField,
  lengthFramer,
} from "./length.ts";

function integerField(format: IntegerFormat): LengthField {
  const { width } = format;
  return {
    read: (bytes, at) =>
      at + width > bytes.length ? undefined : { value: readUint(bytes, at, format), width },
    write: (value) => uintBytes(value, format),
    exact: (bytes, at) => readBigUint(bytes, at, format),
  };
}

/** `u8`, `u16be` and the rest. */
export const integerFramers: StageDefinition[] = Object.entries(INTEGERS).map(([name, format]) => {
  const order = format.width === 1 ? "" : format.little ? " little-endian" : " big-endian";
  const zeros = "00".repeat(format.width - 1);
  const field = (hex: string) => format.little ? hex + zeros : zeros + hex;
  return defineStage({
    name,
    kind: "framer",
    summary: `Frames led by a${format.width === 8 ? "n" : ""} ${format.width}-byte${order} length`,
    details: LENGTH_DETAILS,
    params: LENGTH_PARAMS,
    examples: [
      { as: name, input: { $hex: `${field("02")}6869${field("03")}796f75` }, values: ["hi", "you"] },
      {
        as: `${name}(magic=aa55, total)`,
        input: { $hex: `aa55${field((format.width + 4).toString(16).padStart(2, "0"))}6869` },
        values: ["hi"],
      },
    ],
    traits: BINARY_LENGTH_TRAITS,
    create: (args) => lengthFramer(name, integerField(format), args),
  });
});
