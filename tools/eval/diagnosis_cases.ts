/** The field cases in which the user gives a pipeline, and a diagnosis must explain why it fails. */

import { constants, deflateRawSync } from "node:zlib";
import type { FieldCase } from "./case.ts";
import { integer, join } from "./primitives.ts";
import { jpeg, lengthPrefixed, SENTENCES } from "./samples.ts";

const damagedPicture = () => join(new TextDecoder().decode(jpeg(2500)));

const DAMAGED = {
  number: 12,
  claim: "damage by UTF-8, which cannot be undone",
  says: /^utf8-damaged: .* cannot be undone/,
};

export const DIAGNOSIS_CASES: FieldCase[] = [
  {
    number: 11,
    claim: "a compressor that was never closed",
    as: "deflate | lines",
    input: () => join(deflateRawSync(SENTENCES.join("\n"), { finishFlush: constants.Z_SYNC_FLUSH })),
    messages: SENTENCES,
    says: /^truncated: .* never closed/,
  },
  { ...DAMAGED, as: "jpeg", input: damagedPicture },
  {
    ...DAMAGED,
    as: "u32be | jpeg",
    input: () => lengthPrefixed([damagedPicture()], (size) => integer(size, 4)),
  },
  {
    number: 16,
    claim: "a reader out of step",
    as: "u64le",
    input: () =>
      join(
        new Uint8Array(6),
        lengthPrefixed(["hello world", ...SENTENCES], (size) => integer(size, 8, true)),
      ),
    says: /^too-large: The length 3096224743817216 .* 6 bytes out of step.* `slice\(6\) \| u64le`/,
  },
  {
    number: 16,
    claim: "the other byte order",
    as: "u32be",
    input: () => lengthPrefixed(SENTENCES, (size) => integer(size, 4, true)),
    says: /^too-large: .* little-endian.* `u32le`/,
  },
  {
    number: 16,
    claim: "text read as a length",
    as: "u32be",
    input: () => join("GET / HTTP/1.1\r\nHost: localhost\r\n\r\n"),
    says: /^too-large: .* speaking HTTP.* `http`/,
  },
];
