/** Opens a serial port in the way that this system allows. */

import type { LineSettings, SerialDevice } from "./device.ts";
import { openWithIoctl } from "./linux.ts";
import { openWithStty } from "./stty.ts";
import { openComPort } from "./windows.ts";

/** Opens a port with every translation off. Without `write`, the permission to read it is enough on Unix. */
export async function openSerial(
  path: string,
  settings: LineSettings,
  write: boolean,
): Promise<SerialDevice> {
  if (Deno.build.os === "windows") return openComPort(path, settings);
  return openWithIoctl(path, settings, write) ?? await openWithStty(path, settings, write);
}
