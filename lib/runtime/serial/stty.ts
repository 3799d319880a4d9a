/** A serial port on macOS, or any Unix, through Deno's files and the `stty` program. */

import { lenientText } from "../../core/bytes.ts";
import { type LineSettings, NOT_SERIAL, type SerialDevice } from "./device.ts";

/** A read cannot be cancelled, so `min 0 time 1` makes it return after 100 ms of silence. */
const RAW =
  "raw -echo -iexten -igncr -inlcr -icrnl -parmrk -istrip -ixon -ixoff -opost clocal cread min 0 time 1";
/** A read that returns nothing much sooner than that did not time out: the device has gone. */
const HANG_UP_MS = 20;

function sttyWords({ baud, data, parity, stop, flow }: LineSettings): string[] {
  const words = [
    RAW,
    baud,
    data && `cs${data}`,
    parity && { none: "-parenb", even: "parenb -parodd", odd: "parenb parodd" }[parity],
    stop && (stop === 2 ? "cstopb" : "-cstopb"),
    flow && (flow === "rtscts" ? "crtscts" : "-crtscts"),
  ];
  return words.filter(Boolean).join(" ").split(" ");
}

export async function openWithStty(
  path: string,
  settings: LineSettings,
  write: boolean,
): Promise<SerialDevice> {
  // macOS forgets the settings when nobody has the port open, so it is opened first.
  using files = new DisposableStack();
  const reader = files.use(await Deno.open(path));
  if (!reader.isTerminal()) throw new Error(NOT_SERIAL);
  // Deno does one thing at a time with a file, so a write would wait behind a read.
  const writer = write ? files.use(await Deno.open(path, { write })) : reader;
  const args = [Deno.build.os === "linux" ? "-F" : "-f", path, ...sttyWords(settings)];
  const { success, stderr } = await new Deno.Command("stty", { args }).output();
  if (!success) throw new Error(lenientText(stderr).trim());
  const open = files.move();
  return {
    async read(buffer) {
      while (!open.disposed) {
        const began = performance.now();
        const count = await reader.read(buffer).catch((error) => {
          if (open.disposed || ["EIO", "ENXIO"].includes(error.code)) return undefined;
          throw error;
        });
        if (count) return count;
        if (count === undefined || performance.now() - began < HANG_UP_MS) break;
      }
      return null;
    },
    write: (bytes) => writer.write(bytes),
    close: () => open.dispose(),
  };
}
