/** The names of the compression formats. */

/** The formats whose data is always a stream with an end. `deflate` reads raw and zlib-wrapped data alike. */
export type StreamFormat = "gzip" | "zlib" | "deflate" | "brotli" | "zstd";

/** The formats whose data is either blocks in a framing, or one raw block. A `Decompressor` reads only the first kind. */
export type BlockFormat = "snappy" | "lz4";

export type CompressionFormat = StreamFormat | BlockFormat;
