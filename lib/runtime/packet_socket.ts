/**
 * The system calls behind an AF_PACKET socket, on 64-bit little-endian Linux. See packet(7). `errno` is read after
 * each call has returned, so Deno must leave it unchanged in between.
 */

import { utf8, viewOf } from "../core/bytes.ts";
import { libcSockets, openLibc, SO_ERROR, SOL_SOCKET } from "./libc.ts";
import { RING_BYTES, RING_REQUEST } from "./packet_ring.ts";

const SYMBOLS = {
  __errno_location: { parameters: [], result: "pointer" },
  bind: { parameters: ["i32", "buffer", "u32"], result: "i32" },
  close: { parameters: ["i32"], result: "i32" },
  eventfd: { parameters: ["u32", "i32"], result: "i32" },
  eventfd_write: { parameters: ["i32", "u64"], result: "i32" },
  if_nametoindex: { parameters: ["buffer"], result: "u32" },
  mmap: { parameters: ["pointer", "usize", "i32", "i32", "i32", "i64"], result: "isize" },
  munmap: { parameters: ["pointer", "usize"], result: "i32" },
  poll: { parameters: ["buffer", "usize", "i32"], result: "i32", nonblocking: true },
  socket: { parameters: ["i32", "i32", "i32"], result: "i32" },
  strerror: { parameters: ["i32"], result: "pointer" },
} as const;

const AF_PACKET = 17;
const SOCK_RAW = 3;
const O_CLOEXEC = 0x80000;
const ETH_P_ALL = 3;
const SO_ATTACH_FILTER = 26;
const SOL_PACKET = 263;
const PACKET_RX_RING = 5;
const PACKET_STATISTICS = 6;
const PACKET_VERSION = 10;
const TPACKET_V3 = 2;
const PROT_READ_WRITE = 3;
const MAP_SHARED = 1;
const POLLIN = 1;
const EPERM = 1;
const EACCES = 13;
const SOCKADDR_LL_BYTES = 20;

/** Why a packet socket could not be opened. For `other`, the message is the system's own. */
export class PacketSocketError extends Error {
  override name = "PacketSocketError";

  constructor(
    readonly reason: "unsupported" | "no-interface" | "not-permitted" | "down" | "other",
    message: string = reason,
  ) {
    super(message);
  }
}

/** A socket that receives a copy of an interface's packets. It never sends. */
export class PacketSocket {
  readonly #libc: Deno.DynamicLibrary<typeof SYMBOLS>["symbols"];
  readonly #errno: Deno.UnsafePointerView;
  readonly #interfaceIndex: number;
  readonly #fd: number;
  /** An eventfd that ends the wait in `poll`, which runs on another thread. */
  readonly #interruptFd: number;
  #mapping: Deno.PointerValue = null;

  /** Opens a socket for an interface, or for `any`. It receives nothing before {@linkcode PacketSocket.start}. */
  constructor(name: string) {
    const libc = openLibc(SYMBOLS);
    if (libc === undefined) throw new PacketSocketError("unsupported");
    this.#libc = libc;
    this.#errno = new Deno.UnsafePointerView(this.#libc.__errno_location()!);
    this.#interfaceIndex = name === "any" ? 0 : this.#libc.if_nametoindex(utf8(`${name}\0`));
    if (name !== "any" && this.#interfaceIndex === 0) throw new PacketSocketError("no-interface");
    this.#fd = this.#check(this.#libc.socket(AF_PACKET, SOCK_RAW | O_CLOEXEC, 0));
    this.#interruptFd = this.#check(this.#libc.eventfd(0, O_CLOEXEC));
  }

  /** Starts to receive what passes a BPF program. Returns the ring, and the interface's ARPHRD_ type. */
  start(program: Uint8Array): { memory: ArrayBuffer; hardwareType: number } {
    const programAddress = Deno.UnsafePointer.value(
      Deno.UnsafePointer.of(program as Uint8Array<ArrayBuffer>),
    );
    this.#setOption(
      SOL_SOCKET,
      SO_ATTACH_FILTER,
      BigUint64Array.of(BigInt(program.length / 8), programAddress),
    );
    this.#setOption(SOL_PACKET, PACKET_VERSION, Uint32Array.of(TPACKET_V3));
    this.#setOption(SOL_PACKET, PACKET_RX_RING, RING_REQUEST);
    const mapped = this.#check(
      this.#libc.mmap(null, BigInt(RING_BYTES), PROT_READ_WRITE, MAP_SHARED, this.#fd, 0n),
    );
    this.#mapping = Deno.UnsafePointer.create(mapped);

    const address = new Uint8Array(SOCKADDR_LL_BYTES);
    const view = viewOf(address);
    view.setUint16(0, AF_PACKET, true);
    view.setUint16(2, ETH_P_ALL);
    view.setUint32(4, this.#interfaceIndex, true);
    this.#check(this.#libc.bind(this.#fd, address, address.length));
    if (this.wentDown()) throw new PacketSocketError("down");
    this.#check(libcSockets()!.getsockname(this.#fd, address, Uint32Array.of(address.length)));
    const memory = Deno.UnsafePointerView.getArrayBuffer(this.#mapping!, RING_BYTES);
    return { memory, hardwareType: view.getUint16(8, true) };
  }

  /** Waits for a block of packets, for the interface to go down, or for {@linkcode PacketSocket.interrupt}. */
  async wait(timeoutMs: number): Promise<void> {
    await this.#libc.poll(Int32Array.of(this.#fd, POLLIN, this.#interruptFd, POLLIN), 2n, timeoutMs);
  }

  /** Ends the current wait, and every later one. */
  interrupt(): void {
    this.#libc.eventfd_write(this.#interruptFd, 1n);
  }

  /** How many packets found the ring full since the last call. */
  takeDrops(): number {
    return this.#getOption(SOL_PACKET, PACKET_STATISTICS)[1];
  }

  /** Whether the interface went down since the last call, which is the only error that this socket can have. */
  wentDown(): boolean {
    return this.#getOption(SOL_SOCKET, SO_ERROR)[0] !== 0;
  }

  /** No `wait` may be under way, and the ring must not be used afterwards. */
  close(): void {
    if (this.#mapping) this.#libc.munmap(this.#mapping, BigInt(RING_BYTES));
    this.#libc.close(this.#fd);
    this.#libc.close(this.#interruptFd);
  }

  #setOption(level: number, option: number, value: BufferSource): void {
    this.#check(libcSockets()!.setsockopt(this.#fd, level, option, value, value.byteLength));
  }

  #getOption(level: number, option: number): Uint32Array {
    const value = new Uint32Array(3);
    this.#check(libcSockets()!.getsockopt(this.#fd, level, option, value, Uint32Array.of(value.byteLength)));
    return value;
  }

  #check<T extends number | bigint>(result: T): T {
    if (Number(result) !== -1) return result;
    const errno = this.#errno.getInt32();
    if (errno === EPERM || errno === EACCES) throw new PacketSocketError("not-permitted");
    throw new PacketSocketError("other", Deno.UnsafePointerView.getCString(this.#libc.strerror(errno)!));
  }
}
