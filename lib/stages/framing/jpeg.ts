import { spacedHex, startsWith } from "../../core/bytes.ts";
import { contentOf } from "../../core/content.ts";
import { DataError, UsageError } from "../../core/errors.ts";
import { overLimit } from "../../core/limits.ts";
import { defineStage } from "../../engine/stage/definition.ts";
import { type FrameInput, framer } from "../../engine/stage/framer.ts";
import type { Reader } from "../../engine/stage/input.ts";
import { selfFraming } from "../../engine/stage/self_framing.ts";
import { fixedMagic } from "../../engine/stage/traits.ts";
import { transform } from "../../engine/stage/transform.ts";
import { JPEG_START, SegmentWalk } from "./jpeg/segments.ts";
import { skipToMark } from "./start_mark.ts";

function readPictures(input: FrameInput): Reader {
  const { limits } = input.context;
  let walk: SegmentWalk | undefined;
  return {
    step() {
      if (walk === undefined && !skipToMark(input, JPEG_START, "outside any picture")) return false;
      const extent = (walk ??= new SegmentWalk()).advance(input.unread.subarray(0, limits.message));
      if (extent?.error) input.reject(extent.length, extent.error);
      else if (extent) input.frame(extent.length);
      else if (input.available <= limits.message) return false;
      else input.reject(limits.message + 1, overLimit("A picture", limits, "message"));
      walk = undefined;
      return true;
    },
    gap: () => walk = undefined,
  };
}

/** Why a message does not begin with a whole picture, if it does not. */
function pictureError(bytes: Uint8Array): DataError | undefined {
  if (!startsWith(bytes, JPEG_START)) {
    const found = bytes.length > 0 ? spacedHex(bytes, 8) : "nothing";
    return new DataError("invalid", `Not a JPEG: expected ${spacedHex(JPEG_START)}, found ${found}`);
  }
  const extent = new SegmentWalk().advance(bytes);
  if (extent) return extent.error;
  return new DataError("truncated", `A picture has no end marker (ff d9) in its ${bytes.length} bytes`);
}

const wholePicture = () =>
  transform("jpeg", {
    apply({ bytes }) {
      const error = pictureError(bytes);
      if (error) throw error;
    },
    encoder: () => ({
      encode(bytes) {
        const error = pictureError(bytes);
        if (error) throw new UsageError(`jpeg sends whole pictures only. ${error.message}`);
        return bytes;
      },
    }),
  });

/** The evidence for a stream of pictures. It waits for the first picture's size, unless a long header comes before that. */
function describePictures(bytes: Uint8Array): string | undefined {
  const size = contentOf(bytes)?.size;
  if (size === undefined && bytes.length <= 4096) return undefined;
  return `pictures back to back; the first is JPEG${size ? `, ${size.width} × ${size.height}` : ""}`;
}

/** The skeleton of a picture: a comment that holds an end marker, then a scan with a stuffed `ff`. */
const MINIMAL_PICTURE = "ffd8fffe0004ffd9ffda000212ff0034ffd9";

export const jpeg = defineStage({
  name: "jpeg",
  kind: "framer",
  summary: "JPEG pictures, back to back",
  details: `\
It walks the segments of each picture, so an embedded thumbnail, several scans or restart markers do not end it early. \
Bytes between pictures are reported as \`skipped\`.

After another framer it checks that each message holds a whole picture, and keeps any padding behind it. \
\`--save DIR\` writes the pictures to files.`,
  params: {},
  examples: [{
    as: "jpeg",
    input: { $hex: MINIMAL_PICTURE + MINIMAL_PICTURE },
    values: [{ $hex: MINIMAL_PICTURE }, { $hex: MINIMAL_PICTURE }],
  }],
  traits: {
    magic: fixedMagic(JPEG_START, "likely"),
    cutsStream: describePictures,
    strict: true,
    final: true,
  },
  // It is eager because a camera ends a multipart part only when it has the next picture.
  create: () => selfFraming(framer("jpeg", { read: readPictures }), wholePicture(), { eager: true }),
});
