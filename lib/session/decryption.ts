/** Where a run's TLS secrets come from: `--keylog`, a private key log for its program, or the capture itself. */

import { systemError } from "../core/errors.ts";
import type { Limits } from "../core/limits.ts";
import type { TrafficEvent, TrafficSource } from "../engine/traffic/events.ts";
import type { CaptureFile } from "../io/pcap/write/file.ts";
import { DecryptStream } from "../streams/decrypt_stream.ts";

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

export class Decryption {
  /** What the program after `--` needs in its environment. */
  readonly environment: Record<string, string> = {};
  readonly #settings: DecryptionSettings;
  readonly #limits: Limits;
  #keyLog: string | (() => string) | undefined;
  #recording: CaptureFile | undefined;

  private constructor(settings: DecryptionSettings, limits: Limits) {
    this.#settings = settings;
    this.#limits = limits;
  }

  /** Reads the key log. Throws a UsageError or a SystemError. */
  static async open(settings: DecryptionSettings, limits: Limits): Promise<Decryption> {
    const { keyLog, isPrivate, live } = settings;
    const decryption = new Decryption(settings, limits);
    const path = isPrivate ? makePrivateLog() : keyLog;
    if (path === undefined) return decryption;
    const { KeyLogFile } = await import("../io/files/key_log_file.ts");
    const file = await KeyLogFile.open(path, live);
    decryption.#keyLog = live ? () => file.read() : file.read();
    if (isPrivate || !Deno.env.get("SSLKEYLOGFILE")) decryption.environment.SSLKEYLOGFILE = path;
    return decryption;
  }

  /** Says which file records the traffic. It gets secrets only if they were asked for. */
  recordIn(file: CaptureFile): void {
    if (this.#settings.embeds) (this.#recording = file).secrets("");
  }

  /** The step of a chain that decrypts. */
  stream(): DecryptStream {
    const onSecret = (line: string) => this.#recording?.secrets(line);
    return new DecryptStream({ keyLog: this.#keyLog, limits: this.#limits, onSecret });
  }

  /** The same for events that are read outside a session's chain. */
  decrypt(events: TrafficSource): AsyncIterable<TrafficEvent[]> {
    return ReadableStream.from(events).pipeThrough(this.stream());
  }
}
