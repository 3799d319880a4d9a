/** A pcapng file that is being written, or a rotating series of them. */

import { equalBytes } from "../../../core/bytes.ts";
import { SystemError, systemError } from "../../../core/errors.ts";
import { encodeNote, type Note, NOTE_BLOCK } from "../notes.ts";
import { encodeSecrets, SECRETS_BLOCK } from "../secrets.ts";
import { BlockBuffer, sectionHeader, wholeBlockBytes } from "./blocks.ts";
import { existingParts, partName } from "./parts.ts";
import { PipeWriter } from "./pipe_writer.ts";

const LINKTYPE_RAW = 101;
const FLUSH_BYTES = 256 * 1024;
/** Where secrets are recorded, packets wait for the timer, so that their secrets can go before them. */
const FLUSH_BYTES_WITH_SECRETS = 32 * 2 ** 20;
const FLUSH_MS = 200;
/** Recordings hold whatever was said, the plain text of TLS included. */
const OWNER_ONLY_MODE = 0o600;

/** How a {@linkcode CaptureFile} is written. */
export interface CaptureFileOptions {
  /** Overwrites files that exist, and removes those of an earlier rotation. */
  force?: boolean;
  /** The size at which the next file begins. `x.pcapng` becomes `x-00001.pcapng`, `x-00002.pcapng` and so on. */
  rotate?: number;
  /** How many files of a rotation stay; all of them by default. */
  keep?: number;
  /** The link type of the packets; bare IP by default. */
  linkType?: number;
  /** Whether the traffic is passing now, so that it must not wait for the reader of a FIFO. */
  live?: boolean;
  /** Called once if writing fails. The file still opens, and nothing more is recorded. */
  onError?: (error: SystemError) => void;
}

/** Writes only whole blocks, and soon, so that the file opens however the process ends. */
export class CaptureFile {
  /** Resolves when the secrets of the packets so far have been added. Those packets wait for it. */
  awaitSecrets: (() => Promise<void>) | undefined;
  readonly #path: string;
  readonly #options: CaptureFileOptions;
  readonly #buffer = new BlockBuffer();
  #file: Deno.FsFile | undefined;
  #pipe: PipeWriter | undefined;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #flushBytes = FLUSH_BYTES;
  /** Lines of a key log that have yet to be written. */
  #secrets: string | undefined;
  #part = 0;
  /** The bytes that have reached the current file, and how many of them are its header. */
  #written = 0;
  #headerSize = 0;

  /** Creates the file, or throws a SystemError. */
  constructor(path: string, options: CaptureFileOptions = {}) {
    this.#path = path;
    this.#options = options;
    try {
      if (options.rotate !== undefined) clearParts(path, options.force ?? false);
      this.#beginPart();
    } catch (error) {
      this.#closeFile();
      throw systemError(`write ${this.#nameOf(this.#part)}`, error);
    }
  }

  /** Which file of a rotation is being written, from 1. */
  get part(): number {
    return this.#part;
  }

  /** Moves on to the next file if about `size` more bytes do not fit. Only this call rotates. */
  makeRoom(size: number): void {
    const used = this.#written + this.#buffer.length;
    if (used + size <= (this.#options.rotate ?? Infinity) || used === this.#headerSize) return;
    this.#tryWrite(() => {
      this.#flush();
      this.#closeFile();
      this.#beginPart();
    });
  }

  /** Adds a packet. `time` is in microseconds. */
  packet(time: number, bytes: Uint8Array, wireLength = bytes.length): void {
    if (this.#file === undefined) return;
    this.#buffer.packet(time, bytes, wireLength);
    this.#flushSoon();
  }

  /** Adds a note, for an event that packets cannot express. */
  note(note: Note): void {
    if (this.#file === undefined) return;
    this.#buffer.block(NOTE_BLOCK, encodeNote(note));
    this.#flushSoon();
  }

  /** Adds lines of a TLS key log. Wireshark needs them before the handshake, so they go ahead of the buffered packets. */
  secrets(lines: string): void {
    if (this.#file === undefined) return;
    this.#secrets = (this.#secrets ?? "") + lines;
    this.#flushBytes = FLUSH_BYTES_WITH_SECRETS;
    this.#flushSoon();
  }

  /** Writes what is left; only for the FIFO of a live run is that not done at once. Safe to call twice. */
  async close(): Promise<void> {
    this.#tryWrite(() => this.#flush());
    const pipe = this.#pipe;
    this.#pipe = undefined;
    if (pipe === undefined) return this.#closeFile();
    this.#file = undefined;
    await pipe.close().catch((error) => this.#report(error));
  }

  #nameOf(part: number): string {
    return this.#options.rotate === undefined ? this.#path : partName(this.#path, part);
  }

  #beginPart(): void {
    const { force = false, keep = Infinity, linkType = LINKTYPE_RAW } = this.#options;
    if (++this.#part > keep) removeIfPresent(this.#nameOf(this.#part - keep));
    this.#file = create(this.#nameOf(this.#part), force);
    if (this.#options.live && !this.#file.statSync().isFile) this.#pipe = new PipeWriter(this.#file);
    this.#written = 0;
    this.#buffer.header(linkType);
    this.#headerSize = this.#buffer.length;
    this.#flush();
  }

  #flushSoon(): void {
    if (this.#buffer.length >= this.#flushBytes) this.#tryWrite(() => this.#flush());
    else this.#timer ??= setTimeout(() => this.#flushOnTime(), FLUSH_MS);
  }

  async #flushOnTime(): Promise<void> {
    const [timer, size] = [this.#timer, this.#buffer.length];
    if (this.awaitSecrets) await this.awaitSecrets();
    if (timer !== this.#timer) return;
    // What has come meanwhile must wait for its own secrets.
    const kept = this.#buffer.length - size;
    this.#tryWrite(() => this.#flush(kept));
    if (kept > 0 && this.#file) this.#flushSoon();
  }

  #flush(kept = 0): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    const file = this.#file!;
    if (this.#secrets !== undefined) this.#buffer.prepend(SECRETS_BLOCK, encodeSecrets(this.#secrets));
    this.#secrets = undefined;
    const blocks = this.#buffer.take(kept);
    let done = 0;
    try {
      if (this.#pipe) this.#pipe.write(blocks);
      else while (done < blocks.length) done += file.writeSync(blocks.subarray(done));
    } catch (error) {
      if (!this.#pipe && file.statSync().isFile) {
        file.truncateSync(this.#written + wholeBlockBytes(blocks, done));
      }
      throw error;
    }
    this.#written += blocks.length;
  }

  /** A recording that fails must not stop the traffic that it watches. */
  #tryWrite(action: () => void): void {
    if (this.#file === undefined) return;
    try {
      action();
    } catch (error) {
      this.#closeFile();
      this.#report(error);
    }
  }

  #report(error: unknown): void {
    const { message } = systemError(`write ${this.#nameOf(this.#part)}`, error);
    this.#options.onError?.(new SystemError(`${message}; the recording ends here`, { cause: error }));
  }

  #closeFile(): void {
    if (this.#pipe) this.#pipe.close().catch(() => {/* the recording has failed already */});
    else this.#file?.close();
    this.#file = this.#pipe = undefined;
  }
}

function alreadyExists(path: string): SystemError {
  return new SystemError(`Cannot write ${path}: it exists; add --force to overwrite it`);
}

/**
 * Removes the files that an earlier rotation left, which would pass for this one's. Without `force` it finds out at the
 * start, not hours into a run, that one is in the way.
 */
function clearParts(path: string, force: boolean): void {
  for (const part of existingParts(path)) {
    if (!force) throw alreadyExists(part);
    if (isOurRecording(part)) removeIfPresent(part);
  }
}

/** Whether a path is a regular file, not a link, that begins with the section header that only we write. */
function isOurRecording(path: string): boolean {
  const header = sectionHeader();
  try {
    if (!Deno.lstatSync(path).isFile) return false;
    using file = Deno.openSync(path);
    const head = new Uint8Array(header.length);
    return file.readSync(head) === head.length && equalBytes(head, header);
  } catch {
    return false;
  }
}

function create(path: string, force: boolean): Deno.FsFile {
  try {
    return Deno.openSync(path, { write: true, createNew: true, mode: OWNER_ONLY_MODE });
  } catch (error) {
    if (!(error instanceof Deno.errors.AlreadyExists)) throw error;
  }
  // A FIFO or a device has no contents to lose, and its mode is not ours to change.
  if (!Deno.statSync(path).isFile) return Deno.openSync(path, { write: true });
  if (!force) throw alreadyExists(path);
  if (Deno.build.os !== "windows") Deno.chmodSync(path, OWNER_ONLY_MODE);
  return Deno.openSync(path, { write: true, truncate: true });
}

function removeIfPresent(path: string): void {
  try {
    Deno.removeSync(path);
  } catch (error) {
    if (!(error instanceof Deno.errors.NotFound)) throw systemError(`remove ${path}`, error);
  }
}
