// Damaged declarations and random bytes: the only outcomes are records or a UsageError.

import { assert } from "@std/assert";
import { UsageError } from "../../../lib/core/errors.ts";
import { seededRandom } from "../../../lib/core/random.ts";
import { decode, encode } from "../../support/decode.ts";
import { rounds } from "../../support/effort.ts";

const ROUNDS = rounds(60, 600);
const DECLARATIONS = [
  "enum class K : u8 { A , B = 1 << 1 } ; K k ; switch ( k ) { case K :: A : cstring s ; case B : u8 n : 3 ; i16 v [ n ] ; default : ; }",
  "typedef struct T { u8 n ; struct T kids [ n & 1 ] ; union { float f ; bytes b [ 4 ] ; } ; } T ; be T t ; char rest [ ] ;",
  "\\n#define N( x ) ( x + 1 ) \\n#if N ( 0 ) \\n u8 a [ N ( 1 ) ] , * p ; \\n#else \\n#pragma pack ( 2 ) \\n#endif \\n if ( a [ 0 ] ) { uuid u ; }",
  "struct B { u8 n = 1 ; B ( ) { } } ; using A = std::array < B , 2 > ; struct D : B { A a ; alignas ( 4 ) utf16 s [ n % sizeof ( A ) ] ; } ;",
].map((text) => text.split(" "));
const OPTIONS = ["", ", repeat", ", align=c, be", ", msvc", ", T", ", D"];

Deno.test("struct survives damaged declarations, and builds what it reads", async () => {
  const random = seededRandom(ROUNDS);
  const below = (limit) => Math.floor(random() * limit);
  const pick = (list) => list[below(list.length)];
  let values = 0;
  for (let round = 0; round < ROUNDS; round++) {
    const words = [...pick(DECLARATIONS)];
    for (let edits = below(4); edits > 0; edits--) {
      words.splice(below(words.length), below(2), ...random() < 0.6 ? [pick(pick(DECLARATIONS))] : []);
    }
    const as = `struct("${words.join(" ")}"${pick(OPTIONS)})${pick(["", "", " | fixed(1)"])}`;
    const input = Uint8Array.from({ length: below(24) }, () => pick([0, 0, 1, 2, below(256)]));
    try {
      const options = { explain: round % 4 === 0, diagnose: round % 9 === 0 };
      for (const { value } of await decode(as, input, options)) {
        if (value !== undefined) values += Math.sign((await encode(as, [JSON.stringify(value)])).length);
      }
    } catch (error) {
      if (!(error instanceof UsageError)) throw new Error(`${as} on ${input.toHex()}`, { cause: error });
    }
  }
  assert(values > ROUNDS / 50, `only ${values} values were read`);
});
