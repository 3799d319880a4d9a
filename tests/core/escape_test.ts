import { assertEquals } from "@std/assert";
import { unescape } from "../../lib/core/escape.ts";

Deno.test("an escape of a character is its UTF-8, also as a surrogate pair", () => {
  assertEquals(unescape(String.raw`\u00e9\ud83d\ude00\xff`).toHex(), "c3a9" + "f09f9880" + "ff");
});
