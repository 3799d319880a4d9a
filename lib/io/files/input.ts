/** Reads files, stdin, FIFOs and devices as their bytes arrive. */

import { systemError, UsageError } from "../../core/errors.ts";
import { filesReplacedBy, type RecordingTarget } from "../pcap/write/parts.ts";
import { expandWildcards } from "./wildcards.ts";

const READ_BYTES = 256 * 1024;
const READS_PER_TURN = 8;

/** Something to read. */
export interface InputFile {
  /** `-` is stdin. */
  path: string;
  name: string;
  /** Only a regular file has one. Anything else may fall silent, and can be read only once. */
  size?: number;
  /** Its bytes, if they do not come from `path`. */
  chunks?: AsyncIterable<Uint8Array>;
}

/** Whether it is a `serial:` address, or a COM port of Windows, which has no file to look at. */
function namesSerialPort(path: string): boolean {
  return path.startsWith("serial:") || (Deno.build.os === "windows" && /^(\\\\\.\\)?COM\d+:?$/i.test(path));
}

function statOf(path: string): Deno.FileInfo {
  return Deno.statSync(path === "-" ? "/dev/stdin" : path);
}

function isSameFile(a: Deno.FileInfo, b: Deno.FileInfo): boolean {
  return a.dev === b.dev && a.ino === b.ino;
}

/**
 * Checks that the inputs exist, and that `recording` will not replace them, before anything is printed. Without any,
 * stdin is read.
 */
export function findInputs(paths: readonly string[], recording?: RecordingTarget): InputFile[] {
  const inputs =
    (paths.length > 0 ? paths.flatMap((path) => namesSerialPort(path) ? path : expandWildcards(path)) : ["-"])
      .map((path) => {
        const name = path === "-" ? "stdin" : path;
        if (namesSerialPort(path)) return { path, name };
        try {
          const { isFile, isDirectory, size } = statOf(path);
          // Windows would call a read of it "permission denied".
          if (isDirectory) throw new Error("is a directory");
          return { path, name, size: isFile ? size : undefined };
        } catch (error) {
          if (path === "-") return { path, name };
          throw systemError(`read ${name}`, error);
        }
      });
  const replaced = recording?.force ? filesReplacedBy(recording) : [];
  const lost = inputs.find(({ path, size }) =>
    size && replaced.some((file) => isSameFile(file, statOf(path)))
  );
  if (lost) throw new UsageError(`${lost.name} is an input, and -w would replace it; write to another name`);
  return inputs;
}

/** The bytes of an input. Nothing changes a chunk afterwards. Throws a SystemError. */
export async function* readInput({ path, name, size }: InputFile): AsyncGenerator<Uint8Array> {
  try {
    if (path === "-") return yield* size === undefined ? readPipe(Deno.stdin) : readRegular(Deno.stdin);
    if (namesSerialPort(path)) return yield* readSerial(path);
    // Opening a FIFO waits for its writer.
    using file = size === undefined ? await Deno.open(path) : Deno.openSync(path);
    yield* size !== undefined ? readRegular(file) : file.isTerminal() ? readSerial(path) : readPipe(file);
  } catch (error) {
    throw systemError(`read ${name}`, error);
  }
}

type Readable = Pick<Deno.FsFile, "read" | "readSync">;

/** A read that blocks is faster than waking another thread, but signals and timers need a turn now and then. */
async function* readRegular(file: Readable): AsyncGenerator<Uint8Array> {
  for (let reads = 1;; reads++) {
    const buffer = new Uint8Array(READ_BYTES);
    const count = reads % READS_PER_TURN === 0 ? await file.read(buffer) : file.readSync(buffer);
    if (count === null) return;
    yield buffer.subarray(0, count);
  }
}

async function* readPipe(file: Pick<Readable, "read">): AsyncGenerator<Uint8Array> {
  const buffer = new Uint8Array(READ_BYTES);
  for (let count; (count = await file.read(buffer)) !== null;) yield buffer.slice(0, count);
}

/** As it is opened, a serial port waits for whole lines, changes some bytes, and echoes them to the device. */
async function* readSerial(path: string): AsyncGenerator<Uint8Array> {
  const { parseAddress } = await import("../net/address.ts");
  const { openSerial } = await import("../../runtime/serial/open.ts");
  const address = path.startsWith("serial:") ? parseAddress(path) : undefined;
  const port = address?.transport === "serial"
    ? await openSerial(address.path, address, false)
    : await openSerial(path, {}, false);
  try {
    yield* readPipe(port);
  } finally {
    port.close();
  }
}
