/** One compression taken for another, or for none, or none for one. */

import { concat } from "../../../core/bytes.ts";
import { contentOf } from "../../../core/content.ts";
import { DataError } from "../../../core/errors.ts";
import { beginsMember, type CompressionFormat, Decompressor } from "../../../stages/compression/mod.ts";
import { mayBeRawDeflate } from "../../layers/raw_deflate.ts";
import { isText } from "../../text.ts";
import { advise, firstOf, type Scene, subject, TRIAL_BYTES, works } from "../lab.ts";

/** Each format in words, with the libraries that are known for writing it unasked. */
const FORMATS: Record<CompressionFormat, string> = {
  gzip: "gzip",
  zlib: "zlib (deflate behind a 2-byte header, as Java's Deflater and Python's zlib.compress write it)",
  zstd: "Zstandard",
  deflate: "raw deflate (no header, as .NET's DeflateStream writes it)",
  brotli: "brotli",
};

/** Chance does not get through this many bytes of a format that has no header. */
const CONVINCING_BYTES = 512;

/** Whether a stage decompresses. */
export function isCompression(name: string): name is CompressionFormat {
  return Object.hasOwn(FORMATS, name);
}

/** What the first member of some compressed data holds. */
export interface Expansion {
  output: Uint8Array;
  consumed: number;
  finished: boolean;
}

/** Decompresses up to a small cap; undefined if the data is damaged or gives nothing. */
export function expand(format: CompressionFormat, bytes: Uint8Array): Expansion | undefined {
  const decompressor = new Decompressor(format);
  const pieces: Uint8Array[] = [];
  try {
    decompressor.write(bytes, (piece) => {
      pieces.push(piece);
      if (decompressor.produced > TRIAL_BYTES) throw new DataError("too-large", "Enough has been seen");
    });
    decompressor.end();
  } catch (error) {
    if (!(error instanceof DataError)) throw error;
    if (error.code !== "too-large") return undefined;
  }
  const { consumed, finished } = decompressor;
  return pieces.length > 0 ? { output: concat(pieces), consumed, finished } : undefined;
}

function isCompressedAs(format: CompressionFormat, bytes: Uint8Array): boolean {
  const hasHeader = format !== "deflate" && format !== "brotli";
  if (hasHeader ? !beginsMember(format, bytes) : format === "deflate" && !mayBeRawDeflate(bytes)) {
    return false;
  }
  const expansion = expand(format, bytes);
  if (expansion === undefined) return false;
  const { output, consumed, finished } = expansion;
  if (hasHeader && (finished || format !== "zlib")) return true;
  if (finished && consumed < bytes.length) return false;
  // Brotli passes stored bytes through, so there only growth or a clean end is evidence.
  if (format === "brotli" && !finished && output.length <= consumed) return false;
  const isKnown = (output.length >= 12 && isText(output) && !isText(bytes)) ||
    contentOf(output) !== undefined;
  return (isKnown && (finished || output.length >= 32)) ||
    (format !== "brotli" && consumed >= CONVINCING_BYTES);
}

/** The format that these bytes are compressed in, if they can be shown to be. */
function compressionOf(bytes: Uint8Array): CompressionFormat | undefined {
  const formats = Object.keys(FORMATS) as CompressionFormat[];
  return firstOf(formats, (format) => isCompressedAs(format, bytes) ? format : undefined);
}

function checkPlain(scene: Scene): string | undefined {
  const { bytes, lab, index, name } = scene;
  if (!scene.failed || bytes.length < 2 || beginsMember(name as CompressionFormat, bytes)) return undefined;
  const isKnown = lab.isStrict(index + 1) || (bytes.length >= 4 && isText(bytes)) || contentOf(bytes);
  // Text may be base64 of what is compressed, which a later check finds.
  if (!isKnown || !works(scene, { drop: 1 }) || works(scene, { insert: ["base64"] })) return undefined;
  if (works(scene, { insert: ["hex"] })) return undefined;
  return advise(scene, `${subject(scene)} is not compressed`, { drop: 1 });
}

/** Data in another compression than the stage's, which may be none. */
export function checkCompression(scene: Scene): string | undefined {
  const { name, bytes } = scene;
  const found = compressionOf(bytes);
  if (!isCompression(name)) {
    const isMeant = found === undefined || !(scene.failed || works(scene, { insert: [found] }));
    if (isMeant) return undefined;
    return advise(scene, `${subject(scene)} is compressed with ${FORMATS[found]}`, { insert: [found] });
  }
  if (found === undefined) return checkPlain(scene);
  if (found === name || (found === "zlib" && name === "deflate")) return undefined;
  return advise(scene, `The sender compresses with ${FORMATS[found]}, not ${name}`, {
    insert: [found],
    drop: 1,
  });
}
