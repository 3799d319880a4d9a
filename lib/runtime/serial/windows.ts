/** A COM port on Windows. Deno can open one, but can set neither its speed nor when a read returns. */

import { viewOf } from "../../core/bytes.ts";
import type { LineSettings, SerialDevice } from "./device.ts";

const TRANSFER = {
  parameters: ["isize", "buffer", "u32", "buffer", "pointer"],
  result: "i32",
  nonblocking: true,
} as const;
const SYMBOLS = {
  CloseHandle: { parameters: ["isize"], result: "i32" },
  CreateFileW: { parameters: ["buffer", "u32", "u32", "pointer", "u32", "u32", "pointer"], result: "isize" },
  GetCommState: { parameters: ["isize", "buffer"], result: "i32" },
  ReadFile: TRANSFER,
  SetCommState: { parameters: ["isize", "buffer"], result: "i32" },
  SetCommTimeouts: { parameters: ["isize", "buffer"], result: "i32" },
  WriteFile: TRANSFER,
} as const;

const GENERIC_READ_WRITE = 0xc0000000;
const OPEN_EXISTING = 3;
const INVALID_HANDLE = -1n;
const MAXDWORD = 0xffffffff;
/** A read returns as soon as there is a byte, or after this long. A write waits for the read that is under way. */
const READ_TIMEOUT_MS = 10;

/** The size of a `DCB`, and the offsets in it. */
const DCB = { bytes: 28, baud: 4, flags: 8, data: 18, parity: 19, stop: 20 } as const;

// Its flags. Those that are left out turn on XON/XOFF, or drop or replace bytes.
const BINARY = 0x1;
const DTR_ON = 0x10;
const RTS_ON = 0x1000;
const RTS_CTS = 0x2004;

function applySettings(dcb: Uint8Array, { baud, data, parity, stop, flow }: LineSettings): void {
  const view = viewOf(dcb);
  const usesRtsCts = flow ? flow === "rtscts" : (view.getUint32(DCB.flags, true) & RTS_CTS) === RTS_CTS;
  view.setUint32(DCB.flags, BINARY | DTR_ON | (usesRtsCts ? RTS_CTS : RTS_ON), true);
  if (baud) view.setUint32(DCB.baud, baud, true);
  if (data) dcb[DCB.data] = data;
  if (parity) dcb[DCB.parity] = { none: 0, odd: 1, even: 2 }[parity];
  if (stop) dcb[DCB.stop] = stop === 2 ? 2 : 0;
}

let calls: Deno.DynamicLibrary<typeof SYMBOLS>["symbols"] | undefined;

export function openComPort(path: string, settings: LineSettings): SerialDevice {
  const kernel = calls ??= Deno.dlopen("kernel32.dll", SYMBOLS).symbols;
  // Ports from COM10 up have only their name in the device namespace.
  const name = `${path.replace(/^(COM\d+):?$/i, "\\\\.\\$1")}\0`;
  const wideName = Uint16Array.from(name.split(""), (unit) => unit.charCodeAt(0));
  const handle = kernel.CreateFileW(wideName, GENERIC_READ_WRITE, 0, null, OPEN_EXISTING, 0, null);
  if (handle === INVALID_HANDLE) throw new Error("there is no such port, or another program has it open");
  const dcb = new Uint8Array(DCB.bytes);
  dcb[0] = DCB.bytes;
  const isPort = kernel.GetCommState(handle, dcb);
  applySettings(dcb, settings);
  const timeouts = Uint32Array.of(MAXDWORD, MAXDWORD, READ_TIMEOUT_MS, 0, 0);
  if (!isPort || !kernel.SetCommState(handle, dcb) || !kernel.SetCommTimeouts(handle, timeouts)) {
    kernel.CloseHandle(handle);
    throw new Error("it is not a serial port, or does not take these settings");
  }
  let closed = false;
  return {
    async read(buffer) {
      const count = new Uint32Array(1);
      while (!closed && await kernel.ReadFile(handle, buffer, buffer.length, count, null)) {
        if (count[0] > 0) return count[0];
      }
      return null;
    },
    async write(bytes) {
      const count = new Uint32Array(1);
      if (!closed && await kernel.WriteFile(handle, bytes, bytes.length, count, null)) return count[0];
      throw new Error("the port has gone");
    },
    close() {
      if (!closed) kernel.CloseHandle(handle);
      closed = true;
    },
  };
}
