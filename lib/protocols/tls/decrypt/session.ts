/** Follows the records of a TLS connection, from its ClientHello on, and gives the events of its plain text. */

import { DataError } from "../../../core/errors.ts";
import { type Direction, opposite } from "../../../engine/stage/context.ts";
import type { Connection, Side, Time, TrafficEvent } from "../../../engine/traffic/events.ts";
import { readAlert } from "../alert.ts";
import {
  ALERT,
  APPLICATION_DATA,
  CHANGE_CIPHER_SPEC,
  CLIENT_HELLO,
  HANDSHAKE,
  HEADER_BYTES,
  SERVER_HELLO,
} from "../frame.ts";
import {
  ENCRYPTED_EXTENSIONS,
  END_OF_EARLY_DATA,
  EXTENSION,
  FINISHED,
  HandshakeJoiner,
  type HandshakeMessage,
  type Hello,
  isRetryRequest,
  KEY_UPDATE,
  readEncryptedExtensions,
  readHello,
} from "../handshake.ts";
import { TLS_1_3 } from "../names.ts";
import { checkHello, Negotiation } from "./negotiation.ts";
import type { TlsRecord } from "./record_cutter.ts";
import { RecordOpener } from "./record_opener.ts";
import type { Secrets } from "./secrets.ts";

/** One side of the session, as the sender of records. */
class Sender {
  readonly opener = new RecordOpener();
  readonly joiner = new HandshakeJoiner();
  /** Whether it has sent its Finished message. */
  isFinished = false;
  /** Whether bytes were lost in its handshake, so that its next record may begin inside a message. */
  isOutOfStep = false;

  constructor(readonly side: Side, readonly dir: Direction) {}
}

const lacksHello = () => new DataError("decrypt", "the capture lacks a part of its hellos");

export class TlsSession {
  /** The events that are ready. The first is of the kind `tls`. */
  readonly events: TrafficEvent[] = [];
  /** Says who sent a fatal alert, and which, if anybody has. */
  fatalAlert: string | undefined;
  readonly #conn: Connection;
  readonly #secrets: Secrets;
  readonly #client: Sender;
  readonly #server: Sender;
  #hello: Hello | undefined;
  #negotiation: Negotiation | undefined;
  #isAnnounced = false;
  /** Early data, which waits for the server to accept or refuse it. A client sends refused data again. */
  #early: { records: TlsRecord[]; isAccepted?: boolean } | undefined;

  /** `clientDir` is the direction of the ClientHello. */
  constructor(conn: Connection, clientDir: Direction, secrets: Secrets) {
    this.#conn = conn;
    this.#secrets = secrets;
    this.#client = new Sender("client", clientDir);
    this.#server = new Sender("server", opposite(clientDir));
  }

  /** Undefined until the server has answered. */
  get negotiation(): Negotiation | undefined {
    return this.#negotiation;
  }

  opener(dir: Direction): RecordOpener {
    return this.#sender(dir).opener;
  }

  /** Takes the next record of a direction. Throws a DataError, which may be a MissingSecret. */
  read(dir: Direction, record: TlsRecord): void {
    const sender = this.#sender(dir);
    const type = record.bytes[0];
    const early = this.#early;
    for (; early?.isAccepted && early.records.length > 0; early.records.shift()) {
      this.#decrypt(this.#client, early.records[0]);
    }
    const isClear = this.#negotiation?.version === TLS_1_3 ? !sender.isFinished : !sender.opener.isActive;
    if (isClear && type !== APPLICATION_DATA) {
      return this.#take(sender, type, record.bytes.subarray(HEADER_BYTES), record.time);
    }
    if (early && sender === this.#client) {
      if (early.isAccepted === undefined) return void early.records.push(record);
      if (!early.isAccepted && !sender.opener.fits(record)) return;
      this.#early = undefined;
    }
    if (this.#negotiation === undefined) throw lacksHello();
    this.#decrypt(sender, record);
  }

  /** Notes bytes of a direction that gave no record. Throws a DataError if the connection depends on them. */
  lose(dir: Direction, size: number): void {
    const sender = this.#sender(dir);
    const awaitsServer = this.#negotiation === undefined ||
      (this.#early && this.#early.isAccepted === undefined);
    if (this.#hello === undefined || (sender === this.#server && awaitsServer)) throw lacksHello();
    sender.opener.lose(size);
    sender.joiner.reset();
    sender.isOutOfStep = !sender.isFinished;
  }

  /** Gives a gap for the data of a direction that has been lost, if any has. */
  reportMissing(dir: Direction, time: Time): void {
    const { opener, isFinished } = this.#sender(dir);
    const count = opener.takeMissing(isFinished);
    if (count === 0) return;
    this.#announce(time);
    this.events.push({ kind: "gap", time, conn: this.#conn, dir, count });
  }

  #sender(dir: Direction): Sender {
    return dir === this.#client.dir ? this.#client : this.#server;
  }

  #decrypt(sender: Sender, record: TlsRecord): void {
    const { opener, side } = sender;
    const opened = opener.open(record);
    if (opened === undefined) {
      const why = {
        key: `the key log's ${opener.epoch?.label} is wrong for it, or the ${side}'s first record is damaged`,
        record:
          `a record of the ${side}'s fails verification, so it was changed on the way or in the capture`,
        gap: `the ${side}'s records cannot be followed after a gap`,
      };
      if (opener.failure) throw new DataError("decrypt", why[opener.failure]);
      return;
    }
    if (opened.type === APPLICATION_DATA && opener.epoch!.label !== "CLIENT_EARLY_TRAFFIC_SECRET") {
      // Its Finished message may have been lost.
      sender.isFinished = true;
      sender.isOutOfStep = false;
    }
    this.#take(sender, opened.type, opened.content, record.time);
  }

  #take(sender: Sender, type: number, content: Uint8Array, time: Time): void {
    if (type === APPLICATION_DATA) {
      this.#announce(time);
      // What the other side lost comes first, since this may be the answer to it.
      this.reportMissing(opposite(sender.dir), time);
      this.reportMissing(sender.dir, time);
      if (content.length > 0) {
        this.events.push({ kind: "data", time, conn: this.#conn, dir: sender.dir, bytes: content });
      }
    } else if (type === HANDSHAKE && !sender.isOutOfStep) {
      for (const message of sender.joiner.add(content)) this.#takeHandshake(sender, message, time);
    } else if (type === CHANGE_CIPHER_SPEC && this.#negotiation?.version !== TLS_1_3) {
      sender.opener.advance();
      sender.isOutOfStep = false;
    } else if (type === ALERT) {
      const alert = readAlert(content);
      if (alert?.level === "fatal") this.fatalAlert ??= `the ${sender.side} sent the TLS alert ${alert.name}`;
    }
  }

  #takeHandshake(sender: Sender, message: HandshakeMessage, time: Time): void {
    const { type, body } = message;
    const isClient = sender === this.#client;
    // A hello is kept as long as its connection, and a view would keep all of a large read with it.
    if (type === CLIENT_HELLO && isClient) return this.#takeClientHello(readHello(body.slice(), true));
    if (type === SERVER_HELLO && !isClient) return this.#takeServerHello(readHello(body.slice(), false));
    const negotiation = this.#negotiation;
    if (negotiation === undefined) return;
    if (type === KEY_UPDATE || type === END_OF_EARLY_DATA) sender.opener.advance();
    else if (type === FINISHED) this.#takeFinished(sender, negotiation, time);
    else if (type === ENCRYPTED_EXTENSIONS) this.#takeExtensions(negotiation, body);
    else if (!isClient) negotiation.noteMessage(message);
  }

  #takeClientHello(hello: Hello): void {
    if (this.#hello === undefined) checkHello(this.#secrets, hello);
    this.#hello = hello;
    this.#early = hello.extensions.has(EXTENSION.earlyData) ? { records: [] } : undefined;
  }

  #takeServerHello(server: Hello): void {
    if (this.#hello === undefined) throw lacksHello();
    if (isRetryRequest(server)) return;
    const negotiation = this.#negotiation = new Negotiation(this.#secrets, { client: this.#hello, server });
    this.#isAnnounced = false;
    if (negotiation.version !== TLS_1_3) this.#early = undefined;
    for (const sender of [this.#client, this.#server]) {
      sender.isFinished = false;
      sender.opener.prepare(negotiation.firstEpoch(sender.side));
      if (negotiation.version === TLS_1_3) sender.opener.advance();
    }
  }

  #takeExtensions(negotiation: Negotiation, body: Uint8Array): void {
    const extensions = readEncryptedExtensions(body);
    negotiation.noteExtensions(extensions);
    if (this.#early === undefined) return;
    this.#early.isAccepted = extensions.has(EXTENSION.earlyData);
    this.#client.opener.prepare(negotiation.firstEpoch("client", this.#early.isAccepted));
  }

  #takeFinished(sender: Sender, negotiation: Negotiation, time: Time): void {
    // A client that is asked for its certificate later sends another Finished, which changes no key.
    if (sender.isFinished) return;
    sender.isFinished = true;
    if (negotiation.version === TLS_1_3) sender.opener.advance();
    negotiation.rememberSession();
    if (this.#client.isFinished && this.#server.isFinished) this.#announce(time);
  }

  #announce(time: Time): void {
    if (this.#isAnnounced) return;
    this.#isAnnounced = true;
    this.events.push({ kind: "tls", time, conn: this.#conn, tls: this.#negotiation!.info });
  }
}
