/** Our own end of an HTTP/2 connection, as a client or a server. It is free of I/O: bytes go in, and come out by `write`. */

import { concat, EMPTY, startsWith, viewOf } from "../../core/bytes.ts";
import { DataError } from "../../core/errors.ts";
import { quoteBytes } from "../../core/escape.ts";
import { type Limits, overLimit } from "../../core/limits.ts";
import type { ValueObject } from "../../core/value.ts";
import { u16be, u32be } from "../common/build.ts";
import { errorCode, errorName, settingsOf } from "./control.ts";
import { buildFrame } from "./encode.ts";
import {
  contentOf,
  DEFAULT_MAX_FRAME_BYTES,
  FLAGS,
  HEADER_BYTES,
  type Http2FrameHeader,
  PREFACE,
  readFrameHeader,
  uint31,
} from "./frame.ts";
import { HpackDecoder } from "./hpack.ts";
import { FrameSender, INITIAL_WINDOW_BYTES } from "./sender.ts";

/** What we let the peer send ahead. Nothing is kept here, so it only has to cover the round trip of an update. */
const WINDOW_BYTES = 2 ** 24;

/** How many streams a client may have open at our server. */
export const MAX_STREAMS = 256;

/** A peer that lets this many of our writes pile up asks for answers that it does not read. */
const MAX_UNSENT_WRITES = 10_000;

/** What the peer's frames say. */
export interface Http2Listener {
  headers(stream: number, fields: ValueObject, ends: boolean): void;
  /** The view is only valid during the call. */
  data(stream: number, content: Uint8Array, ends: boolean): void;
  reset(stream: number, error: string): void;
  /** The peer will serve no stream after `lastStream`. */
  goaway?(lastStream: number, error: string): void;
  /** The peer broke the protocol, so nothing more is read. `why` is a clause about it: "does not speak HTTP/2". */
  broken(why: string): void;
}

const setting = (id: number, value: number) => concat([u16be(id), u32be(value)]);
const invalid = (why: string) => new DataError("invalid", why);

export class Http2Connection {
  readonly sender: FrameSender;
  readonly #hpack: HpackDecoder;
  #unread = EMPTY;
  /** What the peer must send next. */
  #awaited: "preface" | "settings" | "frames" | "nothing";
  #block: { first: Http2FrameHeader; pieces: Uint8Array[]; size: number } | undefined;
  /** The DATA that has come since the last WINDOW_UPDATE, for each stream and under 0 for all. */
  readonly #received = new Map<number, number>();
  #unsentWrites = 0;

  /** Sends the opening frames at once. `write` resolves when its bytes have left, and must not reject. */
  constructor(
    role: "client" | "server",
    readonly write: (bytes: Uint8Array) => Promise<void>,
    readonly limits: Limits,
    readonly listener: Http2Listener,
  ) {
    this.sender = new FrameSender((bytes) => void write(bytes));
    this.#hpack = new HpackDecoder(limits);
    this.#awaited = role === "client" ? "settings" : "preface";
    // ENABLE_PUSH or MAX_CONCURRENT_STREAMS, and INITIAL_WINDOW_SIZE.
    const settings = [role === "client" ? setting(2, 0) : setting(3, MAX_STREAMS), setting(4, WINDOW_BYTES)];
    write(concat([
      role === "client" ? PREFACE : EMPTY,
      buildFrame("SETTINGS", 0, 0, concat(settings)),
      buildFrame("WINDOW_UPDATE", 0, 0, u32be(WINDOW_BYTES - INITIAL_WINDOW_BYTES)),
    ]));
  }

  /** Takes the peer's next bytes. They need not stay valid. */
  receive(chunk: Uint8Array): void {
    if (this.#awaited === "nothing") return;
    const bytes = this.#unread.length > 0 ? concat([this.#unread, chunk]) : chunk;
    let at = 0;
    try {
      for (let length; (length = this.#read(bytes.subarray(at))) > 0;) at += length;
    } catch (error) {
      if (!(error instanceof DataError)) throw error;
      this.#awaited = "nothing";
      this.write(buildFrame("GOAWAY", 0, 0, concat([u32be(0), u32be(errorCode("PROTOCOL_ERROR"))])));
      this.listener.broken(error.message);
    }
    this.#unread = bytes.slice(at);
  }

  /** Gives up a stream in both directions. */
  reset(stream: number, error: "NO_ERROR" | "REFUSED_STREAM"): void {
    this.sender.drop(stream);
    this.#received.delete(stream);
    this.#answer(buildFrame("RST_STREAM", 0, stream, u32be(errorCode(error))));
  }

  /** Reads the preface or one frame, and gives its length; 0 if more bytes are needed. */
  #read(bytes: Uint8Array): number {
    const foreign = () => invalid(`does not speak HTTP/2: it sent ${quoteBytes(bytes.subarray(0, 24))}`);
    if (this.#awaited === "preface") {
      if (!startsWith(PREFACE, bytes.subarray(0, PREFACE.length))) throw foreign();
      if (bytes.length < PREFACE.length) return 0;
      this.#awaited = "settings";
      return PREFACE.length;
    }
    const header = readFrameHeader(bytes, 0);
    if (header === undefined) return 0;
    const isValid = header && header.length <= DEFAULT_MAX_FRAME_BYTES;
    if (this.#awaited === "settings" && !(isValid && header.type === "SETTINGS")) throw foreign();
    if (!isValid) throw invalid("sent a frame that HTTP/2 does not allow");
    this.#awaited = "frames";
    const length = HEADER_BYTES + header.length;
    if (bytes.length < length) return 0;
    const content = contentOf(bytes.subarray(0, length), header);
    if (content === undefined) throw invalid(`sent a ${header.type} frame that is shorter than its padding`);
    this.#handle(header, content);
    if (this.#unsentWrites > MAX_UNSENT_WRITES) throw invalid("does not read the answers that it asks for");
    return length;
  }

  #handle(header: Http2FrameHeader, content: Uint8Array): void {
    const { type, flags, stream } = header;
    if (this.#block?.first.stream !== (type === "CONTINUATION" ? stream : undefined)) {
      throw invalid(`sent a ${type} frame out of turn`);
    }
    const isAck = (flags & FLAGS.ack) !== 0;
    if (type === "HEADERS" || type === "CONTINUATION") this.#addToBlock(header, content);
    else if (type === "DATA") this.#readData(header, content);
    else if (type === "WINDOW_UPDATE") this.sender.widen(stream, uint31(content, 0));
    else if (type === "PING" && !isAck) this.#answer(buildFrame("PING", FLAGS.ack, 0, content));
    else if (type === "SETTINGS" && !isAck) this.#readSettings(content);
    else if (type === "GOAWAY") {
      this.listener.goaway?.(uint31(content, 0), errorName(viewOf(content).getUint32(4)));
    } else if (type === "PUSH_PROMISE") throw invalid("sent a PUSH_PROMISE, which we do not allow");
    else if (type === "RST_STREAM") {
      this.sender.drop(stream);
      this.#received.delete(stream);
      this.listener.reset(stream, errorName(viewOf(content).getUint32(0)));
    }
  }

  #readSettings(content: Uint8Array): void {
    this.#answer(buildFrame("SETTINGS", FLAGS.ack, 0, EMPTY));
    const size = settingsOf(content).INITIAL_WINDOW_SIZE;
    if (size !== undefined) this.sender.setInitialWindow(Number(size));
  }

  #addToBlock(header: Http2FrameHeader, content: Uint8Array): void {
    const block = this.#block ??= { first: header, pieces: [], size: 0 };
    block.pieces.push(content.slice());
    if ((block.size += HEADER_BYTES + header.length) > this.limits.header) {
      throw invalid(`sent too much: ${overLimit("a block of headers", this.limits, "header").message}`);
    }
    if (!(header.flags & FLAGS.endHeaders)) return;
    this.#block = undefined;
    const { stream, flags } = block.first;
    const ends = (flags & FLAGS.endStream) !== 0;
    if (ends) this.#received.delete(stream);
    this.listener.headers(stream, this.#decode(concat(block.pieces)), ends);
  }

  #decode(block: Uint8Array): ValueObject {
    try {
      return this.#hpack.decode(block).fields;
    } catch (error) {
      throw error instanceof DataError
        ? invalid(`sent headers that cannot be read. ${error.message}`)
        : error;
    }
  }

  #readData({ stream, flags, length }: Http2FrameHeader, content: Uint8Array): void {
    const ends = (flags & FLAGS.endStream) !== 0;
    this.#count(0, length);
    if (ends) this.#received.delete(stream);
    else this.#count(stream, length);
    if (this.#received.size > this.limits.flows) throw invalid("left too many streams open");
    this.listener.data(stream, content, ends);
  }

  /** Counts DATA against a window, and opens that again when half of it is used. */
  #count(stream: number, length: number): void {
    const used = (this.#received.get(stream) ?? 0) + length;
    const isDue = used >= WINDOW_BYTES / 2;
    this.#received.set(stream, isDue ? 0 : used);
    if (isDue) this.#answer(buildFrame("WINDOW_UPDATE", 0, stream, u32be(used)));
  }

  #answer(frame: Uint8Array): void {
    this.#unsentWrites++;
    this.write(frame).then(() => this.#unsentWrites--);
  }
}
