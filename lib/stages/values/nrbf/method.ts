/** The records of .NET Remoting: a call and its answer. Their flags say which parts follow. */

import type { ValueObject } from "../../../core/value.ts";
import type { NrbfReader, Resumable } from "./reader.ts";
import { type Primitive, readTypedPrimitive } from "./primitives.ts";

const [ARGS_INLINE, CONTEXT_INLINE, RETURN_VALUE_INLINE] = [0x2, 0x20, 0x800];

/** Reads a BinaryMethodCall or a BinaryMethodReturn, after its first byte. */
export function* readMethod(reader: NrbfReader, type: "MethodCall" | "MethodReturn"): Resumable<ValueObject> {
  const flags = yield* reader.int32();
  const method: ValueObject = { $type: type, flags };
  if (type === "MethodCall") {
    method.method = yield* readTypedPrimitive(reader);
    method.class = yield* readTypedPrimitive(reader);
  } else if (flags & RETURN_VALUE_INLINE) method.result = yield* readTypedPrimitive(reader);
  if (flags & CONTEXT_INLINE) method.context = yield* readTypedPrimitive(reader);
  if (flags & ARGS_INLINE) {
    const count = yield* reader.count();
    reader.countElements(count);
    const args: Primitive[] = [];
    while (args.length < count) args.push(yield* readTypedPrimitive(reader));
    method.args = args;
  }
  return method;
}
