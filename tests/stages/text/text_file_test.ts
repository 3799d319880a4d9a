import { assertEquals, assertThrows } from "@std/assert";
import { decodeTextFile, readTextFile } from "../../../lib/stages/text/text_file.ts";
import { bytes, hex } from "../../support/decode.ts";
import { python, tempFolder, testWith } from "../../support/peers.ts";

const TEXT = "lines # café, 5 €\n\n| json\n";

const SAVED_AS = {
  "UTF-8": ["utf-8", ""],
  "UTF-8 with a BOM": ["utf-8", "\ufeff"],
  "UTF-8 with two BOMs": ["utf-8", "\ufeff\ufeff"],
  "UTF-16LE": ["utf-16le", ""],
  "UTF-16BE": ["utf-16be", ""],
  "UTF-16LE with a BOM": ["utf-16le", "\ufeff"],
  "UTF-16BE with a BOM": ["utf-16be", "\ufeff"],
  "UTF-32LE with a BOM": ["utf-32le", "\ufeff"],
  "UTF-32BE with a BOM": ["utf-32be", "\ufeff"],
  "Windows-1252": ["cp1252", ""],
};

for (const [name, [codec, bom]] of Object.entries(SAVED_AS)) {
  testWith(["python"], `a file in ${name} opens, with any line ends and a final Ctrl-Z`, async () => {
    using folder = tempFolder();
    const forms = ["\n", "\r\n", "\r", "\r\r\n"].map((end) => TEXT.replaceAll("\n", end));
    for (const form of [...forms, `${forms[1]}\x1a`]) {
      const saved = await python(`out(sys.stdin.buffer.read().decode().encode("${codec}"))`, {
        stdin: bom + form,
      });
      assertEquals(readTextFile(folder.file("saved", saved)), TEXT, JSON.stringify(form));
    }
  });
}

Deno.test("a file with invalid bytes still opens", () => {
  assertEquals(decodeTextFile(hex("efbbbf 61 e9 62")), "a\ufffdb");
  assertEquals(decodeTextFile(hex("fffe 6100 00d8 6200")), "a\ufffdb");
  assertEquals(decodeTextFile(hex("0000feff 00000061 00110000 00000062")), "a\ufffdb");
  assertEquals(decodeTextFile(hex("fffe0000 61000000 1a")), "a");
});

Deno.test("a file of one character or none opens", () => {
  assertEquals(["", "\ufeff", "a"].map((text) => decodeTextFile(bytes(text))), ["", "", "a"]);
});

Deno.test("the error for a missing file names it", () => {
  using folder = tempFolder();
  assertThrows(() => readTextFile(folder.file("absent")), Error, `read ${folder.file("absent")}`);
});
