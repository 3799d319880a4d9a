/** Recognises the language of a declaration, by its file's extension or by its text. */

import type { CSource } from "./c/tokens.ts";

const AS_C = 'write its fields in C, as in struct("u16 id; f32 speed; char name[8];")';

/** Each language's name, extensions and typical line, and what to do if that is not to translate it. */
const OTHER_LANGUAGES: [name: string, extensions: string, typical: RegExp, advice?: string][] = [
  [
    "Protocol Buffers",
    "proto",
    /^[ \t]*(syntax *= *"proto|message \w+ *\{)/m,
    "read it with protobuf(FILE.proto, Type)",
  ],
  ["Zig", "zig", /\bconst \w+ *= *(extern |packed )?struct\b/],
  ["Rust", "rs", /#\[(repr|derive)\(|\bpub struct \w|\bstruct \w+\s*\{\s*(pub )?\w+ *: *[\[a-z]/],
  ["Go", "go", /\btype \w+ struct *\{/],
  [
    "Python",
    "py",
    /\b_fields_ *=|\bstruct\.(unpack|pack|Struct)|^class \w+(\(.*\))?:$/m,
    `give a format of its struct module to unpack("<Hf"), or ${AS_C}`,
  ],
  ["Pascal", "pas dpr", /= *(packed +)?record\b/i],
  ["Visual Basic", "vb bas", /^[ \t]*End (Structure|Type)\b/im],
  ["IEC 61131-3 Structured Text", "st scl udt", /\bEND_STRUCT\b/],
  ["Swift", "swift", /\bstruct \w+[^{\n]*\{\s*(public )?(var|let) \w+ *:/],
  ["Java", "java", /^(package|import) [\w.*]+;/m],
  ["Kotlin", "kt", /\bdata class \w+\(/],
  ["TypeScript", "ts", /^(export )?interface \w+ *\{/m],
  ["JavaScript", "js mjs", /\brequire\(["']|\bmodule\.exports\b/],
  ["Kaitai Struct", "ksy", /^seq:$/m],
  ["FlatBuffers", "fbs", /^root_type \w/m],
  ["ASN.1", "asn asn1", /::= *SEQUENCE\b/],
  ["XML", "xml", /^\s*<\?xml/],
  ["JSON", "json", /^\s*\{\s*"/],
];

const extensionOf = ({ file }: CSource) => /\.(\w+)$/.exec(file ?? "")?.[1].toLowerCase() ?? "";

const C_EXTENSIONS = /^(h|hh|hpp|hxx|c|cc|cpp|cxx|ino)$/;

/** Whether a source is C#, which has a parser of its own. */
export function isCSharp(source: CSource): boolean {
  const extension = extensionOf(source);
  const typical =
    /\[(\w+\.)*(StructLayout|MarshalAs|FieldOffset)\b|^using System\b|\bpublic( \w+)? struct \w/m;
  return extension === "cs" || (!C_EXTENSIONS.test(extension) && typical.test(source.text));
}

/** For a source that could not be read: what language it is in, and what to do; undefined if it may be C. */
export function describeOtherLanguage(source: CSource): string | undefined {
  const extension = extensionOf(source);
  if (C_EXTENSIONS.test(extension)) return undefined;
  const found = OTHER_LANGUAGES.find(([, extensions]) => extensions.split(" ").includes(extension)) ??
    OTHER_LANGUAGES.find(([, , typical]) => typical.test(source.text));
  if (found === undefined) return undefined;
  const [name, , , advice = AS_C] = found;
  return `${source.file ?? "The declaration"} is ${name}, and struct reads C, C++ and C#; ${advice}`;
}
