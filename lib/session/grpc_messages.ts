/** What `send` and a mock need of a pipeline that begins with `grpc`. */

import type { Pipeline } from "../engine/pipeline/compile.ts";
import { PipelineEncoder } from "../engine/pipeline/encode.ts";
import type { Direction } from "../engine/stage/context.ts";
import type { Stage } from "../engine/stage/link.ts";
import { withPrefix } from "../protocols/grpc/prefix.ts";

/** The methods of the pipeline's schema, if it takes the types of its messages from them. */
export function methodsOf({ stages }: Pipeline): Stage["methods"] {
  return stages.at(-1)!.methods;
}

/** Encodes messages, each with its prefix. The frames around them depend on the connection. */
export function grpcEncoder(pipeline: Pipeline, direction: Direction): PipelineEncoder {
  const stages = pipeline.stages.with(0, { ...pipeline.stages[0], encoder: () => ({ encode: withPrefix }) });
  return new PipelineEncoder({ ...pipeline, stages }, { direction });
}
