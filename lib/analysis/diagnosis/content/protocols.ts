/** Protocols that say their names in their first bytes, sent to a port that expects another. */

import { quoteBytes } from "../../../core/escape.ts";
import { beginsRecord } from "../../../protocols/tls/records.ts";
import { lengthConfigOf } from "../framing/length_config.ts";
import type { StageInput } from "../edit_tester.ts";
import { advise } from "../hints.ts";
import { prefixText } from "./prefix.ts";

interface Protocol {
  opening: RegExp;
  name: string;
  /** What reads it, and the stages that are right to be given it. */
  stage: string;
  readers?: RegExp;
}

const PROTOCOLS: Protocol[] = [
  { opening: /^PRI \* HTTP\/2/, name: "HTTP/2", stage: "grpc", readers: /^grpc$/ },
  {
    // The four bytes of a length may be all that has come.
    opening:
      /^((GET|PUT) $|(POST|HEAD|HTTP)$|(GET|PUT|POST|HEAD|PATCH|DELETE|OPTIONS) ([/*]|http)|CONNECT \S+:\d|HTTP\/1\.)/,
    name: "HTTP",
    stage: "http",
    readers: /^(http|websocket|multipart)$/,
  },
  { opening: /^SSH-($|[12]\.)/, name: "SSH, which is encrypted after its banner", stage: "raw" },
  { opening: /^\*\d+\r\n\$\d/, name: "the Redis protocol", stage: "lines" },
];

const PROXY_HEADER = /^PROXY (TCP[46]|UNKNOWN)[ -~]{0,100}\r\n/;

function quoteOpening(bytes: Uint8Array): string {
  const end = prefixText(bytes).search(/[\r\n]|$/);
  return quoteBytes(bytes.subarray(0, Math.min(end || 1, 24)));
}

/** A TLS record that is a hello or an alert, which is how a connection begins. */
function beginsTls(bytes: Uint8Array): boolean {
  if (bytes.length === 4) return bytes[0] === 22 && bytes[1] === 3 && bytes[2] <= 3;
  if (!beginsRecord("TLS", bytes)) return false;
  return bytes[0] === 22 ? (bytes[5] ?? 1) <= 2 && !bytes[6] : bytes[0] === 21 && bytes[4] === 2;
}

const TLS_CAUSE = "The peer is speaking TLS, so these bytes are a handshake and the rest is encrypted";

/** The hint for another protocol that begins at `offset`, in mid-stream. */
export function foreignAt(bytes: Uint8Array, offset: number): string | undefined {
  const opening = prefixText(bytes);
  const name = beginsTls(bytes) ? "TLS" : PROTOCOLS.find((protocol) => protocol.opening.test(opening))?.name;
  return name && `What stands at offset ${offset} is no length: from there on the peer is speaking ${name}.`;
}

/** The hint for a stream that is another protocol from its start. */
export function checkForeignProtocol(input: StageInput): string | undefined {
  const { bytes, stage: { name }, index, tester } = input;
  if (!input.stream) return undefined;
  const given = lengthConfigOf(input);
  // `u16be(at=3)` cuts TLS records, so whoever gives it knows.
  if (beginsTls(bytes) && input.failed && given?.at !== 3) {
    return `${TLS_CAUSE}; give framecat a tls:// address to see inside.`;
  }
  const opening = prefixText(bytes);
  const proxied = PROXY_HEADER.exec(opening)?.[0].length;
  if (proxied) {
    const cause = "A load balancer has put a PROXY protocol line in front of the stream";
    return advise(input, cause, { insert: [`slice(${proxied})`] });
  }
  const protocol = PROTOCOLS.find((protocol) => protocol.opening.test(opening));
  if (!protocol || protocol.readers?.test(name) || name === protocol.stage) return undefined;
  const misread = given ? ", whose first letters were read as a length" : "";
  const pipeline = [...tester.calls.slice(0, index).map(({ text }) => text), protocol.stage].join(" | ");
  return `The peer is speaking ${protocol.name}: it sent ${
    quoteOpening(bytes)
  }${misread}; try \`${pipeline}\`.`;
}
