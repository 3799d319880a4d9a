/** The types that need no declaration: C's own, and the names that common headers and specifications use. */

import { arrayOf, type FloatType, type IntegerType, type Type } from "./types.ts";

/** What differs between the machines that write structs. Sizes are in bytes. */
export interface Abi {
  little: boolean;
  /** `packed` has no padding, `c` has the compiler's, and a number is the maximum alignment of a field. */
  align: "packed" | "c" | number;
  int: number;
  long: number;
  pointer: number;
  wchar: number;
  /** Whether bit-fields lie, and macros are defined, as in Microsoft's compiler. */
  msvc: boolean;
  /** Whether nothing is ever padded, and a `double` is a `float`, as with avr-gcc. */
  avr?: boolean;
}

/** What avr-gcc does differently. */
export const AVR = { avr: true, int: 2, long: 4, pointer: 2, wchar: 2 } satisfies Partial<Abi>;

/** The type of an integer. */
export function integerType(name: string, size: number, signed: boolean, little: boolean): IntegerType {
  const align = Number.isInteger(Math.log2(size)) ? size : 1;
  return { kind: "integer", name, size, align, signed, little };
}

/** The type of a floating-point number. */
export function floatType(name: string, size: number, little: boolean): FloatType {
  return { kind: "float", name, size, align: size, little };
}

/** Names by what they stand for: a letter for the kind, then a size in bits or the name of a size in Abi. */
const NAMES: Record<string, string> = {
  "u 8": "uint_fast8_t byte BYTE Byte UCHAR uchar u_char unchar guchar octet BOOLEAN",
  "i 8": "int_fast8_t sbyte SByte schar",
  "u 16": "WORD word USHORT ushort u_short sa_family_t ATOM",
  "i 16": "SHORT",
  "u 32": "uint u_int guint UINT DWORD dword DWORD32 ULONG ULONG32 COLORREF uid_t gid_t mode_t",
  "i 32": "INT gint LONG LONG32 BOOL HRESULT NTSTATUS pid_t",
  "u 64":
    "uint_fast64_t QWORD qword DWORD64 DWORDLONG ULONG64 ULONGLONG ulonglong ULARGE_INTEGER FILETIME uintmax_t",
  "i 64": "int_fast64_t LONG64 LONGLONG longlong LARGE_INTEGER intmax_t off64_t loff_t",
  "u long": "ulong u_long",
  "i long": "time_t off_t clock_t suseconds_t",
  "u pointer":
    "size_t uint_fast16_t uint_fast32_t uintptr_t usize SIZE_T UINT_PTR ULONG_PTR DWORD_PTR HANDLE HWND PVOID LPVOID",
  "i pointer": "ssize_t int_fast16_t int_fast32_t intptr_t ptrdiff_t isize SSIZE_T INT_PTR LONG_PTR",
  "f 16": "half",
  "f 32": "FLOAT single Single gfloat",
  "f 64": "DOUBLE Double gdouble qreal",
  "bool 8": "bool _Bool boolean",
  "text 8": "CHAR gchar char8_t",
  "text 16": "char16_t WCHAR utf16 unichar QChar",
  "text 32": "char32_t utf32",
  "text wchar": "wchar_t",
  "bytes 8": "bytes",
};

const DESCRIPTIONS = new Map(
  Object.entries(NAMES).flatMap(([description, names]) =>
    names.split(" ").map((name) => [name, description])
  ),
);

/** Names for values that are kept in network order on every machine. */
const ALIASES = new Map(
  Object.entries({ __sum16: "u16be", __wsum: "u32be", in_port_t: "u16be", in_addr_t: "u32be" }),
);

/** Structs of the system's headers that messages often contain, by their tags. */
export const SYSTEM_STRUCTS: Readonly<Record<string, string>> = {
  in_addr: "{ in_addr_t s_addr; }",
  in6_addr: "{ union { bytes s6_addr[16]; u32be s6_addr32[4]; }; }",
  timeval: "{ time_t tv_sec; suseconds_t tv_usec; }",
  timespec: "{ time_t tv_sec; long tv_nsec; }",
  sockaddr_storage: "{ sa_family_t ss_family; bytes __ss_padding[126 - sizeof(long)]; ulong __ss_align; }",
};

const RFC_ORDER = Array.from({ length: 16 }, (_, i) => i);
const MICROSOFT_ORDER = [3, 2, 1, 0, 5, 4, 7, 6, ...RFC_ORDER.slice(8)];
const UUIDS = new Map([
  ...["uuid", "uuid_t", "uuid_be"].map((name) => [name, RFC_ORDER] as const),
  ...["GUID", "Guid", "guid", "guid_t", "uuid_le", "CLSID"].map((name) => [name, MICROSOFT_ORDER] as const),
  ["uuid_swapped", RFC_ORDER.map((i) => i ^ 8)],
]);

// uint16_t, u_int16_t, UInt16, quint16, __u16, s16, f32, float32_t, u16be, uint16_le, __be16, int_least16_t
const SIZED =
  /^_*(?:[qg](?=u?int))?(u_?int|s?int|float|real|[usif]|[bl]e)(?:_least)?(\d+)(?:_?([bl]e))?(?:_t)?$/;
const BCD = /^bcd(8|16|24|32|40|48|56|64)(?:_?([bl]e))?$/;
const WITH_ORDER = /^(.+?)_?([bl]e)$/;

function described(name: string, description: string, abi: Abi): Type {
  const [kind, width] = description.split(" ");
  const size = Number(width) / 8 || abi[width as "long" | "pointer" | "wchar"];
  if (kind === "f") return floatType(name, size, abi.little);
  const type = integerType(name, size, kind === "i" || name === "CHAR", abi.little);
  if (kind === "bool") type.boolean = true;
  if (kind === "text" || kind === "bytes") type.unitOf = kind;
  return type;
}

function inOrder(type: Type, order: string | undefined): Type {
  return order && "little" in type ? { ...type, little: order === "le", ordered: true } : type;
}

function sizedType(name: string, abi: Abi): Type | undefined {
  const [, prefix, bits, suffix] = SIZED.exec(name.toLowerCase()) ?? [];
  const kind = /^[fr]/.test(prefix) ? "f" : /^[ubl]/.test(prefix) ? "u" : "i";
  if (!(kind === "f" ? /^(16|32|64)$/ : /^(8|16|24|32|40|48|56|64|128)$/).test(bits)) return undefined;
  return inOrder(described(name, `${kind} ${bits}`, abi), /^[bl]e$/.test(prefix) ? prefix : suffix);
}

/** The type with this name, if it is one that needs no declaration. */
export function builtinType(name: string, abi: Abi): Type | undefined {
  const order = UUIDS.get(name);
  if (order) return { kind: "uuid", name, size: 16, align: order === MICROSOFT_ORDER ? 4 : 1, order };
  if (ALIASES.has(name)) return { ...builtinType(ALIASES.get(name)!, abi)!, name };
  if (name.startsWith("__kernel_")) return builtinType(name.replace(/^(__kernel_)+/, ""), abi);
  if (name === "cstring") return { ...arrayOf(keywordType(["char"], abi), "terminated"), name };
  if (name === "pstring") {
    return {
      ...arrayOf(keywordType(["char"], abi), "prefixed", integerType("u8", 1, false, abi.little)),
      name,
    };
  }
  if (/^[su]?varint$/.test(name)) {
    return { kind: "varint", name, size: undefined, align: 1, zigzag: name[0] === "s" };
  }
  const [, digitBits, digitOrder] = BCD.exec(name) ?? [];
  if (digitBits) {
    return inOrder(
      { ...integerType(name, Number(digitBits) / 8, false, abi.little), align: 1, bcd: true },
      digitOrder,
    );
  }
  const [, stem = name, suffix] = WITH_ORDER.exec(name) ?? [];
  const description = DESCRIPTIONS.get(name) ?? DESCRIPTIONS.get(stem);
  if (description === undefined) return sizedType(name, abi);
  return inOrder(described(name, description, abi), DESCRIPTIONS.has(name) ? undefined : suffix);
}

/** Whether a name says how many bits its type has, as `uint32_t` and `u16be` do. */
export function statesWidth(name: string): boolean {
  return SIZED.test(name.toLowerCase());
}

/**
 * Whether an included file's typedef should leave a built-in name as it is. The built-in type may know more, such as
 * the byte order of `__be16`; and `typedef unsigned long u32` was written for a machine on which that is true.
 */
export function keepsBuiltin(name: string, type: Type, abi: Abi): boolean {
  const builtin = builtinType(name, abi);
  if (builtin === undefined || (type.kind === "integer" && type.enumerators)) return false;
  if (builtin.kind === "uuid") return type.size === builtin.size && type.align === builtin.align;
  if (type.kind !== builtin.kind) return false;
  if (statesWidth(name) || /^(un)?(signed )?long( int)?$/.test(type.name)) return true;
  return type.size === builtin.size && (type as IntegerType).signed === (builtin as IntegerType).signed;
}

/** Names to offer for a misspelt type. */
export function builtinNames(): string[] {
  const sized = [8, 16, 32, 64].flatMap((bits) => [`uint${bits}_t`, `int${bits}_t`, `u${bits}`, `i${bits}`]);
  return [
    ...sized,
    ...TYPE_KEYWORDS,
    ...DESCRIPTIONS.keys(),
    ...UUIDS.keys(),
    "cstring",
    "pstring",
    "varint",
    "svarint",
  ];
}

/** The words that combine into C's own types. */
export const TYPE_KEYWORDS: ReadonlySet<string> = new Set(
  "signed unsigned char short int long float double __int8 __int16 __int32 __int64 __int128".split(" "),
);

/** The type for words such as `unsigned long int`. */
export function keywordType(words: readonly string[], abi: Abi): Type {
  const name = words.join(" ");
  const longs = words.filter((word) => word === "long").length;
  if (words.includes("float")) return floatType(name, 4, abi.little);
  if (words.includes("double")) return floatType(name, abi.avr ? 4 : longs && !abi.msvc ? 16 : 8, abi.little);
  const stated = Number(/__int(\d+)/.exec(name)?.[1]) / 8;
  const size = words.includes("char") ? 1 : words.includes("short") ? 2 : [abi.int, abi.long][longs] ?? 8;
  const type = integerType(name, stated || size, !words.includes("unsigned"), abi.little);
  return name === "char" ? { ...type, unitOf: "text" } : type;
}
