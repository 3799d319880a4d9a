/** The system calls behind an AF_PACKET socket, on 64-bit little-endian Linux. See packet(7). */

import { viewOf } from "../core/bytes.ts";
import { check, openCheckedLibc } from "./errno.ts";
import {
  interfaceIndex,
  libcSockets,
  O_CLOEXEC,
  pointerTo,
  setSocketOption,
  SO_ERROR,
  socketOption,
  SOL_SOCKET,
} from "./libc.ts";
import { RING_BYTES, RING_REQUEST } from "./packet_ring.ts";

const SYMBOLS = {
  eventfd: { parameters: ["u32", "i32"], result: "i32" },
  eventfd_write: { parameters: ["i32", "u64"], result: "i32" },
  mmap: { parameters: ["pointer", "usize", "i32", "i32", "i32", "i64"], result: "isize" },
  munmap: { parameters: ["pointer", "usize"], result: "i32" },
  poll: { parameters: ["buffer", "usize", "i32"], result: "i32", nonblocking: true },
} as const;

const AF_PACKET = 17;
const SOCK_RAW = 3;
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
const SOCKADDR_LL_BYTES = 20;

/** Why a packet socket could not be opened, where that is not the error of a system call. */
export class PacketSocketError extends Error {
  override name = "PacketSocketError";

  constructor(readonly reason: "unsupported" | "no-interface" | "down") {
    super(reason);
  }
}

/** A socket that receives a copy of an interface's packets. It never sends. */
export class PacketSocket {
  readonly #libc: Deno.DynamicLibrary<typeof SYMBOLS>["symbols"];
  readonly #interfaceIndex: number;
  readonly #fd: number;
  /** An eventfd that ends the wait in `poll`, which runs on another thread. */
  readonly #interruptFd: number;
  #mapping: Deno.PointerValue = null;

  /** Opens a socket for an interface, or for `any`. It receives nothing before {@linkcode PacketSocket.start}. */
  constructor(name: string) {
    const libc = openCheckedLibc(SYMBOLS);
    if (libc === undefined) throw new PacketSocketError("unsupported");
    this.#libc = libc;
    this.#interfaceIndex = name === "any" ? 0 : interfaceIndex(name);
    if (name !== "any" && this.#interfaceIndex === 0) throw new PacketSocketError("no-interface");
    this.#fd = check(libcSockets()!.socket(AF_PACKET, SOCK_RAW | O_CLOEXEC, 0));
    this.#interruptFd = check(this.#libc.eventfd(0, O_CLOEXEC));
  }

  /** Starts to receive what passes a BPF program. Returns the ring, and the interface's ARPHRD_ type. */
  start(program: Uint8Array): { memory: ArrayBuffer; hardwareType: number } {
    const filter = BigUint64Array.of(BigInt(program.length / 8), pointerTo(program));
    check(setSocketOption(this.#fd, SOL_SOCKET, SO_ATTACH_FILTER, filter));
    check(setSocketOption(this.#fd, SOL_PACKET, PACKET_VERSION, TPACKET_V3));
    check(setSocketOption(this.#fd, SOL_PACKET, PACKET_RX_RING, RING_REQUEST));
    const mapped = check(
      this.#libc.mmap(null, BigInt(RING_BYTES), PROT_READ_WRITE, MAP_SHARED, this.#fd, 0n),
    );
    this.#mapping = Deno.UnsafePointer.create(mapped);

    const address = new Uint8Array(SOCKADDR_LL_BYTES);
    const view = viewOf(address);
    view.setUint16(0, AF_PACKET, true);
    view.setUint16(2, ETH_P_ALL);
    view.setUint32(4, this.#interfaceIndex, true);
    check(libcSockets()!.bind(this.#fd, address, address.length));
    if (this.wentDown()) throw new PacketSocketError("down");
    check(libcSockets()!.getsockname(this.#fd, address, Uint32Array.of(address.length)));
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
    return socketOption(this.#fd, SOL_PACKET, PACKET_STATISTICS, 3)![1];
  }

  /** Whether the interface went down since the last call, which is the only error that this socket can have. */
  wentDown(): boolean {
    return socketOption(this.#fd, SOL_SOCKET, SO_ERROR)![0] !== 0;
  }

  /** No `wait` may be under way, and the ring must not be used afterwards. */
  close(): void {
    if (this.#mapping) this.#libc.munmap(this.#mapping, BigInt(RING_BYTES));
    libcSockets()!.close(this.#fd);
    libcSockets()!.close(this.#interruptFd);
  }
}
