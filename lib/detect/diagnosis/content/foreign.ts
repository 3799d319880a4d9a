/** Bytes that are plainly something other than what the stage reads. */

import { contentOf } from "../../../core/content.ts";
import { quoteBytes } from "../../../core/escape.ts";
import { decimalFields } from "../../framing/fields.ts";
import { stageText } from "../../framing/proposal.ts";
import { isText } from "../../text.ts";
import { beginsRecord } from "../../tls.ts";
import { readingOf } from "../framing/reading.ts";
import { advise, adviseIfWorks, firstOf, replacing, type Scene, subject } from "../lab.ts";

/** A protocol that says its name in its first bytes. */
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

function openingOf(bytes: Uint8Array): string {
  return String.fromCharCode(...bytes.subarray(0, 128));
}

function quoteOpening(bytes: Uint8Array): string {
  const end = openingOf(bytes).search(/[\r\n]|$/);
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
  const opening = openingOf(bytes);
  const name = beginsTls(bytes) ? "TLS" : PROTOCOLS.find((protocol) => protocol.opening.test(opening))?.name;
  return name && `What stands at offset ${offset} is no length: from there on the peer is speaking ${name}.`;
}

/** HTTP, TLS and the like, sent to a port that expects something else. */
export function checkForeignProtocol(scene: Scene): string | undefined {
  const { bytes, name, index, lab } = scene;
  if (!scene.stream) return undefined;
  if (beginsTls(bytes) && scene.failed) return `${TLS_CAUSE}; give framecat a tls:// address to see inside.`;
  const opening = openingOf(bytes);
  const proxied = PROXY_HEADER.exec(opening)?.[0].length;
  if (proxied) {
    const cause = "A load balancer has put a PROXY protocol line in front of the stream";
    return advise(scene, cause, { insert: [`slice(${proxied})`] });
  }
  const protocol = PROTOCOLS.find((protocol) => protocol.opening.test(opening));
  if (!protocol || protocol.readers?.test(name) || name === protocol.stage) return undefined;
  const misread = readingOf(lab.calls[index]) ? ", whose first letters were read as a length" : "";
  const pipeline = [...lab.calls.slice(0, index).map(({ text }) => text), protocol.stage].join(" | ");
  return `The peer is speaking ${protocol.name}: it sent ${
    quoteOpening(bytes)
  }${misread}; try \`${pipeline}\`.`;
}

/** Text, where a length should be: the length in digits, or none at all. */
function checkTextForLength(scene: Scene): string | undefined {
  const { bytes } = scene;
  const replacement = (cause: string, stage: string) => adviseIfWorks(scene, cause, replacing(scene, stage));
  const inDigits = firstOf(decimalFields(bytes, 0), ({ args }) => {
    const cause = "The sender writes its length in decimal digits";
    return (args[0] === 'end=":"' ? replacement(`${cause}, as a netstring`, "netstring") : undefined) ??
      replacement(cause, stageText("decimal", args));
  });
  if (inDigits) return inDigits;

  const { field } = readingOf(scene.lab.calls[scene.index])!;
  if (bytes.length < 4 || !isText(bytes) || field.stage === "decimal") return undefined;
  const cause = (what: string) =>
    `The sender writes ${what} with no length in front, so ${
      quoteBytes(bytes.subarray(0, field.width || 1))
    } was read as one`;
  const isJson = /^\s*(\{\s*["}]|\[\s*[{["\d-])/.test(openingOf(bytes));
  const asJson = isJson ? replacement(cause("JSON"), "jsons") : undefined;
  // A narrow length is often a printable character itself.
  if (asJson || field.width < 2) return asJson;
  if (bytes.at(-1) === 0x0a || (field.width > 2 && bytes.includes(0x0a))) {
    const asLines = replacement(cause("lines of text"), "lines");
    if (asLines) return asLines;
  }
  if (field.width === 2 || bytes.length < 8) return undefined;
  return `${cause(isJson ? "JSON" : "text")}; try \`${isJson ? "jsons" : "auto"}\`.`;
}

/** A picture, a document or text, given to a stage that reads something else. */
export function checkForeignFormat(scene: Scene): string | undefined {
  const { bytes, name, failed } = scene;
  const isLength = readingOf(scene.lab.calls[scene.index]) !== undefined;
  if (!failed) return undefined;
  const content = contentOf(bytes);
  if (content && content.type.toLowerCase() !== name && !(isLength && content.type === "MP4")) {
    const cause = `${subject(scene)} is ${content.type} data${isLength ? " with no length in front" : ""}`;
    const hint = content.type === "JPEG" ? adviseIfWorks(scene, cause, replacing(scene, "jpeg")) : undefined;
    return hint ?? `${cause}, which ${name} cannot read.`;
  }
  if (isLength) return checkTextForLength(scene);
  if (!isText(bytes) || name === "text") return undefined;
  const markup = /^\s*<(!doctype html|html)/i.test(openingOf(bytes))
    ? "an HTML page"
    : /^\s*<(\?xml|\w+[ >/])/.test(openingOf(bytes))
    ? "XML"
    : undefined;
  const isParser = /^(jsons?|msgpack|cbor|protobuf|nrbf)$/.test(name);
  if (!isParser) return undefined;
  if (markup) return advise(scene, `${subject(scene)} is ${markup}`, { insert: ["text"], drop: 1 });
  if (name.startsWith("json") || !/^\s*[{[]/.test(openingOf(bytes))) return undefined;
  return adviseIfWorks(scene, `${subject(scene)} is JSON text, not ${name}`, {
    insert: ["json"],
    drop: 1,
  });
}
