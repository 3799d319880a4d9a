/** Text in a binary header, such as a topic or a method's name, is worth as much as the text of the body. */

/** This many characters in a row are hardly chance. Fewer count if their length stands before them. */
const MIN_WORD_CHARS = 6;
const MIN_COUNTED_WORD_CHARS = 3;

const WORD_CHAR = /[\w./ -]/;

/** Whether a byte is a letter, a digit, a blank or what joins the parts of a name. */
export function isWordByte(byte: number): boolean {
  return byte < 0x80 && WORD_CHAR.test(String.fromCharCode(byte));
}

/** Whether some bytes have a word or a name among them. */
export function hasWord(bytes: Uint8Array): boolean {
  for (let at = 0, run = 0; at < bytes.length; at++) {
    run = isWordByte(bytes[at]) ? run + 1 : 0;
    if (run >= MIN_WORD_CHARS || (run >= MIN_COUNTED_WORD_CHARS && bytes[at - run] === run)) return true;
  }
  return false;
}
