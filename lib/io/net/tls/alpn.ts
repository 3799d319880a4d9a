/** Chooses the application protocol (ALPN, RFC 7301), so that both sides of a relay end up on the same one. */

import { startsWith, utf8 } from "../../../core/bytes.ts";
import { DataError } from "../../../core/errors.ts";
import { withTimeout } from "../../../core/waiting.ts";
import { HANDSHAKE, HEADER_BYTES, recordLengthAt } from "../../../protocols/tls/frame.ts";
import { HandshakeJoiner, readHello } from "../../../protocols/tls/handshake.ts";
import type { PeekSocket } from "../peek_socket.ts";

/** A ClientHello is a few kilobytes. The runtime refuses one longer than this. */
const MAX_HELLO_BYTES = 64 * 1024;
/** How long a plain client gets to begin. In some protocols it waits for the server, which is delayed by this much. */
const FIRST_BYTES_MS = 250;
const HTTP2_START = utf8("PRI * HTTP/2");

/** The protocols in the ClientHello that is about to be read. If it is not one, the handshake will say so. */
export async function peekOfferedProtocols(client: PeekSocket): Promise<string[]> {
  const joiner = new HandshakeJoiner();
  try {
    for (let at = 0; at < MAX_HELLO_BYTES && (await client.peek(at + 1))[at] === HANDSHAKE;) {
      const length = recordLengthAt(await client.peek(at + HEADER_BYTES), at);
      if (!length) break;
      const bytes = await client.peek(at + length);
      const [hello] = joiner.add(bytes.subarray(at + HEADER_BYTES, at += length));
      if (hello) return readHello(hello.body, true).alpn;
    }
  } catch (error) {
    if (!(error instanceof DataError)) throw error;
  }
  return [];
}

/**
 * What a server agrees to without `--alpn`. A client that is told nothing speaks HTTP/1.1 if it can. One that offers
 * HTTP/2 alone, as gRPC does, would give up.
 */
export function defaultProtocols(offered: readonly string[]): string[] {
  return offered.includes("h2") && !offered.includes("http/1.1") ? ["h2"] : [];
}

/** What to offer upstream for a client that offers these. `allowed` is the list of `--alpn`. */
export function upstreamProtocols(
  offered: readonly string[],
  allowed: readonly string[] | undefined,
): string[] {
  if (allowed === undefined) return [...offered];
  // A client that offers nothing cannot be told of a choice, so the server is given none.
  if (offered.length === 0) return allowed.length === 1 ? [...allowed] : [];
  return allowed.filter((name) => offered.includes(name));
}

/** What to offer upstream for a client without TLS, which shows its protocol only by speaking it. */
export async function protocolsForPlainClient(
  client: PeekSocket,
  allowed: readonly string[] | undefined,
): Promise<string[]> {
  if (allowed?.length === 1) return [...allowed];
  const first = await withTimeout(FIRST_BYTES_MS, client.peek(1));
  const speaksHttp2 = first?.[0] === HTTP2_START[0] &&
    startsWith(await withTimeout(FIRST_BYTES_MS, client.peek(HTTP2_START.length)) ?? first, HTTP2_START);
  return speaksHttp2 ? ["h2"] : allowed?.filter((name) => name !== "h2") ?? [];
}
