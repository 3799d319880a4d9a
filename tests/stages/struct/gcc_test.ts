// gcc is the reference for layout: it writes structs for us to read, and reads those that we build.

import { assertEquals } from "@std/assert";
import { decodeSteps, encode, hex, outline } from "../../support/decode.ts";
import { rounds } from "../../support/effort.ts";
import { outputOf, tempFolder, testWith } from "../../support/peers.ts";
import { randomStructs } from "./random_structs.ts";

const SEED = Number(Deno.env.get("FRAMECAT_SEED") ?? 1);
const PACKED = "-DWIRE=__attribute__((packed))";
const LAYOUTS = [
  { options: "align=packed", flags: [PACKED], count: rounds(30, 200) },
  { options: "align=c", flags: [], count: rounds(30, 200) },
  { options: "msvc, long=64, align=c", flags: ["-mms-bitfields"], count: rounds(12, 50) },
  { options: "msvc, long=64, align=1", flags: ["-fpack-struct=1", "-mms-bitfields"], count: rounds(12, 50) },
  { options: "be", flags: [PACKED, "-fsso-struct=big-endian"], count: rounds(12, 50) },
  { options: "be, align=c", flags: ["-fsso-struct=big-endian"], count: rounds(12, 50) },
];

/** The part of `actual` that `expected` has too: the other members of a union hold whatever they overlap. */
function narrowed(actual, expected) {
  if (Array.isArray(actual) && Array.isArray(expected)) {
    return actual.map((item, i) => narrowed(item, expected[i]));
  }
  if (typeof actual !== "object" || typeof expected !== "object") return actual;
  return Object.fromEntries(
    Object.keys(expected).map((name) => [name, narrowed(actual[name], expected[name])]),
  );
}

for (const [index, { options, flags, count }] of LAYOUTS.entries()) {
  testWith(["gcc"], `struct(${options}): ${count} random structs agree with gcc, both ways`, async () => {
    using folder = tempFolder();
    const gnu = options.startsWith("align");
    const { structs, program } = randomStructs(SEED * LAYOUTS.length + index, count, { gnu });
    const executable = folder.file("structs");
    await outputOf("gcc", ["-w", ...flags, "-o", executable, folder.file("structs.c", program)]);
    const text = (bytes) => new TextDecoder().decode(bytes);
    const written = text(await outputOf(executable, ["write"])).split("\n");

    let built = "";
    for (const [i, { name, value, header }] of structs.entries()) {
      const as = `struct(${folder.file("types.h", header)}, ${name}, ${options})`;
      const [decoded] = outline(await decodeSteps(as, [hex(written[i])]));
      assertEquals(narrowed(decoded, value), value, `${name} in ${header}`);
      // What was decoded has every member of each union, and must give the same bytes as the one that was set.
      const bytes = await encode(as, [JSON.stringify(i % 2 === 0 ? value : decoded)]);
      built += `${bytes.toHex()}\n`;
    }
    assertEquals(text(await outputOf(executable, ["read"], { stdin: built })), "checked\n");
  });
}
