/** Protocols that say their names in their first bytes, sent to a port that expects another. */

import { quoteBytes } from "../../../core/escape.ts";
import type { Registry } from "../../../engine/stage/definition.ts";
import { beginsRecord } from "../../../protocols/tls/records.ts";
import type { StageInput } from "../edit_tester.ts";
import { lengthConfigOf } from "../framing/length_config.ts";
import { advise } from "../hints.ts";
import { prefixText } from "./prefix.ts";

/** A protocol that a hint can name, and the stage that reads it best. */
interface ForeignProtocol {
  name: string;
  stage: string;
}

/** The protocols that have no stage of their own. The others have their signatures in the registry. */
const WITHOUT_STAGE: (ForeignProtocol & { opening: RegExp })[] = [
  { opening: /^SSH-($|[12]\.)/, name: "SSH, which is encrypted after its banner", stage: "raw" },
  { opening: /^\*\d+\r\n\$\d/, name: "the Redis protocol", stage: "lines" },
];

/** The protocol that begins with these bytes. They must be text, which a hint can quote as its evidence. */
function protocolOf(registry: Registry, bytes: Uint8Array): ForeignProtocol | undefined {
  const opening = prefixText(bytes);
  if (!/^[ -~]/.test(opening)) return undefined;
  for (const { name: stage, protocol: { signature } = {} } of registry) {
    const match = signature?.name && signature.match(bytes, undefined);
    if (match === "sure" || match === "likely") return { name: signature!.name!, stage };
  }
  return WITHOUT_STAGE.find((protocol) => protocol.opening.test(opening));
}

const PROXY_HEADER = /^PROXY (TCP[46]|UNKNOWN)[ -~]{0,100}\r\n/;

function quoteOpening(bytes: Uint8Array): string {
  const end = prefixText(bytes).search(/[\r\n]|$/);
  return quoteBytes(bytes.subarray(0, Math.min(end || 1, 24)));
}

/** A TLS record that is a hello or an alert, which is how a connection begins. */
function beginsTls(bytes: Uint8Array): boolean {
  if (bytes.length === 4) return bytes[0] === 22 && bytes[1] === 3 && bytes[2] <= 3;
  if (!beginsRecord(bytes)) return false;
  return bytes[0] === 22 ? (bytes[5] ?? 1) <= 2 && !bytes[6] : bytes[0] === 21 && bytes[4] === 2;
}

const TLS_CAUSE = "The peer is speaking TLS, so these bytes are a handshake and the rest is encrypted";

/** The hint for another protocol that begins at `offset`, in mid-stream. */
export function foreignAt({ tester }: StageInput, bytes: Uint8Array, offset: number): string | undefined {
  const name = beginsTls(bytes) ? "TLS" : protocolOf(tester.registry, bytes)?.name;
  return name && `What stands at offset ${offset} is no length: from there on the peer is speaking ${name}.`;
}

/** The hint for a stream that is another protocol from its start. */
export function checkForeignProtocol(input: StageInput): string | undefined {
  const { bytes, stage: { name }, index, tester } = input;
  if (!input.stream) return undefined;
  const given = lengthConfigOf(input);
  // `u16be(at=3)` cuts TLS records, so whoever gives it knows.
  if (beginsTls(bytes) && input.failed && given?.at !== 3) {
    return `${TLS_CAUSE}; give framecat a tls:// address or --keylog to see inside.`;
  }
  const opening = prefixText(bytes);
  const proxied = PROXY_HEADER.exec(opening)?.[0].length;
  if (proxied) {
    const cause = "A load balancer has put a PROXY protocol line in front of the stream";
    return advise(input, cause, { insert: [`slice(${proxied})`] });
  }
  const protocol = protocolOf(tester.registry, bytes);
  const opensWith = tester.registry.find((stage) => stage.name === name)?.protocol?.opensWith;
  if (!protocol || protocol.stage === name || protocol.stage === opensWith) return undefined;
  const misread = given ? ", whose first letters were read as a length" : "";
  const pipeline = [...tester.calls.slice(0, index).map(({ text }) => text), protocol.stage].join(" | ");
  return `The peer is speaking ${protocol.name}: it sent ${
    quoteOpening(bytes)
  }${misread}; try \`${pipeline}\`.`;
}
