/** What one handshake agrees on, and the keys that follow from it. A renegotiation is another handshake. */

import { DataError } from "../../../core/errors.ts";
import type { CertificateInfo, Side, TlsInfo } from "../../../engine/traffic/events.ts";
import { certificateInfo, readCertificate } from "../certificate.ts";
import {
  alpnOf,
  CERTIFICATE,
  COMPRESSED_CERTIFICATE,
  EXTENSION,
  type Extensions,
  type HandshakeMessage,
  type Hello,
  NEW_SESSION_TICKET,
  readCertificates,
  readTicket,
  SERVER_HELLO_DONE,
} from "../handshake.ts";
import { suiteName, TLS_1_0, TLS_1_3, versionName } from "../names.ts";
import { HASH_BYTES, type Suite, suiteOf } from "./ciphers.ts";
import { decompressCertificates } from "./compressed_certificate.ts";
import type { Label } from "./key_log.ts";
import { type NextEpoch, tls12Epoch, tls13Epochs } from "./key_schedule.ts";
import { DEFLATE } from "./record_inflater.ts";
import { MissingSecret, type Secrets } from "./secrets.ts";

const MASTER_SECRET_BYTES = 48;

/** The master secret of the TLS 1.2 session that a client offers to resume, if we know it. */
function offeredSession({ sessions }: Secrets, { extensions, sessionId }: Hello): Uint8Array | undefined {
  return sessions.get(extensions.get(EXTENSION.sessionTicket)?.toHex() ?? "") ??
    sessions.get(sessionId.toHex());
}

/** Throws a MissingSecret if it is plain from a ClientHello that its connection will never be decrypted. */
export function checkHello(secrets: Secrets, hello: Hello): void {
  const random = hello.random.toHex();
  if (secrets.mayGrow || secrets.log.has(random) || offeredSession(secrets, hello)) return;
  throw new MissingSecret("secret", random);
}

export class Negotiation {
  readonly version: number;
  readonly #secrets: Secrets;
  readonly #hellos: Record<Side, Hello>;
  readonly #suite: Suite;
  readonly #used = new Map<Label, Uint8Array>();
  #alpn: string | undefined;
  #certificate: CertificateInfo | undefined;
  /** Before TLS 1.3, a handshake resumes a session unless the server sends a ServerHelloDone. */
  #isResumed = true;
  #ticket: string | undefined;

  /** Throws a DataError if the server has chosen something that we cannot decrypt. */
  constructor(secrets: Secrets, hellos: Record<Side, Hello>) {
    const { versions: [version], suites: [id], compressions: [compression], alpn } = hellos.server;
    const suite = suiteOf(id);
    const lacking = version < TLS_1_0 || version > TLS_1_3
      ? `its version, ${versionName(version)}`
      : suite === undefined || (version === TLS_1_3 && suite.mac)
      ? `its cipher, ${suiteName(id)}`
      : compression > DEFLATE && `its compression method, ${compression}`;
    if (lacking) throw new DataError("decrypt", `framecat does not support ${lacking}`);
    this.version = version;
    this.#secrets = secrets;
    this.#hellos = hellos;
    this.#suite = suite!;
    this.#alpn = alpn[0];
  }

  get info(): TlsInfo {
    const info: TlsInfo = {
      version: versionName(this.version),
      cipher: suiteName(this.#hellos.server.suites[0]),
    };
    if (this.#alpn !== undefined) info.alpn = this.#alpn;
    if (this.#hellos.client.sni !== undefined) info.sni = this.#hellos.client.sni;
    if (this.#certificate) info.certificate = this.#certificate;
    return info;
  }

  /** The first epoch of one side. */
  firstEpoch(side: Side, hasEarlyData = false): NextEpoch {
    return this.version === TLS_1_3
      ? tls13Epochs(this.#suite, side, (label) => this.#secret(label), hasEarlyData)
      : () => tls12Epoch(this.#suite, side, this.#secret("CLIENT_RANDOM"), this.#hellos);
  }

  /** Throws a MissingSecret unless the data of both sides can be decrypted. */
  checkSecrets(): void {
    if (this.version !== TLS_1_3) return;
    this.#secret("CLIENT_HANDSHAKE_TRAFFIC_SECRET");
    this.#secret("CLIENT_TRAFFIC_SECRET_0");
    this.#secret("SERVER_TRAFFIC_SECRET_0");
  }

  /** Takes the server's EncryptedExtensions. */
  noteExtensions(extensions: Extensions): void {
    this.#alpn = alpnOf(extensions)[0];
  }

  /** Takes any other message of the server's. Throws a DataError. */
  noteMessage({ type, body }: HandshakeMessage): void {
    if (type === SERVER_HELLO_DONE) this.#isResumed = false;
    else if (type === NEW_SESSION_TICKET && this.version !== TLS_1_3) this.#ticket = readTicket(body).toHex();
    else if (type === CERTIFICATE || type === COMPRESSED_CERTIFICATE) {
      const list = type === CERTIFICATE ? body : decompressCertificates(body);
      const leaf = list && readCertificates(list, this.version)[0];
      this.#certificate = leaf && readCertificate(leaf, certificateInfo);
    }
  }

  /** Keeps the master secret for connections that resume this session. */
  rememberSession(): void {
    const master = this.#used.get("CLIENT_RANDOM");
    for (const name of [this.#hellos.server.sessionId.toHex(), this.#ticket]) {
      if (master && name) this.#secrets.sessions.set(name, master, name.length + master.length);
    }
  }

  #secret(label: Label): Uint8Array {
    if (this.#used.has(label)) return this.#used.get(label)!;
    const { log, used } = this.#secrets;
    const random = this.#hellos.client.random.toHex();
    const isMaster = label === "CLIENT_RANDOM";
    const secret = log.get(label, random, isMaster ? MASTER_SECRET_BYTES : HASH_BYTES[this.#suite.hash]) ??
      (isMaster && this.#isResumed ? offeredSession(this.#secrets, this.#hellos.client) : undefined);
    if (secret === undefined) {
      throw new MissingSecret(log.has(random) ? `whole ${label} line` : "secret", random);
    }
    this.#used.set(label, secret);
    used?.(`${label} ${random} ${secret.toHex()}\n`);
    return secret;
  }
}
