/** Where a run's TLS secrets come from: `--keylog`, a private key log for its program, or the capture itself. */

import { systemError } from "../core/errors.ts";
import type { Limits } from "../core/limits.ts";
import type { TrafficEvent, TrafficSource } from "../engine/traffic/events.ts";
import { type DecryptOptions, DecryptStream } from "../streams/decrypt_stream.ts";

/** What the user asked for. With no key log, only the secrets inside a capture are used. */
export interface DecryptionSettings {
  /** The file for `--keylog`. */
  keyLog?: string;
  /** Whether the program after `--` gets a key log that only this run knows. */
  isPrivate?: boolean;
  /** Whether the secrets that are used go into the recording. */
  embeds: boolean;
  /** Whether the traffic is passing now, so that the key log may still be growing. */
  live: boolean;
}

/** The path of a key log that goes when the process ends. Only its owner can open a temporary folder. */
function makePrivateLog(): string {
  try {
    const folder = Deno.makeTempDirSync({ prefix: "framecat-" });
    addEventListener("unload", () => Deno.removeSync(folder, { recursive: true }));
    return `${folder}/keylog`;
  } catch (error) {
    throw systemError("make a folder for the private key log", error);
  }
}

/** The key log's path, if there is one, and what the program after `--` needs in its environment. Throws a SystemError. */
export function prepareKeyLog(
  { keyLog, isPrivate }: DecryptionSettings,
): { keyLog?: string; environment: Record<string, string> } {
  if (isPrivate) keyLog = makePrivateLog();
  else if (keyLog === undefined || Deno.env.get("SSLKEYLOGFILE")) return { keyLog, environment: {} };
  return { keyLog, environment: { SSLKEYLOGFILE: keyLog } };
}

export class Decryption {
  private constructor(readonly options: DecryptOptions) {}

  /** Reads the key log. `onSecret` is given the secrets that are to be embedded. Throws a UsageError or a SystemError. */
  static async open(
    { keyLog: path, embeds, live }: DecryptionSettings,
    limits: Limits,
    onSecret?: (line: string) => void,
  ): Promise<Decryption> {
    const options = { limits, onSecret: embeds ? onSecret : undefined };
    if (path === undefined) return new Decryption(options);
    const { KeyLogFile } = await import("../io/files/key_log_file.ts");
    const file = await KeyLogFile.open(path, live);
    return new Decryption({ ...options, keyLog: live ? () => file.read() : file.read() });
  }

  /** The step of a chain that decrypts. */
  stream(): DecryptStream {
    return new DecryptStream(this.options);
  }

  /** The same for events that are read outside a session's chain. */
  decrypt(events: TrafficSource): AsyncIterable<TrafficEvent[]> {
    return ReadableStream.from(events).pipeThrough(this.stream());
  }
}
