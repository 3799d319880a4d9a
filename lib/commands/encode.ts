import { UsageError } from "../core/errors.ts";
import { PipelineEncoder } from "../engine/pipeline/encode.ts";
import { writeHexDump } from "../output/hex_dump.ts";
import { OutputBuffer } from "../output/output_buffer.ts";
import { ClosedOutput, writeStdout } from "../output/stdout.ts";
import { sayWarning } from "../output/usage_error.ts";
import { compilePipeline } from "../streams/pipelines.ts";
import { defineCommand } from "./command.ts";
import { MESSAGE_DETAILS, MESSAGE_OPTIONS, MessageInput } from "./messages.ts";
import { choice } from "./options.ts";
import { LIMIT_OPTIONS, limitsOf, PIPELINE } from "./shared_options.ts";

export const command = defineCommand({
  name: "encode",
  summary: "Build the bytes of messages, and write them to stdout",
  usage: ["--as PIPELINE [MESSAGE...]"],
  details: `\
Each message goes through the pipeline backwards. Without any, each line of stdin is one; or all of stdin, if the \
pipeline has no framer. ${MESSAGE_DETAILS}`,
  examples: [
    [`framecat encode --as 'u32be | gzip | json' '{"op":"ping"}' > ping.bin`, "make a test input"],
    [`framecat encode --as 'u16be | unpack("<Hf")' '[7, 0.5]' -o hex`, "see what would be sent"],
  ],
  options: {
    "as": { value: PIPELINE, help: "how to build the bytes, or @FILE for a pipeline kept in a file" },
    "server": {
      help: "build what a server would send, where that differs: HTTP responses, unmasked WebSocket frames",
    },
    "output": { short: "o", value: choice(["raw", "hex"]), help: "raw or hex (raw; on a terminal, hex)" },
    ...MESSAGE_OPTIONS,
    ...LIMIT_OPTIONS,
  },
  async run({ values, positionals }) {
    if (values.as === undefined) {
      throw new UsageError("--as is missing; usage: framecat encode --as PIPELINE [MESSAGE...]");
    }
    const pipeline = await compilePipeline(values.as, { limits: limitsOf(values), onWarning: sayWarning });
    const encoder = new PipelineEncoder(pipeline, { direction: values.server ? "s2c" : "c2s" });
    const messages = new MessageInput(values, pipeline);
    const asHex = (values.output ?? (Deno.stdout.isTerminal() ? "hex" : "raw")) === "hex";
    const out = new OutputBuffer();
    let offset = 0;
    const write = (bytes: Uint8Array) => {
      if (asHex) writeHexDump(out, bytes, offset);
      else out.bytes(bytes);
      offset += bytes.length;
      for (const chunk of out.take()) writeStdout(chunk);
    };
    try {
      const given = await Promise.all(positionals.map((word) => messages.argument(word)));
      given.map((message) => encoder.encode(message, messages.header)).forEach(write);
      for await (const message of given.length > 0 ? [] : messages.fromStdin(false)) {
        write(encoder.encode(message, messages.header));
      }
      write(encoder.end());
    } catch (error) {
      if (!(error instanceof ClosedOutput)) throw error;
    }
    return 0;
  },
});
