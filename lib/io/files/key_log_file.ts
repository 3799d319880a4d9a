/** Reads a TLS key log, however it was saved, and follows it as it grows. */

import { concat, EMPTY, startsWith } from "../../core/bytes.ts";
import { systemError, UsageError } from "../../core/errors.ts";
import { formatSize } from "../../core/units.ts";
import { decodeTextFile } from "../../stages/text/text_file.ts";
import { readInput } from "./input.ts";

const MAX_BYTES = 256 * 2 ** 20;

/**
 * This much of what has been read is read again with what follows. It is more than a line, so that one which was half
 * written is seen whole.
 */
const OVERLAP_BYTES = 1024;

/** A line with a label, whether or not we use it; and any line that is no comment. */
const LABELLED_LINE = /^[^#\n]*[A-Z][A-Z_\d]+[ \t]+(Session-ID:)?[\da-fA-F]{16}/m;
const CONTENT_LINE = /^[ \t]*[^#\s].*\n/m;

/** The last bytes, from an offset at which a character begins in any encoding. */
function overlapOf(bytes: Uint8Array): Uint8Array {
  return bytes.slice(Math.max(bytes.length - OVERLAP_BYTES, 0) & ~3);
}

export class KeyLogFile {
  readonly #path: string;
  /** The last bytes that were read, and where they begin. */
  #overlap: Uint8Array = EMPTY;
  #offset = 0;
  /** What a pipe has given since the last read. Undefined for a regular file. */
  #piped: Uint8Array[] | undefined;
  #first = "";

  private constructor(path: string) {
    this.#path = path;
  }

  /**
   * Reads what the file has. If it is `live`, it need not exist yet, and a pipe is not read to its end first. Throws a
   * UsageError if it is no key log, or a SystemError.
   */
  static async open(path: string, live: boolean): Promise<KeyLogFile> {
    const file = new KeyLogFile(path);
    try {
      const { isFile, isDirectory } = Deno.statSync(path);
      if (!isFile && !isDirectory) {
        const reading = file.#readPipe();
        if (live) reading.catch(() => {/* each connection then reports its missing secret */});
        else await reading;
      }
      file.#first = file.#readMore();
    } catch (error) {
      if (error instanceof UsageError) throw error;
      if (!(live && error instanceof Deno.errors.NotFound)) {
        throw systemError(`read the key log ${path}`, error);
      }
    }
    if (!LABELLED_LINE.test(file.#first) && CONTENT_LINE.test(file.#first)) {
      const what = file.#first.includes("-----BEGIN") ? "a key or a certificate, not" : "not";
      throw new UsageError(
        `${path} is ${what} a key log; give the file that a program writes to SSLKEYLOGFILE`,
      );
    }
    return file;
  }

  /** The text that is new since the last call, with the end of what came before it. It never throws. */
  read(): string {
    const first = this.#first;
    this.#first = "";
    try {
      return `${first}\n${this.#readMore()}`;
    } catch {
      return first; // it may be there the next time
    }
  }

  async #readPipe(): Promise<void> {
    const piped: Uint8Array[] = this.#piped = [];
    let size = 0;
    for await (const chunk of readInput({ path: this.#path, name: this.#path })) {
      size = (piped.length > 0 ? size : 0) + chunk.length;
      this.#checkSize(size);
      piped.push(chunk);
    }
  }

  #readMore(): string {
    const bytes = this.#piped ? concat([this.#overlap, ...this.#piped.splice(0)]) : this.#readFile();
    if (bytes.length === this.#overlap.length) return "";
    this.#overlap = overlapOf(bytes);
    this.#offset += bytes.length - this.#overlap.length;
    return decodeTextFile(bytes);
  }

  /** The bytes from the overlap on. If the file has been emptied or replaced, it begins again. */
  #readFile(): Uint8Array {
    using file = Deno.openSync(this.#path);
    const size = Math.max(file.statSync().size - this.#offset, 0);
    this.#checkSize(size);
    const buffer = new Uint8Array(size);
    file.seekSync(this.#offset, Deno.SeekMode.Start);
    const bytes = buffer.subarray(0, file.readSync(buffer) ?? 0);
    if (startsWith(bytes, this.#overlap)) return bytes;
    this.#overlap = EMPTY;
    this.#offset = 0;
    return this.#readFile();
  }

  #checkSize(size: number): void {
    if (size > MAX_BYTES) {
      throw new UsageError(`The key log ${this.#path} is larger than ${formatSize(MAX_BYTES)}`);
    }
  }
}
