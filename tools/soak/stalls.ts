/** The scenarios in which something is slow, or stops. */

import { TextLineStream } from "@std/streams/text-line-stream";
import { pause } from "../../lib/core/waiting.ts";
import { FRAMECAT, shell } from "../bench/row.ts";
import {
  dial,
  echoStream,
  expectBytes,
  expectChunks,
  hangUp,
  message,
  randomChunks,
  writeAll,
  writeChunks,
} from "./peers.ts";
import { check, eventually, repeat, type Scenario } from "./scenario.ts";

/** More than framecat could buffer without breaking the limit on memory. */
const FLOOD_BYTES = 300e6;

/** Waits until backpressure has stopped a sender. */
async function waitForBackpressure(sent: { bytes: number }): Promise<string> {
  await eventually(async () => {
    const before = sent.bytes;
    await pause(1000);
    return sent.bytes === before;
  }, () => "the sender was not held back");
  check(sent.bytes < FLOOD_BYTES / 3, `${sent.bytes} bytes were taken that had nowhere to go`);
  return `the sender was held back after ${Math.round(sent.bytes / 1e6)} MB`;
}

/** A client sends without reading, and later reads it all. */
export const stoppedReader: Scenario = {
  async run(soak) {
    await soak.start();
    using conn = await dial(soak.port);
    const sent = { bytes: 0 };
    const [, seen] = await Promise.all([
      writeChunks(conn, randomChunks(FLOOD_BYTES), sent),
      waitForBackpressure(sent).then(async (seen) => {
        await soak.checkIdle();
        await soak.checkServing();
        await expectChunks(conn, randomChunks(FLOOD_BYTES));
        return seen;
      }),
    ]);
    await hangUp(conn);
    return seen;
  },
};

/** A client sends one byte a second. Each must pass at once, and the waiting must cost nothing. */
export const trickle: Scenario = {
  mostlyWaits: true,
  async run(soak) {
    await soak.start();
    await soak.checkServing();
    await soak.checkIdle();
    using conn = await dial(soak.port);
    const before = soak.framecat.cpu();
    for (const byte of message(1).subarray(0, 8)) {
      await writeAll(conn, Uint8Array.of(byte));
      await Promise.all([expectBytes(conn, Uint8Array.of(byte)), soak.checkServing(), pause(1000)]);
    }
    await hangUp(conn);
    const cpu = soak.framecat.cpu() - before;
    const seen = `8 s took ${cpu.toFixed(2)} s of CPU`;
    check(cpu < 0.4, seen);
    return seen;
  },
};

/** Nobody reads the output for a while. The traffic waits for it, and no message is lost. */
export const blockedOutput: Scenario = {
  only: ["listen", "proxy"],
  async run(soak) {
    await soak.start({ piped: true, flags: ["--client-as", "fixed(10000)", "--server-as", "raw"] });
    const { framecat } = soak;
    const sent = { bytes: 0 };
    let printed = 0;
    const readOutput = () =>
      framecat.output.pipeThrough(new TextDecoderStream()).pipeThrough(new TextLineStream()).pipeTo(
        new WritableStream({ write: (line) => void (printed += Number(/c→s.* fixed$/.test(line))) }),
      );
    const [, seen] = await Promise.all([
      echoStream(soak.port, FLOOD_BYTES, sent),
      waitForBackpressure(sent).then(async (seen) => {
        await framecat.waitForStderr(/cannot keep up/);
        await soak.checkIdle();
        readOutput();
        return seen;
      }),
    ]);
    await eventually(
      () => printed === FLOOD_BYTES / 1e4,
      () => `${printed} of ${FLOOD_BYTES / 1e4} messages were printed`,
    );
    return seen;
  },
};

/** The file of `-w` cannot grow past 1 MiB. The traffic goes on, and what was recorded can be read. */
export const fullDisk: Scenario = {
  async run(soak) {
    const folder = soak.cleanup.adopt(
      await Deno.makeTempDir({ prefix: "framecat-soak-" }),
      (path) => Deno.remove(path, { recursive: true }),
    );
    const file = `${folder}/full.pcapng`;
    await soak.start({ prelude: "trap '' XFSZ; ulimit -f 2048", flags: ["-w", file], code: 3 });
    await soak.checkServing();
    await echoStream(soak.port, FLOOD_BYTES);
    await soak.framecat.waitForStderr(/full\.pcapng/);
    await repeat(100, 1, () => soak.checkServing());
    const recorded = Number(await shell('"$1" decode "$2" --as raw -o raw | wc -c', FRAMECAT, file));
    check(recorded > 2 ** 18, `only ${recorded} bytes can be read from the recording`);
    return `the traffic went on, and ${recorded} bytes of it were kept`;
  },
};

/** A server answers ten seconds after the client's FIN. */
export const lateAnswer: Scenario = {
  mostlyWaits: true,
  only: ["proxy", "proxy-q"],
  async run(soak) {
    await soak.start({
      async upstream(conn) {
        while (await conn.read(new Uint8Array(64)) !== null);
        await pause(10_000);
        await writeAll(conn, message(2));
      },
    });
    using conn = await dial(soak.port);
    await writeAll(conn, message(1));
    await conn.closeWrite();
    await Promise.all([soak.checkIdle(), expectBytes(conn, message(2))]);
    return "the answer was heard";
  },
};
