import { defineStage } from "../../engine/stage/definition.ts";
import { stagesToPreload } from "../preload.ts";

export const auto = defineStage({
  name: "auto",
  kind: "framer",
  summary: "Work out the framing and the layers from the bytes",
  details: `\
This is the pipeline when none is given. It recognises a protocol by its content. On any other stream it searches for the \
framing, and then for the layers of the messages, with both directions of a connection as evidence. \
After a framer, and on datagrams, it finds the layers of each message: \`u32be | auto\`.

A \`detected\` record gives the pipeline that it settled on, ready for \`--as\`. With too little evidence it says so, \
shows the bytes as they came and lists the candidates; \`--explain\` lists them in any case. If a later frame does not \
fit, it says so and looks again.

When encoding, it leaves the bytes as they are.`,
  params: {
    protocols: {
      type: "flag",
      default: "true",
      help: "recognise protocols; with `protocols=false`, look only for a framing and layers",
    },
  },
  examples: [
    { as: "auto", input: '{"op":"ping"}\n{"op":"pong"}\n', values: [{ op: "ping" }, { op: "pong" }] },
    {
      as: "auto",
      input: { $hex: "0000000568656c6c6f" + "00000003796f75" + "000000057468657265" },
      values: ["hello", "you", "there"],
    },
    { as: "lines | auto", input: "eyJvcCI6InBpbmcifQ==\n", values: [{ op: "ping" }] },
  ],
  traits: { noTrials: true, namesMethod: true },
  load: () => import("./link.ts"),
  mayUse: stagesToPreload,
  create: ({ protocols }, setup, { autoStage }) => autoStage(setup, protocols),
});
