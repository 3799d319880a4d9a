/** The stage for each name in Content-Encoding, Transfer-Encoding and grpc-encoding. */
export const STAGE_NAMES: ReadonlyMap<string, string> = new Map([
  ["gzip", "gzip"],
  ["x-gzip", "gzip"],
  ["deflate", "deflate"],
  ["br", "brotli"],
  ["zstd", "zstd"],
]);

/** The stages that a definition must name in `uses`. */
export const CODING_STAGES: readonly string[] = [...new Set(STAGE_NAMES.values())];
