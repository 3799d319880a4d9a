/** The wrong decompressor, a missing one, or one that is not needed. */

import { contentOf } from "../../../core/content.ts";
import { isText } from "../../../core/text.ts";
import type { StageInfo } from "../../trait_table.ts";
import { type StageInput, works } from "../edit_tester.ts";
import { advise, labelOf, subject } from "../hints.ts";

/** Whether the bytes begin with a header that this decompressor reads. */
function hasHeaderFor({ compression, magic }: StageInfo, bytes: Uint8Array): boolean {
  return compression?.hasHeader?.(bytes) ?? magic?.match(bytes) !== undefined;
}

/** The decompressor for these bytes, if they can be shown to be compressed. */
function compressionOf({ tester, bytes }: StageInput): StageInfo | undefined {
  return tester.traits.compressions.find(({ compression, magic }) =>
    compression!.confirm?.(bytes) ?? magic?.match(bytes) === "certain"
  );
}

/** Data that is not compressed, given to a decompressor. */
function checkUncompressed(input: StageInput): string | undefined {
  const { bytes, tester, index, stage } = input;
  if (!input.failed || bytes.length < 2 || hasHeaderFor(stage, bytes)) return undefined;
  const isKnown = tester.hasStrictStage(index + 1) || (bytes.length >= 4 && isText(bytes)) ||
    contentOf(bytes);
  if (!isKnown || !works(input, { drop: 1 })) return undefined;
  // Text may be compressed data in base64 or hex, which a later check finds.
  if (works(input, { insert: ["base64"] }) || works(input, { insert: ["hex"] })) return undefined;
  return advise(input, `${subject(input)} is not compressed`, { drop: 1 });
}

/** Data whose compression, or lack of it, is not what the stage expects. */
export function checkCompression(input: StageInput): string | undefined {
  const { stage, bytes } = input;
  const found = compressionOf(input);
  if (found === undefined) return stage.compression && checkUncompressed(input);
  const insert = [found.name];
  if (!stage.compression) {
    // A stage that passed the bytes on without a problem may be meant to take them compressed.
    if (!input.failed && !works(input, { insert })) return undefined;
    return advise(input, `${subject(input)} is compressed with ${labelOf(found)}`, { insert });
  }
  // A decompressor may read the header of another format too, as `deflate` reads zlib's.
  if (found === stage || (found.magic && hasHeaderFor(stage, bytes))) return undefined;
  return advise(input, `The sender compresses with ${labelOf(found)}, not ${stage.name}`, {
    insert,
    drop: 1,
  });
}
