/** A mock WebSocket server: it accepts the handshake (RFC 6455, section 4.2.2), and answers pings and closes. */

import { createHash } from "node:crypto";
import { utf8 } from "../../core/bytes.ts";
import type { Value } from "../../core/value.ts";
import { fieldOf } from "../../protocols/http1/fields.ts";
import { WebSocketControl } from "../websocket_control.ts";
import { respondPlainly } from "./plain_responder.ts";
import type { MockClient, Responder } from "./responder.ts";

const ACCEPT_GUID = "258EAFA5-E914-47DA-95CA-C5AB0DC85B11";
const UPGRADE_REQUIRED = "HTTP/1.1 426 Upgrade Required\r\nUpgrade: websocket\r\nContent-Length: 0\r\n\r\n";

/** The response that accepts a request with these headers; undefined if it is no handshake. */
function acceptance(headers: Value): string | undefined {
  const key = fieldOf(headers, "sec-websocket-key");
  if (key === "" || !/websocket/i.test(fieldOf(headers, "upgrade"))) return undefined;
  // A browser that offers subprotocols fails the connection unless one is chosen.
  const [protocol] = /^[\w!#$%&'*+.^`|~-]+/.exec(fieldOf(headers, "sec-websocket-protocol")) ?? [];
  return [
    "HTTP/1.1 101 Switching Protocols",
    "Upgrade: websocket",
    "Connection: Upgrade",
    `Sec-WebSocket-Accept: ${createHash("sha1").update(key + ACCEPT_GUID).digest("base64")}`,
    ...protocol ? [`Sec-WebSocket-Protocol: ${protocol}`] : [],
    "\r\n",
  ].join("\r\n");
}

/** Only a reply with a `--when` is sent for the handshake or a control frame. */
export function createResponder(client: MockClient): Responder {
  const { endpoint } = client;
  const control = new WebSocketControl(endpoint, false);
  /** The reply to the connection's opening, which must wait for the handshake. */
  let greet: (() => void) | undefined;
  return {
    respond(entry) {
      if (entry.type === "open") return void (greet = client.replyTo(entry));
      if (entry.type !== "message") return client.replyTo(entry)?.();
      const { message, message: { header } } = entry;
      const isRequest = header?.method !== undefined;
      const accepted = isRequest ? acceptance(header.headers) : undefined;
      if (isRequest) endpoint.send(utf8(accepted ?? UPGRADE_REQUIRED));
      if (isRequest && !accepted) {
        return client.unmatched(() => `${message.summary}, which is no WebSocket handshake`);
      }
      greet?.();
      greet = undefined;
      if (!isRequest && !control.answer(message)) respondPlainly(client, entry);
      else if (control.isClosed) endpoint.finish();
      else client.replyTo(entry, true)?.();
    },
  };
}
