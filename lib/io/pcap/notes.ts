/**
 * What our recordings hold beside their packets, so that they decode to exactly the records seen live.
 *
 * A note is a pcapng block of a type reserved for local use, which other programs skip in silence. Its body is
 * `framecat`, then JSON padded with spaces. Notes open and close connections; packets carry the data and the
 * FINs. A recording that has lost its notes, say to `editcap`, is an ordinary capture.
 */

import { lenientText, startsWith, utf8 } from "../../core/bytes.ts";
import type { Direction } from "../../engine/stage/context.ts";
import {
  type Connection,
  type Ending,
  isDatagram,
  type Side,
  type Time,
  type TlsInfo,
  type TrafficEvent,
} from "../../engine/traffic/events.ts";
import { int32, TCP } from "./packet.ts";

/** The pcapng block type of a note. */
export const NOTE_BLOCK = 0x8000fca7;

/** `flow` and `back` are the {@linkcode flowKey}s of the client's packets and of the server's. */
export type Note =
  & { time: Time }
  & (
    /** `resumed` marks a connection that began in an earlier file of a rotation. */
    | { kind: "open"; flow: string; back: string; conn: Omit<Connection, "id">; resumed?: boolean }
    | { kind: "gap"; flow: string; dir: Direction; count: number }
    | { kind: "tls"; flow: string; tls: TlsInfo }
    | { kind: "close"; flow: string; how: Ending; by?: Side; reason?: string }
    | { kind: "problem"; flow?: string; code: string; message: string; hex?: string }
  );

const MAGIC = utf8("framecat");

/** The body of a note's block. */
export function encodeNote(note: Note): Uint8Array {
  const json = utf8(JSON.stringify(note));
  const body = new Uint8Array(MAGIC.length + Math.ceil(json.length / 4) * 4).fill(0x20);
  body.set(MAGIC);
  body.set(json, MAGIC.length);
  return body;
}

type Validator = (value: unknown) => boolean;

const isText: Validator = (value) => typeof value === "string";
const isCount: Validator = (value) => Number.isSafeInteger(value) && (value as number) >= 0;
const isWord: Validator = (value) => typeof value === "string" && /^[\w-]+$/.test(value);
const isHex: Validator = (value) =>
  typeof value === "string" && value.length % 2 === 0 && !/[^\da-f]/.test(value);
const oneOf = (...allowed: unknown[]): Validator => (value) => allowed.includes(value);
const optional = (validate: Validator): Validator => (value) => value === undefined || validate(value);
const hasShape = (shape: Record<string, Validator>): Validator => (value) =>
  typeof value === "object" && value !== null &&
  Object.entries(shape).every(([name, validate]) => validate((value as Record<string, unknown>)[name]));

/** Endpoints are shown as they are, so they must not hold terminal commands. */
const isName: Validator = (value) => typeof value === "string" && !/\p{Cc}/u.test(value);
const isTlsInfo = hasShape({
  version: isText,
  cipher: isText,
  alpn: optional(isText),
  sni: optional(isText),
  certificate: optional(hasShape({ subject: isText, issuer: isText, expires: isText })),
});
const isConnection: Validator = (value) =>
  hasShape({
    midstream: optional(oneOf(true, false)),
    file: optional(isName),
    upstreamPort: optional(isCount),
    tls: optional(isTlsInfo),
  })(value) &&
  (hasShape({
    transport: oneOf("tcp", "udp", "tls", "unix", "unixgram", "serial"),
    client: isName,
    server: isName,
  })(value) ||
    hasShape({ transport: oneOf(undefined), client: oneOf(undefined), server: oneOf(undefined) })(value));

const NOTE_SHAPES = ([
  { kind: oneOf("open"), flow: isText, back: isText, conn: isConnection },
  { kind: oneOf("gap"), flow: isText, dir: oneOf("c2s", "s2c"), count: isCount },
  { kind: oneOf("tls"), flow: isText, tls: isTlsInfo },
  {
    kind: oneOf("close"),
    flow: isText,
    how: oneOf("fin", "reset", "idle", "error", "unfinished"),
    by: oneOf("client", "server", undefined),
    reason: optional(isText),
  },
  { kind: oneOf("problem"), flow: optional(isText), code: isWord, message: isText, hex: optional(isHex) },
] as Record<string, Validator>[]).map((shape) => hasShape({ ...shape, time: optional(isCount) }));

/** Undefined for another program's block of the same type, and for a note that is damaged or of a later kind. */
function parseNote(body: Uint8Array): Note | undefined {
  if (!startsWith(body, MAGIC)) return undefined;
  try {
    const note: unknown = JSON.parse(lenientText(body.subarray(MAGIC.length)));
    return NOTE_SHAPES.some((fits) => fits(note)) ? note as Note : undefined;
  } catch {
    return undefined;
  }
}

/** Names one direction of a flow by the protocol, addresses and ports of a packet that we made. */
export function flowKey(packet: Uint8Array): string {
  const v4 = packet[0] === 0x45;
  return `${packet[v4 ? 9 : 6]}/${(v4 ? packet.subarray(12, 24) : packet.subarray(8, 44)).toHex()}`;
}

/** A direction of a flow. */
interface Route {
  conn: Connection;
  dir: Direction;
}

/** The route of some IPv4 packets, with all that tells them from others. */
interface CachedRoute {
  protocol: number;
  from: number;
  to: number;
  ports: number;
  route: Route | undefined;
}

interface NotedFlow {
  conn: Connection;
  keys: Record<Direction, string>;
}

/**
 * Turns a recording back into its events. A reader of captures gives it the body of every {@linkcode NOTE_BLOCK},
 * and offers it every packet first. Our packets are whole and in order, so they need no reassembly.
 */
export class NotedTraffic {
  readonly #flows = new Map<string, NotedFlow>();
  /** By a hash of their words. The length is a power of two. */
  readonly #recentRoutes = new Array<CachedRoute | undefined>(256).fill(undefined);
  readonly #emit: (event: TrafficEvent) => void;
  readonly #nextId: () => number;
  readonly #maxFlows: number;

  /** `nextId` numbers the connections, along with the reader's own. */
  constructor(emit: (event: TrafficEvent) => void, nextId: () => number, maxFlows: number) {
    this.#emit = emit;
    this.#nextId = nextId;
    this.#maxFlows = maxFlows;
  }

  /** Takes the body of a block: what lies between its two length fields. */
  note(body: Uint8Array): void {
    const note = parseNote(body);
    if (note === undefined) return;
    if (note.kind === "open") return this.#open(note);
    const { time } = note;
    const flow = this.#flows.get(note.flow ?? "");
    if (note.kind === "problem") {
      const { code, message, hex = "" } = note;
      this.#emit({ kind: "problem", time, conn: flow?.conn, code, message, bytes: Uint8Array.fromHex(hex) });
    } else if (flow && note.kind === "gap") {
      this.#emit({ kind: "gap", time, conn: flow.conn, dir: note.dir, count: note.count });
    } else if (flow && note.kind === "tls") {
      this.#emit({ kind: "tls", time, conn: flow.conn, tls: note.tls });
    } else if (flow && note.kind === "close") {
      this.#close(flow, time, note.how, note.by, note.reason);
    }
  }

  /** Takes a captured frame if it belongs to a noted connection, and says whether it did. Data is a view of it. */
  packet(time: Time, frame: Uint8Array): boolean {
    if (this.#flows.size === 0) return false;
    const route = this.#routeOf(frame);
    if (route === undefined) return false;
    const { conn, dir } = route;
    if (conn.transport === undefined) time = undefined;
    const protocol = frame[frame[0] === 0x45 ? 9 : 6];
    const start = frame[0] === 0x45 ? 20 : 40;
    const bytes = frame.subarray(start + (protocol === TCP ? (frame[start + 12] >> 4) * 4 : 8));
    if (bytes.length > 0 || protocol !== TCP) this.#emit({ kind: "data", time, conn, dir, bytes });
    if (protocol === TCP && frame[start + 13] & 1) this.#emit({ kind: "end", time, conn, dir });
    return true;
  }

  /** Making a key takes longer than all else that is done with a packet, so the routes of IPv4 flows are cached. */
  #routeOf(packet: Uint8Array): Route | undefined {
    if (packet[0] !== 0x45 || packet.length < 24) return this.#findRoute(packet);
    const protocol = packet[9], from = int32(packet, 12), to = int32(packet, 16), ports = int32(packet, 20);
    const place = (ports ^ ports >>> 15 ^ from) & this.#recentRoutes.length - 1;
    const recent = this.#recentRoutes[place];
    if (recent?.ports === ports && recent.from === from && recent.to === to && recent.protocol === protocol) {
      return recent.route;
    }
    return (this.#recentRoutes[place] = { protocol, from, to, ports, route: this.#findRoute(packet) }).route;
  }

  #findRoute(packet: Uint8Array): Route | undefined {
    const key = flowKey(packet);
    const flow = this.#flows.get(key);
    return flow && { conn: flow.conn, dir: key === flow.keys.c2s ? "c2s" : "s2c" };
  }

  #open({ time, flow: c2s, back: s2c, conn: noted, resumed }: Note & { kind: "open" }): void {
    if (resumed && this.#flows.has(c2s)) return;
    for (const key of [c2s, s2c]) {
      const stale = this.#flows.get(key);
      if (stale) this.#close(stale, time, "unfinished");
    }
    if (this.#flows.size >= 2 * this.#maxFlows) this.#close(this.#flows.values().next().value!, time, "idle");
    const { transport, client, server, upstreamPort, file, tls } = noted;
    const midstream = noted.midstream || (Boolean(resumed) && !isDatagram(transport));
    const conn = { id: this.#nextId(), transport, client, server, upstreamPort, file, midstream, tls };
    const flow = { conn, keys: { c2s, s2c } };
    this.#flows.set(c2s, flow).set(s2c, flow);
    this.#recentRoutes.fill(undefined);
    this.#emit({ kind: "open", time, conn });
  }

  #close({ conn, keys }: NotedFlow, time: Time, how: Ending, by?: Side, reason?: string): void {
    this.#flows.delete(keys.c2s);
    this.#flows.delete(keys.s2c);
    this.#recentRoutes.fill(undefined);
    this.#emit({ kind: "close", time, conn, how, by, reason });
  }
}
