/**
 * A serial port on Linux, on x86-64 or arm64. Deno's `open` would wait for a modem's carrier, and could make the port
 * our controlling terminal. Its `setRaw` leaves some translations on. See termios(3) and ioctl_tty(2).
 */

import { utf8, viewOf } from "../../core/bytes.ts";
import { check, openCheckedLibc } from "../errno.ts";
import { O_CLOEXEC, O_NONBLOCK } from "../libc.ts";
import { NonBlockingDescriptor } from "../nonblocking.ts";
import { type LineSettings, NOT_SERIAL, type SerialDevice } from "./device.ts";

const SYMBOLS = {
  ioctl: { parameters: ["i32", "usize", "buffer"], result: "i32" },
  open: { parameters: ["buffer", "i32"], result: "i32" },
  // These two return a `ssize_t`, whose low half is enough for a terminal's buffer.
  read: { parameters: ["i32", "buffer", "usize"], result: "i32" },
  write: { parameters: ["i32", "buffer", "usize"], result: "i32" },
} as const;

const O_RDWR = 2;
const O_NOCTTY = 0x100;
const EIO = 5;
const TCGETS2 = 0x802c542an;
const TCSETS2 = 0x402c542bn;
const TIOCOUTQ = 0x5411n;

/** The size of a `termios2`, and the offsets in it. */
const TERMIOS = {
  bytes: 44,
  iflag: 0,
  oflag: 4,
  cflag: 8,
  lflag: 12,
  vtime: 22,
  vmin: 23,
  ospeed: 40,
} as const;

// The bits of `cflag`.
const CBAUD = 0x100f;
const BOTHER = 0x1000;
const CSIZE = 0x30;
const CSTOPB = 0x40;
const CREAD = 0x80;
const PARENB = 0x100;
const PARODD = 0x200;
const CLOCAL = 0x800;
const CIBAUD = 0x100f0000;
const CMSPAR = 0x40000000;
const CRTSCTS = 0x80000000;

/** The speeds that have a code, in the order of their codes. Older programs cannot read any other back. */
const LOW_SPEEDS = [0, 50, 75, 110, 134, 150, 200, 300, 600, 1200, 1800, 2400, 4800, 9600, 19200, 38400];
const HIGH_SPEEDS = [
  57600,
  115200,
  230400,
  460800,
  500000,
  576000,
  921600,
  1e6,
  1152000,
  1.5e6,
  2e6,
  2.5e6,
  3e6,
];

/** {@linkcode BOTHER} alone says that the speed is in `ospeed`. */
function speedCode(baud: number): number {
  return LOW_SPEEDS.includes(baud) ? LOW_SPEEDS.indexOf(baud) : BOTHER + HIGH_SPEEDS.indexOf(baud) + 1;
}

function applySettings(termios: Uint8Array, { baud, data, parity, stop, flow }: LineSettings): void {
  const view = viewOf(termios);
  let cflag = view.getUint32(TERMIOS.cflag, true) | CREAD | CLOCAL;
  const set = (mask: number, bits: number) => cflag = cflag & ~mask | bits;
  if (baud) set(CBAUD | CIBAUD, speedCode(baud));
  if (baud) view.setUint32(TERMIOS.ospeed, baud, true);
  if (data) set(CSIZE, (data - 5) << 4);
  if (parity) set(PARENB | PARODD | CMSPAR, { none: 0, even: PARENB, odd: PARENB | PARODD }[parity]);
  if (stop) set(CSTOPB, stop === 2 ? CSTOPB : 0);
  if (flow) set(CRTSCTS, flow === "rtscts" ? CRTSCTS : 0);
  view.setUint32(TERMIOS.cflag, cflag, true);
  for (const flags of [TERMIOS.iflag, TERMIOS.oflag, TERMIOS.lflag]) view.setUint32(flags, 0);
  termios[TERMIOS.vtime] = 0;
  termios[TERMIOS.vmin] = 1;
}

let calls: Deno.DynamicLibrary<typeof SYMBOLS>["symbols"] | undefined;

/** Undefined on another system, or without the permission to call the C library. */
export function openWithIoctl(
  path: string,
  settings: LineSettings,
  write: boolean,
): SerialDevice | undefined {
  const libc = calls ??= openCheckedLibc(SYMBOLS);
  if (libc === undefined) return undefined;
  const flags = (write ? O_RDWR : 0) | O_NOCTTY | O_NONBLOCK | O_CLOEXEC;
  const descriptor = new NonBlockingDescriptor(check(libc.open(utf8(`${path}\0`), flags)));
  try {
    const termios = new Uint8Array(TERMIOS.bytes);
    if (libc.ioctl(descriptor.fd, TCGETS2, termios) !== 0) throw new Error(NOT_SERIAL);
    applySettings(termios, settings);
    check(libc.ioctl(descriptor.fd, TCSETS2, termios));
  } catch (error) {
    descriptor.close();
    throw error;
  }
  return {
    async read(buffer) {
      try {
        return await descriptor.whenReady("read", (fd) => libc.read(fd, buffer, BigInt(buffer.length))) ||
          null;
      } catch (error) {
        // EIO is how a terminal says that its other end has gone.
        if (descriptor.closed || (error as { errno?: number }).errno === EIO) return null;
        throw error;
      }
    },
    write: (bytes) => descriptor.whenReady("write", (fd) => libc.write(fd, bytes, BigInt(bytes.length))),
    unsentBytes() {
      const count = new Int32Array(1);
      if (!descriptor.closed) libc.ioctl(descriptor.fd, TIOCOUTQ, count);
      return count[0];
    },
    close: () => descriptor.close(),
  };
}
