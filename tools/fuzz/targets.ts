/** The fuzz targets. A target throws if it meets an outcome that is not allowed. */

import { fuzzCapture } from "./captures.ts";
import { fuzzAuto, fuzzChain, fuzzStage } from "./traffic.ts";
import type { CaseState } from "./case_state.ts";
import {
  fuzzAddress,
  fuzzCommandLine,
  fuzzEncoder,
  fuzzExpression,
  fuzzHeader,
  fuzzPipeline,
  fuzzProto,
} from "./user_input.ts";

/** `share` is how many cases in each round go to the target. */
export const TARGETS: Record<string, { share: number; run(state: CaseState): void | Promise<void> }> = {
  stages: { share: 12, run: fuzzStage },
  chains: { share: 6, run: fuzzChain },
  auto: { share: 2, run: fuzzAuto },
  captures: { share: 2, run: fuzzCapture },
  encoders: { share: 2, run: fuzzEncoder },
  headers: { share: 2, run: fuzzHeader },
  protos: { share: 1, run: fuzzProto },
  pipelines: { share: 3, run: fuzzPipeline },
  expressions: { share: 3, run: fuzzExpression },
  addresses: { share: 1, run: fuzzAddress },
  commands: { share: 2, run: fuzzCommandLine },
};
