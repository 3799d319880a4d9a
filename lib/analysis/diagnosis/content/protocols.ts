/** Protocols that can be recognised by their first bytes, sent to a port that expects another. */

import { quoteBytes } from "../../../core/escape.ts";
import type { Direction } from "../../../engine/stage/context.ts";
import type { Registry } from "../../../engine/stage/definition.ts";
import type { Match, Signature } from "../../../engine/stage/protocol_traits.ts";
import { beginsRecord } from "../../../protocols/tls/frame.ts";
import type { StageInput } from "../edit_tester.ts";
import { lengthConfigOf } from "../framing/length_config.ts";
import { advise } from "../hints.ts";
import type { ConnectionSide } from "../side.ts";
import { prefixText } from "./prefix.ts";

/** A protocol that a hint can name, and the stage that reads it best. */
interface NamedProtocol {
  name: string;
  stage: string;
  /** Whether it is only a header in front of another protocol. */
  isPreamble?: boolean;
}

/** The protocols that have no stage of their own. The others have their signatures in the registry. */
const WITHOUT_STAGE: (NamedProtocol & { opening: RegExp })[] = [
  { opening: /^SSH-($|[12]\.)/, name: "SSH, which is encrypted after its banner", stage: "raw" },
];

/** The first protocol in the registry whose signature passes a test. */
function findProtocol(
  registry: Registry,
  test: (signature: Signature) => boolean,
): NamedProtocol | undefined {
  for (const { name: stage, protocol: { signature, isPreamble } = {} } of registry) {
    if (signature?.name && test(signature)) return { name: signature.name, stage, isPreamble };
  }
}

/** The protocol that these bytes alone show. */
function protocolOf(
  registry: Registry,
  bytes: Uint8Array,
  direction: Direction | undefined,
): NamedProtocol | undefined {
  const opening = prefixText(bytes);
  // A word in capitals, such as "POST", is no accident where a length should be.
  const accepted = /^[A-Z]{3}/.test(opening) ? ["sure", "likely"] : ["sure"];
  return findProtocol(registry, (signature) => accepted.includes(signature.match(bytes, direction))) ??
    WITHOUT_STAGE.find((protocol) => protocol.opening.test(opening));
}

/** What a signature makes of the first bytes that one side sent. */
function matchOf(signature: Signature, side: ConnectionSide | undefined): Match {
  const bytes = side?.opening;
  if (!bytes?.length) return "unknown";
  const { direction, midstream } = side!.context;
  return (midstream && direction && signature.matchMidstream?.(bytes, direction)) ||
    signature.match(bytes, direction);
}

/** The protocol that both directions and the port show together, by the rules of `auto`. */
function protocolOfConnection(registry: Registry, side: ConnectionSide): NamedProtocol | undefined {
  return findProtocol(registry.filter(({ protocol }) => !protocol?.isPreamble), (signature) => {
    const matches = [matchOf(signature, side), matchOf(signature, side.peer)];
    if (matches.includes("no")) return false;
    const hasPort = signature.ports?.includes(side.context.connection.serverPort ?? 0);
    return matches.includes("sure") ||
      matches.filter((match) => match === "likely").length >= (hasPort ? 1 : 2);
  });
}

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
export function otherProtocolAt(
  { tester, side }: StageInput,
  bytes: Uint8Array,
  offset: number,
): string | undefined {
  const name = beginsTls(bytes) ? "TLS" : protocolOf(tester.registry, bytes, side.context.direction)?.name;
  return name && `What stands at offset ${offset} is no length: from there on the peer is speaking ${name}.`;
}

/** Whether the user's stage reads the protocol that was found. */
function isReadBy({ stage: { name }, tester, bytes, side }: StageInput, { stage }: NamedProtocol): boolean {
  const { opensWith, signature } = tester.registry.find((definition) => definition.name === name)?.protocol ??
    {};
  return stage === name || stage === opensWith || signature?.match(bytes, side.context.direction) === "sure";
}

/** The hint for a stream that is another protocol from its start. */
export function checkOtherProtocol(input: StageInput): string | undefined {
  const { bytes, index, side, tester: { calls, registry } } = input;
  if (!input.stream) return undefined;
  const given = lengthConfigOf(input);
  if (beginsTls(bytes)) {
    // `u16be(at=3)` cuts TLS records, so a user who gives it knows that this is TLS.
    return input.failed && given?.at !== 3
      ? `${TLS_CAUSE}; to see inside, give framecat a tls:// address, or the client's SSLKEYLOGFILE with --keylog.`
      : undefined;
  }
  const own = protocolOf(registry, bytes, side.context.direction);
  const protocol = own ?? (index === 0 ? protocolOfConnection(registry, side) : undefined);
  if (!protocol || isReadBy(input, protocol)) return undefined;
  if (protocol.isPreamble) {
    return advise(input, `The stream begins with a header of ${protocol.name}`, { insert: [protocol.stage] });
  }
  const misread = given ? ", whose first letters were read as a length" : "";
  const quoted = own && /^[ -~]{2}/.test(prefixText(bytes))
    ? `: it sent ${quoteOpening(bytes)}${misread}`
    : "";
  const pipeline = [...calls.slice(0, index).map(({ text }) => text), protocol.stage].join(" | ");
  return `The peer is speaking ${protocol.name}${quoted}; try \`${pipeline}\`.`;
}
