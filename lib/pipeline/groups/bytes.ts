import { cobs } from "../../framers/cobs.ts";
import { jsons } from "../../framers/jsons.ts";
import { netstring } from "../../framers/netstring.ts";
import { reassemble } from "../../framers/reassemble.ts";
import { sequence } from "../../framers/sequence.ts";
import { slip } from "../../framers/slip.ts";
import type { StageDefinition } from "../../stage/definition.ts";
import { base64 } from "../../transforms/base64.ts";
import { bytelist } from "../../transforms/bytelist.ts";
import { checksum } from "../../transforms/checksum.ts";
import { compressionStages } from "../../transforms/compression/stages.ts";
import { field } from "../../transforms/field.ts";
import { hex } from "../../transforms/hex.ts";
import { slice } from "../../transforms/slice.ts";
import { text } from "../../transforms/text.ts";

export const bytesStages: StageDefinition[] = [
  netstring,
  jsons,
  slip,
  cobs,
  reassemble,
  sequence,
  ...compressionStages,
  base64,
  hex,
  bytelist,
  text,
  slice,
  field,
  checksum,
];
