/** Makes the `nrbf` stage. */

import { DataError } from "../../../core/errors.ts";
import type { Limits } from "../../../core/limits.ts";
import { count } from "../../../core/units.ts";
import { setFieldLister } from "../../../engine/stage/fields.ts";
import { type FrameInput, framer } from "../../../engine/stage/framer.ts";
import type { Stage } from "../../../engine/stage/link.ts";
import type { Message } from "../../../engine/stage/message.ts";
import { selfFraming } from "../../../engine/stage/self_framing.ts";
import { transform } from "../../../engine/stage/transform.ts";
import { deliver } from "../../framing/deliver.ts";
import { nrbfLister } from "./fields.ts";
import type { ObjectGraph } from "./model.ts";
import { NrbfReader } from "./reader.ts";
import { readGraph } from "./records.ts";
import { ObjectReader } from "./stream.ts";
import { graphValue } from "./tree.ts";

function setValue(message: Message, graph: ObjectGraph, limits: Limits): void {
  message.value = graphValue(graph, message.bytes, limits);
  setFieldLister(message, nrbfLister(limits));
  if (graph.assemblies.length > 0) message.addHeader({ assemblies: graph.assemblies });
}

function readStream(input: FrameInput): ObjectReader {
  return new ObjectReader(input, (length, graph) => {
    deliver(input, input.cut(length), { apply: (message, limits) => setValue(message, graph, limits) });
  });
}

function parse(message: Message, limits: Limits): void {
  const { bytes } = message;
  const reader = new NrbfReader(bytes, limits);
  const { done, value: graph } = readGraph(reader, limits).next();
  if (!done) {
    throw new DataError(
      "truncated",
      `Message ended inside an NRBF object, after ${count(bytes.length, "byte")}`,
    );
  }
  if (bytes.subarray(reader.at).some((byte) => byte !== 0)) {
    const sizes = `${reader.at} bytes, and the message has ${bytes.length}`;
    throw new DataError("invalid", `Not one NRBF object: the first ends after ${sizes}`);
  }
  setValue(message, graph, limits);
}

/** The stage, which cuts a stream into objects or parses a message as one. */
export function nrbfStage(): Stage {
  return selfFraming(
    framer("nrbf", { read: readStream }),
    transform("nrbf", { apply: parse }),
  );
}
