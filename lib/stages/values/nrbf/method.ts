/** The records of .NET Remoting: a call and its answer. Their flags say which parts follow. */

import type { Path } from "../../../core/path.ts";
import type { ValueObject } from "../../../core/value.ts";
import { type Primitive, PRIMITIVE_NAMES, readPrimitive } from "./primitives.ts";
import type { NrbfReader, Resumable } from "./reader.ts";

const ARGS_INLINE = 0x2;
const CONTEXT_INLINE = 0x20;
const RETURN_VALUE_INLINE = 0x800;

/** Reads a value that is led by the code of its type, and that will stand at `path` in the method. */
function* readPart(reader: NrbfReader, path: Path): Resumable<Primitive> {
  const start = reader.at;
  const code = yield* reader.byte();
  const value = yield* readPrimitive(reader, code);
  reader.log?.add(start, reader.at, { kind: "record", type: PRIMITIVE_NAMES[code], path, value });
  return value;
}

/** Reads a BinaryMethodCall or a BinaryMethodReturn, after its first byte. */
export function* readMethod(reader: NrbfReader, type: "MethodCall" | "MethodReturn"): Resumable<ValueObject> {
  const range = reader.log?.add(reader.at - 1, reader.at, { kind: "record", type });
  const flags = yield* reader.int32();
  reader.log?.add(reader.at - 4, reader.at, { kind: "record", type: "Int32", path: ["flags"], value: flags });
  const method: ValueObject = { $type: type, flags };
  if (type === "MethodCall") {
    method.method = yield* readPart(reader, ["method"]);
    method.class = yield* readPart(reader, ["class"]);
  } else if (flags & RETURN_VALUE_INLINE) method.result = yield* readPart(reader, ["result"]);
  if (flags & CONTEXT_INLINE) method.context = yield* readPart(reader, ["context"]);
  if (flags & ARGS_INLINE) {
    const count = yield* reader.count();
    reader.countElements(count);
    const args: Primitive[] = [];
    while (args.length < count) args.push(yield* readPart(reader, ["args", args.length]));
    method.args = args;
  }
  if (range) range.end = reader.at;
  return method;
}
