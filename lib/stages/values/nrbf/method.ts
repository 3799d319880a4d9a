/** The records of .NET Remoting: a call and its answer. Their flags say which parts follow. */

import type { ValueObject } from "../../../core/value.ts";
import type { Cursor, Reading } from "./cursor.ts";
import { type Primitive, readTypedPrimitive } from "./primitives.ts";

const [ARGS_INLINE, CONTEXT_INLINE, RETURN_VALUE_INLINE] = [0x2, 0x20, 0x800];

/** Reads a BinaryMethodCall or a BinaryMethodReturn, after its first byte. */
export function* readMethod(cursor: Cursor, type: "MethodCall" | "MethodReturn"): Reading<ValueObject> {
  const flags = yield* cursor.int32();
  const method: ValueObject = { $type: type, flags };
  if (type === "MethodCall") {
    method.method = yield* readTypedPrimitive(cursor);
    method.class = yield* readTypedPrimitive(cursor);
  } else if (flags & RETURN_VALUE_INLINE) method.result = yield* readTypedPrimitive(cursor);
  if (flags & CONTEXT_INLINE) method.context = yield* readTypedPrimitive(cursor);
  if (flags & ARGS_INLINE) {
    const count = yield* cursor.count();
    cursor.expect(count);
    const args: Primitive[] = [];
    while (args.length < count) args.push(yield* readTypedPrimitive(cursor));
    method.args = args;
  }
  return method;
}
