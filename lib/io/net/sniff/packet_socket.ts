/** The system calls behind an AF_PACKET socket, on 64-bit little-endian Linux. See packet(7). */

import { utf8, viewOf } from "../../../core/bytes.ts";
import { SystemError } from "../../../core/errors.ts";
import { didYouMean } from "../../../core/suggest.ts";
import { libcSockets, openLibc } from "../../../runtime/libc.ts";
import { RING_REQUEST, RING_SIZE } from "./ring.ts";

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

const AF_PACKET = 17, SOCK_RAW = 3, CLOEXEC = 0x80000, ALL_PROTOCOLS = 3;
const SOL_SOCKET = 1, SO_ERROR = 4, SO_ATTACH_FILTER = 26;
const SOL_PACKET = 263, PACKET_RX_RING = 5, PACKET_STATISTICS = 6, PACKET_VERSION = 10, TPACKET_V3 = 2;
const READ_AND_WRITE = 3, MAP_SHARED = 1, POLLIN = 1;
const EPERM = 1, EACCES = 13;
const SOCKADDR_LL_SIZE = 20;

const OTHER_WAYS =
  'read tcpdump\'s capture ("tcpdump -U -w - | framecat decode"), or relay with "framecat proxy"';

/** A socket that receives a copy of an interface's packets. It never sends. */
export class PacketSocket {
  readonly #name: string;
  readonly #libc: Deno.DynamicLibrary<typeof SYMBOLS>["symbols"];
  readonly #errno: Deno.UnsafePointerView;
  readonly #index: number;
  readonly #fd: number;
  /** An eventfd that ends the wait in `poll`, which runs on another thread. */
  readonly #alarm: number;
  #mapping: Deno.PointerValue = null;

  /** Opens a socket for an interface, or for `any`. It receives nothing before {@linkcode PacketSocket.start}. */
  constructor(name: string) {
    this.#name = name;
    this.#libc = openLibc(SYMBOLS) ?? this.#fail(`that needs Linux with glibc; ${OTHER_WAYS}`);
    this.#errno = new Deno.UnsafePointerView(this.#libc.__errno_location()!);
    this.#index = name === "any" ? 0 : this.#libc.if_nametoindex(utf8(`${name}\0`)) || this.#unknown();
    this.#fd = this.#check(this.#libc.socket(AF_PACKET, SOCK_RAW | CLOEXEC, 0));
    this.#alarm = this.#check(this.#libc.eventfd(0, CLOEXEC));
  }

  /** Starts to receive what passes a BPF program. Returns the ring, and the interface's ARPHRD_ type. */
  start(program: Uint8Array): { memory: ArrayBuffer; hardware: number } {
    const programAddress = Deno.UnsafePointer.value(
      Deno.UnsafePointer.of(program as Uint8Array<ArrayBuffer>),
    );
    this.#set(SOL_SOCKET, SO_ATTACH_FILTER, BigUint64Array.of(BigInt(program.length / 8), programAddress));
    this.#set(SOL_PACKET, PACKET_VERSION, Uint32Array.of(TPACKET_V3));
    this.#set(SOL_PACKET, PACKET_RX_RING, RING_REQUEST);
    const mapped = this.#check(
      this.#libc.mmap(null, BigInt(RING_SIZE), READ_AND_WRITE, MAP_SHARED, this.#fd, 0n),
    );
    this.#mapping = Deno.UnsafePointer.create(mapped);

    const address = new Uint8Array(SOCKADDR_LL_SIZE);
    const view = viewOf(address);
    view.setUint16(0, AF_PACKET, true);
    view.setUint16(2, ALL_PROTOCOLS);
    view.setUint32(4, this.#index, true);
    this.#check(this.#libc.bind(this.#fd, address, address.length));
    if (this.wentDown()) this.#fail("the interface is down");
    this.#check(libcSockets()!.getsockname(this.#fd, address, Uint32Array.of(address.length)));
    const memory = Deno.UnsafePointerView.getArrayBuffer(this.#mapping!, RING_SIZE);
    return { memory, hardware: view.getUint16(8, true) };
  }

  /** Waits for a block of packets, for the interface to go down, or for {@linkcode PacketSocket.interrupt}. */
  async wait(timeoutMs: number): Promise<void> {
    await this.#libc.poll(Int32Array.of(this.#fd, POLLIN, this.#alarm, POLLIN), 2n, timeoutMs);
  }

  /** Ends the present wait, and every later one. */
  interrupt(): void {
    this.#libc.eventfd_write(this.#alarm, 1n);
  }

  /** How many packets found the ring full since the last call. */
  takeDrops(): number {
    return this.#get(SOL_PACKET, PACKET_STATISTICS)[1];
  }

  /** Whether the interface went down since the last call, which is the only error that this socket can have. */
  wentDown(): boolean {
    return this.#get(SOL_SOCKET, SO_ERROR)[0] !== 0;
  }

  /** Nobody may be waiting, or use the ring afterwards. */
  close(): void {
    if (this.#mapping) this.#libc.munmap(this.#mapping, BigInt(RING_SIZE));
    this.#libc.close(this.#fd);
    this.#libc.close(this.#alarm);
  }

  #set(level: number, option: number, value: BufferSource): void {
    this.#check(libcSockets()!.setsockopt(this.#fd, level, option, value, value.byteLength));
  }

  #get(level: number, option: number): Uint32Array {
    const value = new Uint32Array(3);
    this.#check(libcSockets()!.getsockopt(this.#fd, level, option, value, Uint32Array.of(value.byteLength)));
    return value;
  }

  #check<T extends number | bigint>(result: T): T {
    if (Number(result) !== -1) return result;
    const errno = this.#errno.getInt32();
    if (errno === EPERM || errno === EACCES) {
      this.#fail(`that needs root or CAP_NET_RAW; use sudo (in Docker, --cap-add NET_RAW), ${OTHER_WAYS}`);
    }
    this.#fail(Deno.UnsafePointerView.getCString(this.#libc.strerror(errno)!).toLowerCase());
  }

  #unknown(): never {
    const names = [...new Set(Deno.networkInterfaces().map(({ name }) => name)), "any"];
    this.#fail(`there is no such interface${didYouMean(this.#name, names, `; try ${names.join(", ")}`)}`);
  }

  #fail(why: string): never {
    throw new SystemError(`Cannot watch ${this.#name}: ${why}`);
  }
}
