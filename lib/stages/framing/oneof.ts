import { UsageError } from "../../core/errors.ts";
import { parsePipeline } from "../../engine/pipeline/syntax.ts";
import { chain, datagram } from "../../engine/stage/chain.ts";
import { standaloneContext } from "../../engine/stage/context.ts";
import { defineStage, type Setup } from "../../engine/stage/definition.ts";
import { FrameInput, framer } from "../../engine/stage/framer.ts";
import type { Encoder, EncoderSetting, Link, Stage } from "../../engine/stage/link.ts";
import { isRecognisable, type RecognisableFramer } from "./oneof/kinds.ts";
import { findKind, OneOfReader } from "./oneof/reader.ts";

/** The stages for one kind of frame. */
type Branch = [RecognisableFramer, ...Stage[]];

function pipelinesOf({ first, second, third, fourth }: Record<string, string | undefined>): string[] {
  return [first, second, third, fourth].filter((pipeline) => pipeline !== undefined);
}

function compileBranch(pipeline: string, setup: Setup): Branch {
  // Some stages act differently when they are last, as `lines` does.
  const [first, ...rest] = setup.last
    ? setup.compile(pipeline)
    : setup.compile(`${pipeline}\n| raw`).slice(0, -1);
  if (isRecognisable(first)) return [first, ...rest];
  throw new UsageError(
    `oneof cannot tell where the frames of ${parsePipeline(pipeline)[0].text} begin; ` +
      "it takes a length framer or fixed with magic=, between, and lines",
  );
}

/** Whether a reader would take all of `frame` for one frame of this branch. */
function isReadBy(branch: Branch, branches: Branch[], frame: Uint8Array): boolean {
  const context = standaloneContext({ message() {}, problem() {}, detected() {} });
  const input = new FrameInput("oneof", datagram(frame), [], chain([], context), context);
  input.data = frame;
  const found = findKind(input, branches.map(([first]) => first.kindIn(input)), 0);
  return found?.length === frame.length && branches[found.index] === branch;
}

/** Encodes each message with the first branch that can carry it. */
function encoderFor(branches: Branch[], setting: EncoderSetting): Encoder {
  const encoders = branches.map((stages) =>
    stages.map(({ encoder }) => encoder?.({ ...setting, streaming: false })).reverse()
  );
  return {
    encode(message, header) {
      const refusals: string[] = [];
      for (const [index, branch] of branches.entries()) {
        try {
          const frame = encoders[index].reduce((bytes, encoder) => encoder!.encode(bytes, header), message);
          if (isReadBy(branch, branches, frame)) return frame;
          refusals.push("the frame would not be read back");
        } catch (error) {
          if (!(error instanceof UsageError)) throw error;
          refusals.push(error.message);
        }
      }
      throw new UsageError(`oneof: none of its pipelines can carry the message (${refusals.join("; ")})`);
    },
  };
}

export const oneof = defineStage({
  name: "oneof",
  kind: "framer",
  summary: "Several kinds of frame on one stream, such as UBX, NMEA and RTCM",
  details: `\
Each argument is a pipeline that begins with a length framer or \`fixed\` with \`magic\`, with \`between\`, or with \
\`lines\`. At each frame the first that fits is taken, so put \`lines\` last; here a line must be text. Other bytes are \
\`skipped\`. When encoding, the first pipeline that can carry the message does so; with \`keep\`, its magic decides that.`,
  params: {
    first: { type: "text", positional: true, required: true, help: "the pipeline for one kind of frame" },
    second: { type: "text", positional: true, required: true, help: "the pipeline for another" },
    third: { type: "text", positional: true, help: "and for a third" },
    fourth: { type: "text", positional: true, help: "and for a fourth" },
  },
  examples: [{
    as: "oneof(u8(magic=01), lines)",
    input: "one\n\x01\x03twothree\n",
    values: ["one", "two", "three"],
  }],
  uses: pipelinesOf,
  create(args, setup) {
    const branches = pipelinesOf(args).map((pipeline) => compileBranch(pipeline, setup));
    const canEncode = branches.flat().every(({ encoder }) => encoder);
    return {
      frames: true,
      encoder: canEncode ? (setting) => encoderFor(branches, setting) : undefined,
      link(next, context) {
        // The branches all lead to `next`, which must be closed only once.
        const joined: Link = {
          message: (m) => next.message(m),
          stream: (head) => next.stream(head),
          close() {},
        };
        const links = branches.map((stages) => chain(stages, context, joined));
        const close = () => [...links, next].forEach((link) => link.close());
        return framer("oneof", {
          read: (input) => new OneOfReader(input, branches.map(([first]) => first.kindIn(input)), links),
        }).link({ ...joined, close }, context);
      },
    };
  },
});
