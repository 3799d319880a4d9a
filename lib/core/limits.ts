/** Every bound on what a peer can make us hold. This table gives the flags, their help and the manual's page. */

import { DataError } from "./errors.ts";
import { formatSize } from "./units.ts";

/** The bounds in force. */
export interface Limits {
  /** Bytes in one message, before and after decompression. */
  message: number;
  /** Levels of nesting in a value or a schema, and layers that `auto` follows. */
  depth: number;
  /** Array elements and fields in one value. */
  elements: number;
  /** Bytes in one block of HTTP, gRPC or multipart headers. */
  header: number;
  /** Connections and UDP flows followed at once. */
  flows: number;
  /** Bytes that one flow may hold out of order. */
  reassembly: number;
  /** Bytes of unfinished messages, decompression windows and protocol state, over all flows. */
  buffered: number;
}

/** How a limit is shown and set. Its flag is `--max-` and its name. */
export interface LimitInfo {
  unit: "bytes" | "count";
  default: number;
  help: string;
}

const MiB = 2 ** 20;

/** How many extra elements an array or an object counts as, since it takes far more memory than a number. */
export const CONTAINER_ELEMENTS = 2;

/** A relayed UDP peer has a socket and a buffer of its own, so fewer are kept unless `--max-flows` says so. */
export const MAX_RELAYED_PEERS = 4096;

/** About what a TLS socket keeps once it has carried data. All of them together may take as much as `--max-buffered`. */
export const TLS_SOCKET_BYTES: number = 64 * 1024;

export const LIMITS: Record<keyof Limits, LimitInfo> = {
  message: { unit: "bytes", default: 64 * MiB, help: "one message, before and after decompression" },
  depth: {
    unit: "count",
    default: 256,
    help: "nesting in a value or a schema, and layers that auto follows",
  },
  elements: { unit: "count", default: 4_000_000, help: "array elements and fields in one value" },
  header: { unit: "bytes", default: MiB, help: "one block of HTTP, gRPC or multipart headers" },
  flows: {
    unit: "count",
    default: 16_384,
    help: `connections and UDP flows followed at once; ${MAX_RELAYED_PEERS} for a UDP relay, unless given`,
  },
  reassembly: { unit: "bytes", default: 16 * MiB, help: "what one flow holds out of order" },
  buffered: {
    unit: "bytes",
    default: 128 * MiB,
    help: "unfinished messages, windows and protocol state, over all flows",
  },
};

/** The defaults with some replaced. The total grows with the message cap unless it is given too. */
export function limitsWith(given: Partial<Limits> = {}): Limits {
  const names = Object.keys(LIMITS) as (keyof Limits)[];
  const limits = {} as Limits;
  for (const name of names) limits[name] = given[name] ?? LIMITS[name].default;
  limits.buffered = given.buffered ?? Math.max(limits.buffered, 2 * limits.message);
  return limits;
}

/** A limit's value as text, for a message or a table. */
export function formatLimit(name: keyof Limits, value: number): string {
  return LIMITS[name].unit === "bytes" ? formatSize(value) : String(value);
}

/** The error for exceeding a limit: "`what` is over the limit of 64 MiB (--max-message)". */
export function overLimit(what: string, limits: Limits, name: keyof Limits): DataError {
  const message = `${what} is over the limit of ${formatLimit(name, limits[name])} (--max-${name})`;
  return new DataError(name === "depth" ? "too-deep" : "too-large", message);
}
