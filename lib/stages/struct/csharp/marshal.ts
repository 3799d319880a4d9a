/** What .NET's marshaller makes of the types that a C# file need not declare. */

import { type Abi, builtinType, floatType } from "../builtins.ts";
import { emptyRecord, layOut } from "../layout.ts";
import { arrayOf, type Type } from "../types.ts";

/** Each built-in type, with its names in C#. */
const SCALARS: Record<string, string> = {
  u8: "byte Byte",
  i8: "sbyte SByte",
  u16: "ushort UInt16",
  i16: "short Int16",
  u32: "uint UInt32",
  i32: "int Int32",
  u64: "ulong UInt64",
  i64: "long Int64",
  u128: "UInt128",
  i128: "Int128",
  half: "Half",
  f32: "float Single",
  f64: "double Double DateTime",
  usize: "nuint UIntPtr",
  isize: "nint IntPtr",
  GUID: "Guid",
};

/** The vectors of System.Numerics and of Unity, with their floats. */
const VECTORS: Record<string, string> = {
  Vector2: "XY",
  Vector3: "XYZ",
  Vector4: "XYZW",
  Quaternion: "XYZW",
};

/** The size of a `bool` by its `UnmanagedType`. */
const BOOLEAN_BITS: Record<string, number> = { I1: 8, U1: 8, VariantBool: 16 };

/** How a field asks to be marshalled. */
export interface Marshalling {
  /** Its `UnmanagedType`, or for an array that of its elements. */
  as?: string;
  /** Whether its struct has `CharSet.Unicode`. */
  unicode: boolean;
}

function recordOf(name: string, members: [string, Type][]): Type {
  const record = emptyRecord(name);
  layOut(record, members.map(([name, type]) => ({ name, type })), {});
  return record;
}

/** The type of this name, if C# has it built in. */
export function marshalledType(name: string, { as = "", unicode }: Marshalling, abi: Abi): Type | undefined {
  const builtin = (builtinName: string): Type => ({ ...builtinType(builtinName, abi)!, name });
  if (name === "bool" || name === "Boolean") {
    return { ...builtin(`u${BOOLEAN_BITS[as] ?? 32}`), boolean: true } as Type;
  }
  if (name === "char" || name === "Char") {
    return builtin(/^[IU]2$/.test(as) || (unicode && !/^[IU]1$/.test(as)) ? "char16_t" : "char8_t");
  }
  if (name === "decimal" || name === "Decimal") return { ...arrayOf(builtin("bytes"), 16), name, align: 8 };
  if (Object.hasOwn(VECTORS, name)) {
    return recordOf(name, [...VECTORS[name]].map((axis) => [axis, floatType("float", 4, abi.little)]));
  }
  const scalar = Object.keys(SCALARS).find((key) => SCALARS[key].split(" ").includes(name));
  return scalar === undefined ? undefined : builtin(scalar);
}
