/** The scenarios in which something is slow, or stops. */

import { TextLineStream } from "@std/streams/text-line-stream";
import { pause } from "../../lib/core/waiting.ts";
import { FRAMECAT, shell } from "../bench/row.ts";
import { dial, drink, expectBytes, hangUp, message, noise, pour, stream, writeAll } from "./peers.ts";
import { check, eventually, repeat, type Scenario } from "./scenario.ts";

/** More than framecat could hold unnoticed. */
const FLOOD = 300e6;

/** Waits until a sender has been held back. */
async function heldBack(sent: { bytes: number }): Promise<string> {
  await eventually(async () => {
    const before = sent.bytes;
    await pause(1000);
    return sent.bytes === before;
  }, () => "the sender was not held back");
  check(sent.bytes < FLOOD / 3, `${sent.bytes} bytes were taken that had nowhere to go`);
  return `the sender was held back after ${Math.round(sent.bytes / 1e6)} MB`;
}

/** A client sends without reading, and later reads it all. */
export const stoppedReader: Scenario = {
  async run(trial) {
    await trial.start();
    using conn = await dial(trial.port);
    const sent = { bytes: 0 };
    const [, seen] = await Promise.all([
      pour(conn, noise(FLOOD), sent),
      heldBack(sent).then(async (seen) => {
        await trial.idles();
        await trial.othersGoOn();
        await drink(conn, noise(FLOOD));
        return seen;
      }),
    ]);
    await hangUp(conn);
    return seen;
  },
};

/** A client sends one byte a second. Each must pass at once, and the waiting must cost nothing. */
export const trickle: Scenario = {
  async run(trial) {
    await trial.start();
    await trial.othersGoOn();
    await trial.idles();
    using conn = await dial(trial.port);
    const before = trial.subject.cpu();
    for (const byte of message(1).subarray(0, 8)) {
      await writeAll(conn, Uint8Array.of(byte));
      await Promise.all([expectBytes(conn, Uint8Array.of(byte)), trial.othersGoOn(), pause(1000)]);
    }
    await hangUp(conn);
    const cpu = trial.subject.cpu() - before;
    const seen = `8 s took ${cpu.toFixed(2)} s of CPU`;
    check(cpu < 0.4, seen);
    return seen;
  },
};

/** Nobody reads the output for a while. The traffic waits for it, and no message is lost. */
export const blockedOutput: Scenario = {
  only: ["listen", "proxy"],
  async run(trial) {
    await trial.start({ piped: true, flags: ["--client-as", "fixed(10000)", "--server-as", "raw"] });
    const { subject } = trial;
    const sent = { bytes: 0 };
    let printed = 0;
    const readOutput = () =>
      subject.output.pipeThrough(new TextDecoderStream()).pipeThrough(new TextLineStream()).pipeTo(
        new WritableStream({ write: (line) => void (printed += Number(/c→s.* fixed$/.test(line))) }),
      );
    const [, seen] = await Promise.all([
      stream(trial.port, FLOOD, sent),
      heldBack(sent).then(async (seen) => {
        await subject.says(/cannot keep up/);
        await trial.idles();
        readOutput();
        return seen;
      }),
    ]);
    await eventually(
      () => printed === FLOOD / 1e4,
      () => `${printed} of ${FLOOD / 1e4} messages were printed`,
    );
    return seen;
  },
};

/** The file of `-w` cannot grow past 1 MiB. The traffic goes on, and what was recorded can be read. */
export const fullDisk: Scenario = {
  async run(trial) {
    const folder = trial.cleanup.adopt(
      await Deno.makeTempDir({ prefix: "framecat-soak-" }),
      (path) => Deno.remove(path, { recursive: true }),
    );
    const file = `${folder}/full.pcapng`;
    await trial.start({ prelude: "trap '' XFSZ; ulimit -f 2048", flags: ["-w", file], code: 3 });
    await trial.othersGoOn();
    await stream(trial.port, FLOOD);
    await trial.subject.says(/full\.pcapng/);
    await repeat(100, 1, () => trial.othersGoOn());
    const recorded = Number(await shell('"$1" decode "$2" --as raw -o raw | wc -c', FRAMECAT, file));
    check(recorded > 2 ** 18, `only ${recorded} bytes can be read from the recording`);
    return `the traffic went on, and ${recorded} bytes of it were kept`;
  },
};

/** A server answers ten seconds after the client's FIN. */
export const lateAnswer: Scenario = {
  only: ["proxy", "proxy-q"],
  async run(trial) {
    await trial.start({
      async upstream(conn) {
        while (await conn.read(new Uint8Array(64)) !== null);
        await pause(10_000);
        await writeAll(conn, message(2));
      },
    });
    using conn = await dial(trial.port);
    await writeAll(conn, message(1));
    await conn.closeWrite();
    await Promise.all([trial.idles(), expectBytes(conn, message(2))]);
    return "the answer was heard";
  },
};
