// Mono is the reference for C#: its marshaller writes structs for us to read and to build again.

import { assertEquals, assertRejects } from "@std/assert";
import { UsageError } from "../../../lib/core/errors.ts";
import { compilePipeline } from "../../../lib/streams/pipelines.ts";
import { decodeSteps, encode, hex, outline } from "../../support/decode.ts";
import { outputOf, tempFolder, testWith } from "../../support/peers.ts";

const TYPES = `using System;
using System.Collections.Generic;
using System.Runtime.InteropServices;
using Id = System.UInt16;
namespace Demo.Wire {
  #region Packets
  [Serializable, StructLayout(LayoutKind.Sequential, Pack = 2, CharSet = CharSet.Unicode)]
  public struct Packed {
    public byte A; public double B; public char C;
    [MarshalAs(UnmanagedType.ByValTStr, SizeConst = Limits.Name + 1)] public string Name;
    [MarshalAsAttribute(UnmanagedType.ByValArray, SizeConst = (int)Mode.Run)] public Natural[] Parts;
  }
  public struct Natural {
    public const int Unused = 4;
    public static readonly List<int> Cache = new List<int> { 1, 2 };
    public Mode Mode; public long Ticks; public Id Id, @class;
    public int Twice => Id * 2;
    public string Text { get { return $"{Id}}}"; } }
    public override string ToString() { if (Id < 1) { return "}"; } return null; }
    public static bool operator <(Natural a, Natural b) => a.Id < b.Id;
    public static bool operator >(Natural a, Natural b) { return b < a; }
    public sbyte Auto { get; set; }
  }
  #endregion
  [Flags] public enum Mode : byte { Off, [Obsolete("x")] Idle, Run = Idle << 1, }
  static class Limits { public const int Name = 0x2; }
  [StructLayout(LayoutKind.Sequential, Pack = 1)]
  public struct Flags {
    public bool Wide; [MarshalAs(UnmanagedType.I1)] public bool Narrow; public char Letter;
    [MarshalAs(UnmanagedType.ByValTStr, SizeConst = 3)] public string Name;
    [MarshalAs(UnmanagedType.ByValArray, SizeConst = 2)] public short[] Values;
    public Guid Key; public IntPtr Handle;
  }
  public unsafe struct Buffers {
    public byte A; public fixed short V[2]; public fixed byte W[Limits.Name];
    public Buffers(short v) : this() { fixed (short* p = V) p[1] = v; }
  }
  [StructLayout(LayoutKind.Explicit, Size = 11)]
  public struct Overlay { [FieldOffset(6)] public byte Tail; [FieldOffset(0)] public uint All; [FieldOffset(1)] public byte Second; }
  [StructLayout(LayoutKind.Explicit)] public struct Rounded { [FieldOffset(0)] public int A; [FieldOffset(5)] public byte B; }
  [StructLayout(LayoutKind.Sequential, Size = 7)] public struct Sized { public int A; }
  [StructLayout(LayoutKind.Sequential, Size = 2)] public struct Outgrown { public int A; public byte B; }
  [StructLayout(LayoutKind.Sequential)] public class Header { public int A; public byte B; }
  [StructLayout(LayoutKind.Sequential)] public class Derived : Header { public byte C; }
}`;

const NATURAL = "new Natural { Mode = Mode.Run, Ticks = -2, Id = 3, @class = 4, Auto = -5 }";
const natural = { Mode: "Run", Ticks: -2, Id: 3, class: 4, Auto: -5 };
const KEY = "00112233-4455-6677-8899-aabbccddeeff";

// Each type's value in C#, and in JSON.
const VALUES = {
  Natural: [NATURAL, natural],
  Packed: [
    `new Packed { A = 1, B = 0.5, C = 'A', Name = "é", Parts = new[] { ${NATURAL}, ${NATURAL} } }`,
    { A: 1, B: 0.5, C: 65, Name: "é", Parts: [natural, natural] },
  ],
  Flags: [
    `new Flags { Wide = true, Narrow = true, Letter = 'A', Name = "hi", Values = new short[] { 1, -1 },
      Key = new Guid("${KEY}"), Handle = (IntPtr)9 }`,
    { Wide: true, Narrow: true, Letter: 65, Name: "hi", Values: [1, -1], Key: KEY, Handle: 9 },
  ],
  Buffers: ["new Buffers(-3) { A = 1 }", { A: 1, V: [0, -3], W: [0, 0] }],
  Overlay: ["new Overlay { All = 0x0201, Tail = 7 }", { All: 513, Second: 2, Tail: 7 }],
  Rounded: ["new Rounded { A = 1, B = 2 }", { A: 1, B: 2 }],
  Sized: ["new Sized { A = 1 }", { A: 1 }],
  Outgrown: ["new Outgrown { A = 1, B = 2 }", { A: 1, B: 2 }],
  Derived: ["new Derived { A = 1, B = 2, C = 3 }", { A: 1, B: 2, C: 3 }],
};

const PROGRAM = `using System; using System.Runtime.InteropServices; using Demo.Wire;
unsafe class Program {
  static void Put(object value) {
    var bytes = new byte[Marshal.SizeOf(value)];
    fixed (byte* p = bytes) Marshal.StructureToPtr(value, (IntPtr)p, false);
    Console.WriteLine(BitConverter.ToString(bytes).Replace("-", ""));
  }
  static void Main() { ${Object.values(VALUES).map(([code]) => `Put(${code});`).join("\n")} }
}`;

testWith(["mcs", "mono"], "C# layouts agree with Mono, both ways", async () => {
  using folder = tempFolder();
  const [types, executable] = [folder.file("Types.cs", TYPES), folder.file("put.exe")];
  await outputOf("mcs", ["-unsafe", `-out:${executable}`, types, folder.file("Program.cs", PROGRAM)]);
  const lines = new TextDecoder().decode(await outputOf("mono", [executable])).split("\n");
  for (const [i, [name, [, value]]] of Object.entries(VALUES).entries()) {
    const as = `struct(${types}, Demo.Wire.${name})`;
    assertEquals(outline(await decodeSteps(as, [hex(lines[i])])), [value], `${name} is ${lines[i]}`);
    assertEquals(await encode(as, [JSON.stringify(value)]), hex(lines[i]), name);
  }
});

Deno.test("newer C#: a file's namespace, records and inline arrays; and types from another file", async () => {
  using folder = tempFolder();
  const other = folder.file("Pair.cs", "[InlineArray(2)] public struct Pair { private byte _element; }");
  const file = folder.file(
    "A.cs",
    "namespace N;\npublic readonly record struct A(byte X, ushort Y, Pair P);",
  );
  const as = `struct(${file}, include=${other})`;
  assertEquals(outline(await decodeSteps(as, [hex("01ff 0200 0304")])), [{ X: 1, Y: 2, P: [3, 4] }]);
});

Deno.test("a C# field that has no layout is refused with its cure", async () => {
  for (
    const [fields, expected] of [
      ["public string S;", "it needs [MarshalAs(UnmanagedType.ByValTStr, SizeConst = N)]"],
      ["public int[] V;", "it needs [MarshalAs(UnmanagedType.ByValArray, SizeConst = N)]"],
      ["public List<int> V;", "V, a List<int>, has no layout on the wire"],
      ["public Other V;", 'Unknown type "Other"'],
      ["public A Next;", "A is defined by itself"],
    ]
  ) {
    await assertRejects(
      () => compilePipeline(`struct("public struct A { ${fields} }")`),
      UsageError,
      expected,
    );
  }
});
