/** Recognises well-known kinds of file by their first bytes. */

import { printableText, startsWith, utf8, viewOf } from "./bytes.ts";

/** A kind of file. */
export interface Content {
  /** Such as `JPEG` or `gzip`. */
  type: string;
  /** Without the dot. */
  extension: string;
  /** Only for an image whose header could be read. */
  size?: { width: number; height: number };
}

type ImageSize = [width: number, height: number] | undefined;

interface FileSignature extends Omit<Content, "size"> {
  /** The first bytes as Latin-1, with `?` for any byte. */
  magic: string;
  /** May throw a RangeError where the bytes are cut short. */
  readSize?(view: DataView): ImageSize;
}

function jpegSize(view: DataView): ImageSize {
  for (let at = 2; view.getUint8(at) === 0xff;) {
    const marker = view.getUint8(at + 1);
    // Of the markers c0 to cf, three are tables; the others begin a frame.
    const isFrame = marker >> 4 === 0xc && marker !== 0xc4 && marker !== 0xc8 && marker !== 0xcc;
    if (isFrame) return [view.getUint16(at + 7), view.getUint16(at + 5)];
    at += marker === 0xff ? 1 : 2 + view.getUint16(at + 2);
  }
}

function webpSize(view: DataView): ImageSize {
  const variant = String.fromCharCode(view.getUint8(15));
  if (variant === " ") return [view.getUint16(26, true) & 0x3fff, view.getUint16(28, true) & 0x3fff];
  if (variant === "X") return [(view.getUint32(23, true) >>> 8) + 1, (view.getUint32(26, true) >>> 8) + 1];
  const bits = view.getUint32(21, true);
  return [(bits & 0x3fff) + 1, (bits >> 14 & 0x3fff) + 1];
}

const SIGNATURES: FileSignature[] = [
  { type: "JPEG", extension: "jpg", magic: "\xff\xd8\xff", readSize: jpegSize },
  {
    type: "PNG",
    extension: "png",
    magic: "\x89PNG\r\n\x1a\n",
    readSize: (v) => [v.getUint32(16), v.getUint32(20)],
  },
  {
    type: "GIF",
    extension: "gif",
    magic: "GIF8?a",
    readSize: (v) => [v.getUint16(6, true), v.getUint16(8, true)],
  },
  {
    type: "BMP",
    extension: "bmp",
    magic: "BM????\0\0\0\0??\0\0?\0\0\0",
    readSize: (v) => [v.getInt32(18, true), Math.abs(v.getInt32(22, true))],
  },
  { type: "WebP", extension: "webp", magic: "RIFF????WEBPVP8", readSize: webpSize },
  { type: "TIFF", extension: "tif", magic: "II*\0" },
  { type: "TIFF", extension: "tif", magic: "MM\0*" },
  { type: "WAV", extension: "wav", magic: "RIFF????WAVE" },
  { type: "Ogg", extension: "ogg", magic: "OggS\0" },
  { type: "FLAC", extension: "flac", magic: "fLaC" },
  { type: "MP3", extension: "mp3", magic: "ID3?\0" },
  { type: "MP4", extension: "mp4", magic: "\0\0??ftyp" },
  { type: "PDF", extension: "pdf", magic: "%PDF-" },
  { type: "ZIP", extension: "zip", magic: "PK\x03\x04" },
  { type: "gzip", extension: "gz", magic: "\x1f\x8b\x08" },
  { type: "zstd", extension: "zst", magic: "\x28\xb5\x2f\xfd" },
];

const SIGNATURES_BY_FIRST_BYTE = Map.groupBy(SIGNATURES, ({ magic }) => magic.charCodeAt(0));

function hasMagic(bytes: Uint8Array, magic: string): boolean {
  if (bytes.length < magic.length) return false;
  for (let i = 0; i < magic.length; i++) {
    if (magic[i] !== "?" && magic.charCodeAt(i) !== bytes[i]) return false;
  }
  return true;
}

/** The binary format whose signature these bytes begin with, if it is a well-known one. */
export function contentOf(bytes: Uint8Array): Content | undefined {
  const signature = SIGNATURES_BY_FIRST_BYTE.get(bytes[0])?.find(({ magic }) => hasMagic(bytes, magic));
  if (signature === undefined) return undefined;
  const { type, extension, readSize } = signature;
  try {
    const size = readSize?.(viewOf(bytes));
    return size ? { type, extension, size: { width: size[0], height: size[1] } } : { type, extension };
  } catch {
    return { type, extension };
  }
}

/** The extension for a file that holds these bytes. */
export function extensionFor(bytes: Uint8Array): string {
  const known = contentOf(bytes);
  if (known) return known.extension;
  const text = printableText(bytes.subarray(startsWith(bytes, utf8("\ufeff")) ? 3 : 0))?.trim();
  if (!text) return "bin";
  if (/^<(!doctype html|html)/i.test(text)) return "html";
  if (text.startsWith("<") && text.endsWith(">")) return "xml";
  return /^(\{\s*["}]|\[\s*[-\d"[\]{tfn])/.test(text) && /[\]}]/.test(text.at(-1)!) ? "json" : "txt";
}
