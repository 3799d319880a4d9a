/** The macros that exist before a header is read. */

import type { Abi } from "../builtins.ts";

/** The headers that come with a compiler. Their types and macros are built in, so they need not be found. */
export const COMPILER_HEADER = /^(std(int|def|bool|arg|align|noreturn|atomic)\.h|float\.h|\w+)$/;

/** Names that only some compilers define. That they are absent is an answer, and needs no warning. */
export const COMPILER_MACRO =
  /^(c_plusplus$|_MSC_|_WIN(32|64)$|__(cplusplus|clang|GNUC|STDC|INTEL|CC_ARM|ICC|IAR|ARMCC|TI_))/;

function compilerMacros({ msvc, avr, pointer }: Abi): string[] {
  if (msvc) return ["_MSC_VER 1930", "_WIN32 1", ...pointer === 8 ? ["_WIN64 1"] : []];
  return ["__GNUC__ 12", "__GNUC_MINOR__ 2", ...avr ? ["__AVR__ 1", "__AVR 1"] : []];
}

/** The limits and the literals of stdint.h. */
function stdintMacros(bits: number): string[] {
  const range = 1n << BigInt(bits);
  return [
    ...[
      `UINT${bits}_MAX ${range - 1n}`,
      `INT${bits}_MAX ${range / 2n - 1n}`,
      `INT${bits}_MIN (-${range / 2n})`,
    ],
    ...[`UINT${bits}_C(n) n`, `INT${bits}_C(n) n`],
  ];
}

/** What the compiler defines, and what headers expect of includes that may not be at hand. */
export function predefinedMacros(abi: Abi): string[] {
  const { little, int, long, pointer } = abi;
  const order = little ? "LITTLE" : "BIG";
  return [
    ...compilerMacros(abi),
    ...["__STDC__ 1", "__STDC_VERSION__ 201710L", "CHAR_BIT 8", "__CHAR_BIT__ 8", "MAX_PATH 260"],
    ...[`__SIZEOF_INT__ ${int}`, `__SIZEOF_LONG__ ${long}`, `__SIZEOF_POINTER__ ${pointer}`],
    `__${order}_ENDIAN_BITFIELD 1`,
    ...(long === 8 && pointer === 8 ? ["__LP64__ 1"] : []),
    ...["__ORDER_%_ENDIAN__", "__%_ENDIAN", "%_ENDIAN"].flatMap((name) => {
      return [`${name.replace("%", "LITTLE")} 1234`, `${name.replace("%", "BIG")} 4321`];
    }),
    ...["__BYTE_ORDER__", "__BYTE_ORDER", "BYTE_ORDER"].map((name) => `${name} __ORDER_${order}_ENDIAN__`),
    ...[8, 16, 32, 64].flatMap(stdintMacros),
    ...["__aligned(n) __attribute__((aligned(n)))", "__counted_by(n) __attribute__((counted_by(n)))"],
    ...["__BEGIN_DECLS", "__END_DECLS", "__extension__", "__signed__ signed", "__volatile__ volatile"],
    "__struct_group(tag, name, attributes, ...) struct { __VA_ARGS__ } attributes",
    ...["__DECLARE_FLEX_ARRAY(type, name) type name[]", "PACK_STRUCT_FIELD(field) field"],
    ...["u64", "be64", "le64"].map((name) => `__aligned_${name} __${name} __aligned(8)`),
  ];
}

/** Whether the sender may be a Linux program, so that this machine's headers describe it. */
export function mayBeLinux({ msvc, avr, int }: Abi): boolean {
  return !msvc && !avr && int === 4;
}

/** What gcc defines on Linux, and what the system's headers cannot be read without. */
export function linuxMacros({ long, pointer }: Abi): string[] {
  const processor = long === 8 && pointer === 8 ? "__x86_64__" : "__i386__";
  return ["__linux__", "__linux", "__gnu_linux__", "__unix__", "__unix", "__ELF__", processor];
}

/** The macro that says which way the machine's bytes do not run. No header of this machine may define it. */
export function oppositeOrderMacro({ little }: Abi): string {
  return `__${little ? "BIG" : "LITTLE"}_ENDIAN_BITFIELD`;
}
