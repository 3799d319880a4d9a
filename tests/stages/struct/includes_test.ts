// Headers that do not stand alone: their includes, their unknown macros, and files that are not quite C.

import { assertEquals, assertMatch, assertRejects } from "@std/assert";
import { UsageError } from "../../../lib/core/errors.ts";
import { compilePipeline } from "../../../lib/streams/pipelines.ts";
import { framecat } from "../../support/cli.ts";
import { decodeSteps, hex, outline } from "../../support/decode.ts";
import { fixture, tempFolder } from "../../support/peers.ts";

/** Runs `use` on the pipeline for the first of some files. `$` in the arguments is their folder. */
async function withFiles(files, args, use) {
  using folder = tempFolder();
  const [first] = Object.entries(files).map(([name, text]) => {
    Deno.mkdirSync(folder.file(name).replace(/[^/]*$/, ""), { recursive: true });
    return folder.file(name, text);
  });
  return await use(`struct(${[first, args.replaceAll("$", folder.path)].filter(Boolean).join(", ")})`);
}

const valueOf = async (as, digits) => outline(await decodeSteps(as, [hex(digits)]))[0];
const read = (files, args, digits) => withFiles(files, args, (as) => valueOf(as, digits));
const mistake = (files, args = "") =>
  withFiles(files, args, async (as) => (await assertRejects(() => compilePipeline(as), UsageError)).message);
const warnings = (text, args = "T") =>
  withFiles({ "a.h": text }, args, async (as) => {
    const messages = [];
    await compilePipeline(as, { onWarning: ({ message }) => messages.push(message) });
    return messages;
  });

Deno.test("files as people have them give their values", async () => {
  for (
    const [args, digits, value] of [
      ["if-include.h", "0700 0000c03f", { id: 7, lat: 1.5 }],
      ["pragma-order.h", "0001 0002", { a: 1, b: 2 }],
      ["if-hidden.h, T, define=WITH_EXTRAS", "01", { a: 1 }],
      ["macro-wrapped.h, fix_t", "01000000 02", { t: 1, fix: 2 }],
      ["prose-before.md, H", "0100", { a: 1 }],
      ["bare-members.txt", "01000000 02000000 0000c03f ff", { running: 1, millis: 2, rpm: 1.5, wheel: -1 }],
      ["reading.cs", "0700 0000c03f", { Id: 7, Temp: 1.5 }],
    ]
  ) assertEquals(await valueOf(`struct(${fixture(`headers/${args}`)})`, digits), value, args);
  const pasted = Deno.readTextFileSync(fixture("headers/prose-before.md"));
  assertEquals(await read({ "pasted.h": pasted }, "H", "0100"), { a: 1 });
});

Deno.test("includes are found beside their file, above it and under include=, and may form a circle", async () => {
  const files = {
    "app/wire/a.h": '#include "b.h"\n#include <app/c.h>\n#include <d.h>\nstruct T { B b; u8 v[C + D + E]; };',
    "app/wire/b.h": '#pragma once\n#include "a.h"\nstruct B { u8 x; };\nstruct Unused { u8 y; };',
    "app/c.h": "enum { C = 1 };",
    "other/d.h": "#define D 1",
    "first.h": "#define E 1",
  };
  assertEquals(await read(files, 'include="$/other:$/first.h"', "01 020304"), { b: { x: 1 }, v: [2, 3, 4] });
  assertMatch(await mistake(files, "define=E"), /Unknown name "D".* d\.h, which could not be found/);
});

Deno.test("an include changes neither a name that states its width nor a macro that the user gave", async () => {
  const files = {
    "a.h": '#include "b.h"\nstruct T { u32 a; __be16 b; BOOL c; u8 v[N]; };',
    "b.h": "typedef unsigned long u32; typedef unsigned short __be16; typedef char BOOL;\n#define N 4",
  };
  assertEquals(await read(files, 'define="N=1"', "01000000 0002 03 04"), { a: 1, b: 2, c: 3, v: [4] });
});

Deno.test("macros paste expanded arguments, count, and take arguments across directives", async () => {
  const header = `#define JOIN2(a, b) a##b
    #define JOIN(a, b) JOIN2(a, b)
    #define GROUP(members...) struct { members }
    struct T { GROUP(u8 JOIN(spare, __COUNTER__), JOIN(spare, __COUNTER__);
    #if 1
      u8 a;
    #endif
    ); };`;
  assertEquals(await read({ "a.h": header }, "", "010203"), { spare0: 1, spare1: 2, a: 3 });
});

Deno.test("includes that double at each level, and calls nested without end, meet a limit", async () => {
  const twice = (
    i,
  ) => [`${i}.h`, `#include "${i + 1}.h"\n`.repeat(2) + `#if 0\n${"x ".repeat(2000)}\n#endif`];
  const files = Object.fromEntries(Array.from({ length: 30 }, (_, i) => twice(i)));
  assertMatch(await mistake(files), /Includes come to more than/);
  const nested = `#define F(x) x\n${"F(".repeat(2000)}${")".repeat(2000)}`;
  assertMatch(await mistake({ "a.h": nested }), /Macros expand to more than/);
});

Deno.test("an unknown macro gets a warning if it decides the layout", async () => {
  for (
    const header of [
      "struct T { u8 a;\n#ifdef X\nu8 b;\n#endif\n};",
      "#if X > 1\ntypedef u16 id;\n#else\ntypedef u8 id;\n#endif\nstruct S { id a; }; struct T { S s; };",
      "#if X\n#define N 2\n#else\n#define N 1\n#endif\n#define M N\nstruct T { u8 v[M]; };",
      "#ifndef X\n#pragma pack(1)\n#endif\nstruct T { u8 a; };",
    ]
  ) {
    assertMatch(
      (await warnings(header)).join(),
      /^The layout of T depends on X, which is not defined/,
      header,
    );
    for (const args of ["T, undef=X", 'T, define="X=0"']) assertEquals(await warnings(header, args), []);
  }
});

Deno.test("guards, defaults, other compilers, other types and code get no warning", async () => {
  const header = `#ifndef A_H
    #define A_H
    #ifndef N
    #define N 2
    #endif
    struct Other {
    #if X
      u8 a;
    #endif
    };
    struct T { u8 a[N]; struct Other *next;
    #if defined(__cplusplus) || _MSC_VER > 1200
      T() {}
    #endif
    };
    static inline void send(struct T *t, int a, int b) {
    #if Y
      flip(t);
    #endif
    }
    #endif`;
  assertEquals(await warnings(header), []);
});

Deno.test("the command line shows a warning with its place, and goes on", async () => {
  const as = `hex | struct(${fixture("headers/if-unknown-equal.h")})`;
  const { code, stderr } = await framecat(["decode", "-", "--as", as], { stdin: "45" });
  assertMatch(stderr, /warning: .*if-unknown-equal\.h:2:2: .* RTE_BYTE_ORDER and RTE_BIG_ENDIAN/);
  assertEquals(code, 0);
});

Deno.test("an unknown macro that says it packs is believed, with a warning", async () => {
  for (
    const header of [
      "MAVPACKED(typedef struct { u8 a; u16 b; }) T;",
      "struct ATTR_PACKED T { u8 a; u16 b; };",
      "struct T { u8 a; u16 b; } ATTR_PACKED;",
      "typedef struct { u8 a; u16 b; } ATTR_PACKED T;",
    ]
  ) {
    assertEquals(await read({ "a.h": header }, "T, align=c", "01 0200"), { a: 1, b: 2 }, header);
    assertMatch(
      (await warnings(header, "T, align=c")).join(),
      /PACKED is not defined, and is taken to mean packed/,
    );
  }
});

Deno.test("a type whose own name says PACK is not taken for a macro", async () => {
  for (const end of [";", " __attribute__((unused));", " PACKED;", ", *POINTER;"]) {
    const header = `typedef struct { u8 a; u16 b; } DATA_PACK${end}`;
    assertEquals(await read({ "a.h": header }, "DATA_PACK, align=c", "01ff 0200"), { a: 1, b: 2 }, header);
  }
});

Deno.test("a hidden type is named with its cure, and the cure works", async () => {
  for (
    const [header, cause] of [
      ["#ifdef X\nstruct T { u8 a; };\n#endif", "T is hidden by #ifdef X;"],
      [
        "#ifndef X\n#else\ntypedef u8 id;\n#endif\nstruct T { id a; };",
        "id is hidden by the other branch of #ifndef X;",
      ],
      ["#if X && defined(Y)\nstruct T { u8 a; };\n#endif", "T is hidden by #if X && defined(Y);"],
      ["WRAP(typedef struct { u8 a; }) T;", "T is wrapped in the unknown macro WRAP;"],
    ]
  ) {
    for (const name of ["T", ""]) {
      const message = await mistake({ "a.h": header }, name);
      assertEquals(message.slice(0, cause.length), cause);
      assertEquals(await read({ "a.h": header }, /define=.*/.exec(message)[0], "01"), { a: 1 });
    }
  }
});

Deno.test("another language is named, by its extension or by its text", async () => {
  for (
    const [language, extension, text] of [
      ["Rust", "rs", "#[repr(C)]\npub struct T {\n  pub id: u16,\n}"],
      ["Go", "go", "package wire\n\ntype T struct {\n\tID uint16\n}"],
      ["Python", "py", 'class T(Structure):\n    _fields_ = [("id", c_uint16)]'],
      ["Pascal", "pas", "type T = packed record\n  Id: Word;\nend;"],
      ["Protocol Buffers", "proto", 'syntax = "proto3";\nmessage T { int32 id = 1; }'],
    ]
  ) {
    for (const name of [`t.${extension}`, "t.txt"]) {
      assertMatch(await mistake({ [name]: text }), new RegExp(`${name} is ${language}, `));
    }
  }
});
