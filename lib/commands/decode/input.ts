/** Reads files, stdin, FIFOs and devices as their bytes arrive. */

import { systemError } from "../../core/errors.ts";

const READ_SIZE = 256 * 1024;

/** Something to read. */
export interface InputFile {
  /** `-` is stdin. */
  path: string;
  name: string;
  /** Only a regular file has one. Anything else may fall silent, and can be read only once. */
  size?: number;
}

/** Checks that the inputs exist, before anything is printed. Without any, stdin is read. */
export function findInputs(paths: readonly string[]): InputFile[] {
  return (paths.length > 0 ? paths : ["-"]).map((path) => {
    const name = path === "-" ? "stdin" : path;
    try {
      const { isFile, size } = Deno.statSync(path === "-" ? "/dev/stdin" : path);
      return { path, name, size: isFile ? size : undefined };
    } catch (error) {
      if (path === "-") return { path, name };
      throw systemError(`read ${name}`, error);
    }
  });
}

/** The bytes of an input. Nothing changes a chunk afterwards. Throws a SystemError. */
export async function* readInput({ path, name, size }: InputFile): AsyncGenerator<Uint8Array> {
  try {
    if (path === "-") return yield* size === undefined ? readPipe(Deno.stdin) : readAhead(Deno.stdin);
    using file = await Deno.open(path);
    yield* size !== undefined ? readAhead(file) : file.isTerminal() ? readSerial(file) : readPipe(file);
  } catch (error) {
    throw systemError(`read ${name}`, error);
  }
}

type Readable = Pick<Deno.FsFile, "read">;

/** Another thread reads the next chunk while this one is decoded. */
async function* readAhead(file: Readable): AsyncGenerator<Uint8Array> {
  async function read(): Promise<Uint8Array | undefined> {
    const buffer = new Uint8Array(READ_SIZE);
    const count = await file.read(buffer);
    return count === null ? undefined : buffer.subarray(0, count);
  }
  for (let next = read(), chunk; (chunk = await next);) {
    (next = read()).catch(() => {}); // its failure is thrown when it is awaited, if it ever is
    yield chunk;
  }
}

async function* readPipe(file: Readable): AsyncGenerator<Uint8Array> {
  const buffer = new Uint8Array(READ_SIZE);
  for (let count; (count = await file.read(buffer)) !== null;) yield buffer.slice(0, count);
}

/** As it is opened, a serial port waits for whole lines, changes some bytes, and echoes them to the device. */
async function* readSerial(file: Deno.FsFile): AsyncGenerator<Uint8Array> {
  file.setRaw(true);
  try {
    yield* readPipe(file);
  } catch (error) {
    // This is how a terminal says that its other end has gone.
    if ((error as { code?: string }).code !== "EIO") throw error;
  }
}
