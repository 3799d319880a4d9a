/** Finds where a JSON value ends, without looking at any byte twice. */

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const SPACE = 0x20;

/** What a byte is, outside a string. */
export enum Kind {
  Control,
  Space,
  Open,
  Close,
  Separator,
  Quote,
  Word,
}

/** The kind of each byte. */
export const KINDS: Uint8Array = new Uint8Array(256).fill(Kind.Word, SPACE);
for (const [kind, chars] of [" \t\r\n", "{[", "}]", ",:", '"'].entries()) {
  for (const char of chars) KINDS[char.charCodeAt(0)] = Kind.Space + kind;
}

/**
 * Scans one value. It knows just enough grammar to notice that a value was cut off and the next has begun, which
 * counting brackets would not. The rest is left to the parser.
 */
export class JsonScanner {
  /** `broken` means that the byte at which the scan stopped cannot belong to the value. */
  state: "open" | "whole" | "broken" = "open";
  #depth = 0;
  #inString = false;
  #escaped = false;
  #inWord = false;
  #afterValue = false;

  /** Whether the value is a number or a literal, which only the next byte or the end of the stream can end. */
  get bare(): boolean {
    return this.#inWord && this.#depth === 0;
  }

  /** Scans `bytes[at..end)`, and says where it stopped. */
  scan(bytes: Uint8Array, at: number, end: number): number {
    while (at < end && this.state === "open") {
      if (this.#inString) at = this.#scanString(bytes, at, end);
      else if (this.#accept(KINDS[bytes[at]])) at++;
    }
    return at;
  }

  #scanString(bytes: Uint8Array, at: number, end: number): number {
    let escaped = this.#escaped;
    for (; at < end; at++) {
      const byte = bytes[at];
      if (byte < SPACE) {
        this.state = "broken";
        return at;
      }
      if (byte === QUOTE && !escaped) {
        this.#inString = this.#escaped = false;
        if (this.#depth === 0) this.state = "whole";
        return at + 1;
      }
      escaped = byte === BACKSLASH && !escaped;
    }
    this.#escaped = escaped;
    return at;
  }

  /** Whether a byte of this kind belongs to the value. */
  #accept(kind: Kind): boolean {
    if (this.#inWord && kind === Kind.Word) return true;
    if (this.bare) return this.#stop("whole");
    this.#inWord = false;
    switch (kind) {
      case Kind.Space:
        return true;
      case Kind.Control:
        return this.#stop("broken");
      case Kind.Separator:
      case Kind.Close:
        if (this.#depth === 0) return this.#stop("broken");
        this.#afterValue = kind === Kind.Close;
        if (kind === Kind.Close && --this.#depth === 0) this.state = "whole";
        return true;
      default:
        if (this.#afterValue) return this.#stop("broken");
        if (kind === Kind.Open) this.#depth++;
        this.#afterValue = kind !== Kind.Open;
        this.#inString = kind === Kind.Quote;
        this.#inWord = kind === Kind.Word;
        return true;
    }
  }

  #stop(state: "whole" | "broken"): false {
    this.state = state;
    return false;
  }
}
