// Headers as people have them.

import { assertEquals, assertMatch, assertRejects } from "@std/assert";
import { UsageError } from "../../../lib/core/errors.ts";
import { compilePipeline } from "../../../lib/streams/pipelines.ts";
import { decodeSteps, hex, outline } from "../../support/decode.ts";
import { tempFolder } from "../../support/peers.ts";

async function read(header, args, digits) {
  using folder = tempFolder();
  const records = await decodeSteps(`struct(${folder.file("wire.h", header)}, ${args})`, [hex(digits)]);
  return records[0].type === "problem" ? records[0].message : outline(records)[0];
}

/** The error for a header, as `line:column message`. */
async function mistake(header, args = "") {
  const { message, place } = await assertRejects(() => read(header, args, "00"), UsageError);
  if (place.file === undefined) return message;
  const lines = place.text.slice(0, place.at).split("\n");
  return `${lines.length}:${lines.at(-1).length + 1} ${message}`;
}

const C_HEADER = `/* Protocole d'échange */
#ifndef WIRE_H
#define WIRE_H
#include <stdint.h>
#ifdef __cplusplus
extern "C" {
#endif

#define NAME_BITS 16
#define BYTES(bits) \\
  (((bits) + 7) / 8)
#if defined(_WIN32) && !defined(__MINGW32__)
typedef unsigned __int64 stamp_t;
#elif __has_include(<nothing.h>) || NAME_BITS > 8 // it's this one
typedef uint16_t stamp_t;
#else
#error "don't"
#endif

typedef struct wire wire_t;
typedef void (*callback_t)(wire_t *, int);
enum { ROWS = 2u, COLUMNS = sizeof(stamp_t) - 1 };
typedef enum __attribute__((__packed__)) { OFF, ON = 1 << 2, LETTER = 'A' } state_t;
static const char *const names[] = { "off", "}" };
extern int wire_count;
static inline int is_on(state_t s) { return s == ON ? 1 : 0; }
API_EXPORT int wire_send(const wire_t *wire, size_t size);
SOME_MACRO(without, semicolon)
struct wire {
  stamp_t stamp;
  state_t state, next;
  char name[BYTES(NAME_BITS)];
  int8_t grid[ROWS][COLUMNS];
  union { uint16_t both; struct { uint8_t low, high; }; };
} __attribute__ ((__packed__));
_Static_assert(sizeof(struct wire) == 10, "size");

#ifdef __cplusplus
}
#endif
#endif /* WIRE_H */
`;
const C_BYTES = "3412 04 07 6869 ff01 0102";
const C_VALUE = {
  stamp: 0x1234,
  state: "ON",
  next: 7,
  name: "hi",
  grid: [[-1], [1]],
  both: 513,
  low: 1,
  high: 2,
};

Deno.test("a C header gives its type by tag, by typedef, or as the only one", async () => {
  for (const args of ["wire", '"struct wire"', "wire_t", "align=c"]) {
    assertEquals(await read(C_HEADER, args, C_BYTES), C_VALUE);
  }
});

Deno.test("a header may be saved with a BOM, as UTF-16, as Latin-1, and with CRLF", async () => {
  const crlf = C_HEADER.replaceAll("\n", "\r\n");
  const codes = (text) => [...text].map((char) => char.charCodeAt(0));
  const utf16 = new Uint8Array(Uint16Array.from(codes(`\ufeff${crlf}`)).buffer);
  for (
    const saved of [`\ufeff${crlf}`, utf16, Uint8Array.from(codes(crlf)), C_HEADER.replaceAll("  ", "\u00a0")]
  ) {
    assertEquals(await read(saved, "wire", C_BYTES), C_VALUE);
  }
});

Deno.test("define and msvc choose the branches of #if", async () => {
  const header =
    "#ifdef _WIN32\ntypedef long id;\n#else\ntypedef char id;\n#endif\nstruct S { id a; u8 b[N]; };";
  assertEquals(await read(header, 'define="N=2"', "01 0203"), { a: 1, b: [2, 3] });
  assertEquals(await read(header, "msvc, define=N", "01000000 02"), { a: 1, b: [2] });
});

Deno.test("C++: namespaces, scoped enums, constants, bases, methods and templates", async () => {
  const header = `#pragma once
    namespace game::net {
    template <typename T, int N = (1 > 0)>
    struct Ring { T items[N]; };
    enum class Kind : std::uint8_t { None, Move = 5 };
    enum class Flag : std::uint8_t { None = 9 };
    inline constexpr std::size_t kSlots = 0b1'0;
    constexpr float kScale = 0.5f;
    using Slots = std::array<std::int8_t, kSlots>;
    struct Base { Kind kind = Kind::None; };
    class API Move final : public Base {
     public:
      static const int kName = static_cast<int>(Flag::None) - 6;
      Move() : slots{1, 2}, name{} {}
      explicit Move(int x);
      ~Move() = default;
      bool operator<(const Move &other) const { return slots < other.slots; }
      [[nodiscard]] std::vector<int> all() const;
      template <class T> T as() const { return T{}; }
      friend class Codec;
      static_assert(kName == 3);
     private:
      Slots slots{};
      char name[kName] = "ab";
      [[maybe_unused]] bool alive : 1 = true;
      Flag flag{Flag::None};
    };
    struct Other { std::vector<int> values; std::string text; };
    }  // namespace`;
  const value = { kind: "Move", slots: [1, -1], name: "ab", alive: true, flag: "None" };
  for (const name of ["Move", "game::net::Move"]) {
    assertEquals(await read(header, name, "05 01ff 616200 01 09"), value);
  }
  assertMatch(await mistake(header, "Other"), /^28:20 std::vector<...> has no layout on the wire/);
});

Deno.test("Windows: the SDK's names, and every way to set the packing", async () => {
  const body = "typedef struct _MSG { BYTE a; DWORD b; WCHAR c[2]; } MSG, *PMSG;";
  const after = "struct Plain { BYTE a; WORD b; };";
  for (
    const [push, pop] of [
      ["#pragma pack(push, wire, 1)", "#pragma pack(pop, wire)"],
      ["#pragma pack(1)", "#pragma pack()"],
      ["#include <pshpack1.h>", "#include <poppack.h>"],
      ["__pragma(pack(push, 1))", "__pragma(pack(pop))"],
      ["#define DO(x) _Pragma(#x)\nDO(pack(push, 1))", '_Pragma("pack(pop)")'],
    ]
  ) {
    const header = [push, body, pop, after].join("\n");
    assertEquals(await read(header, "MSG, align=c", "01 02000000 e900ac20"), { a: 1, b: 2, c: "é€" });
    assertEquals(await read(header, "Plain, align=c", "01 ff 0200"), { a: 1, b: 2 });
  }
});

Deno.test("the kernel's names, byte-order tests and system structs", async () => {
  const header = `struct hdr {
    #if defined(__LITTLE_ENDIAN_BITFIELD)
      __u8 ihl:4, version:4;
    #elif defined(__BIG_ENDIAN_BITFIELD)
      __u8 version:4, ihl:4;
    #endif
      __be16 length; __le16 id; struct in_addr source; __u8 count;
      __s8 data[] __counted_by(count);
    } __packed;`;
  const value = {
    ihl: 5,
    version: 4,
    length: 258,
    id: 513,
    source: { s_addr: 0x7f000001 },
    count: 1,
    data: [-2],
  };
  for (const args of ["align=c", "be"]) {
    assertEquals(await read(header, args, "45 0102 0102 7f000001 01 fe"), value);
  }
});

Deno.test("text pasted from a specification: prose, no semicolons, types before their parts", async () => {
  const header = `Each packet's layout (see below:
    struct Packet
    {
        Header  m_header;   // Header
        uint16  m_speed;
    }
    Frequency: 2 per second
    Size: 3 bytes
    struct Header { uint8 m_id; }
    struct Unused { uint8 m_id; }`;
  assertEquals(await read(header, "Packet", "01 0200"), { m_header: { m_id: 1 }, m_speed: 2 });
  assertMatch(
    await mistake(header),
    /defines several structs; name one as the second argument: Unused, Packet/,
  );
});

Deno.test("C may name its fields with the keywords of C++", async () => {
  const header =
    "struct S { u8 class, template; u8 operator; u8 mutable; char typename[1]; u8 private; u8 le; };";
  const value = { class: 1, template: 2, operator: 3, mutable: 4, typename: "a", private: 6, le: 7 };
  assertEquals(await read(header, "S", "01 02 03 04 61 06 07"), value);
});

Deno.test("long and pointer sizes can be chosen", async () => {
  const header = "struct S { long a; struct Elsewhere *p; void (*f)(void); size_t n; };";
  assertEquals(await read(header, "long=32, pointer=32", "ffffffff 01000000 02000000 03000000"), {
    a: -1,
    p: 1,
    f: 2,
    n: 3,
  });
});

Deno.test("a mistake has its line and column, and matters only if its type is needed", async () => {
  const header =
    "struct Bad {\n  unit8_t a;\n};\nstruct Good { char a; };\nstruct Outer { struct Bad bad; };";
  assertEquals(await read(header, "Good", "07"), { a: 7 });
  for (const name of ["Bad", "Outer"]) {
    assertEquals(await mistake(header, name), '2:3 Unknown type "unit8_t"; did you mean "uint8_t"?');
  }
  assertMatch(await mistake(header, "Godo"), /wire.h does not define the type "Godo"; did you mean "Good"\?/);
});

Deno.test("each kind of mistake says what is wrong", async () => {
  for (
    const [header, expected] of [
      ["struct S {\n  int a\n  int b;\n};", /^2:7 Expected ";" after "a", not "int"/],
      ["struct S { int a[MAX]; };", /^1:18 Unknown name "MAX"; it must be a constant or an earlier field/],
      ["struct S { int count; int a[cuont]; };", /^1:29 Unknown name "cuont"; did you mean "count"/],
      ["struct S { int a[n]; int n; };", /^1:18 Unknown name "n"/],
      ["struct S { float n; int a[n]; };", /^1:27 n is a float, not an integer/],
      ["struct S { int a[1 - 2]; };", /^1:18 An array cannot have -1 elements/],
      ["struct S { int a[1 / 0]; };", /Division by zero/],
      ["struct S { char a : 9; };", /^1:21 A bit-field of char has 1 to 8 bits, not 9/],
      ["struct S { int a; char a; };", /two fields named "a"/],
      ["struct S { int a; struct S next; };", /^1:19 S contains itself/],
      ["struct A { struct B b; }; struct B { struct A a; };", /^1:12 Unknown type "B"/],
      ["struct S { int a; DECLARE_BITMAP(b, 8); };", /^1:19 Unknown macro DECLARE_BITMAP/],
      ["struct S { int a; int b ALIGNED(8); };", /^1:25 Unknown macro ALIGNED/],
      ["struct S { virtual void f(); int a; };", /^1:12 A virtual method/],
      ["struct S { int a;", /^1:18 Expected "}" at the end/],
      ["/* open\nstruct S { int a; };", /^1:1 This comment is never closed/],
      ["#if 0\nstruct S { int a; };", /^1:2 This #if has no #endif/],
      ["#pragma pack(3)\n", /^1:14 #pragma pack takes 1, 2, 4, 8 or 16, not 3/],
      ["int f(void);", /defines no struct/],
    ]
  ) assertMatch(await mistake(header), expected);
});

Deno.test("a hostile header meets a limit", async () => {
  const doubling = (line) => Array.from({ length: 60 }, (_, i) => line(i + 1, i)).join("\n");
  for (
    const [header, expected] of [
      ["struct S { int a[2147483648]; };", /8589934592 bytes, is over the limit of 64 MiB \(--max-message\)/],
      [`struct T0 {};${doubling((n, m) => `struct T${n} { T${m} a, b; };`)}`, /--max-elements/],
      [`#define M0 x\n${doubling((n, m) => `#define M${n} M${m} M${m}`)}\nM60`, /Macros expand to more than/],
      ["struct S {".repeat(20_000), /--max-depth/],
      [`struct S { int a[${"(".repeat(20_000)}]; };`, /--max-depth/],
      [`struct S { int a${"[1]".repeat(20_000)}; };`, /--max-depth/],
    ]
  ) assertMatch(await mistake(header), expected);
});

Deno.test("inline: members alone, whole declarations, or members that use a file", async () => {
  for (
    const inline of [
      "u8 a",
      "u8 a;",
      "struct { u8 a; }",
      "struct S { u8 a; };",
      "typedef struct { u8 a; } S;",
    ]
  ) {
    assertEquals(outline(await decodeSteps(`struct("${inline}")`, [hex("07")])), [{ a: 7 }]);
  }
  assertEquals(await read("struct P { u8 x; };", '"u8 n; P points[n];"', "02 05 06"), {
    n: 2,
    points: [{ x: 5 }, { x: 6 }],
  });
  const { place } = await assertRejects(
    () => compilePipeline('struct("u8 a; flaot b;")'),
    UsageError,
    '"float"',
  );
  assertEquals(place.text.slice(place.at, place.at + place.length), "flaot");
});
