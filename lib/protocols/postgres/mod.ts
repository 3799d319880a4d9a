import { defineStage } from "../../engine/stage/definition.ts";
import { tls } from "../tls/mod.ts";
import { POSTGRES_SIGNATURE } from "./signature.ts";

export const postgres = defineStage({
  name: "postgres",
  kind: "framer",
  summary: "PostgreSQL's messages, version 3",
  details: `\
\`header.type\` is the message's name in PostgreSQL's manual, and the value has its fields. The bytes of a CopyData go \
on down the pipeline, and all other messages skip the later stages.

| Type | Its value holds |
| --- | --- |
| \`Query\`, \`Parse\` | \`query\` |
| \`Bind\` | \`parameters\`, the bound values |
| \`Execute\` | the \`query\` that it runs; its summary has the bound values too |
| \`DataRow\` | a field for each column, by name, or by number if the names were not seen |
| \`CommandComplete\` | \`tag\`, such as \`SELECT 1\` |
| \`ErrorResponse\`, \`NoticeResponse\` | \`severity\`, \`code\`, \`message\`, \`detail\`, \`hint\` and so on |

A value that was sent as text stays text. One in binary is decoded if it is a boolean, number, string, date, time, \
interval, UUID or JSON, or an array of those.

A Query is answered by its last CommandComplete or its error, and so is an Execute. An error in a Parse or Bind \
answers the Execute after it. Where a statement is only prepared, the request is the Sync or Flush that follows. After \
an upgrade to TLS, the records are those of \`tls\`.`,
  params: {},
  examples: [
    { as: "postgres", input: "Q\0\0\0\x0dselect 1\0X\0\0\0\x04", values: [{ query: "select 1" }, {}] },
    {
      as: "postgres",
      input: {
        $hex: "540000001a00016e00000000000000000000170004ffffffff0000" + "440000000b00010000000137" +
          "430000000d53454c454354203100" + "5a0000000549",
      },
      values: [
        { columns: [{ name: "n", table: 0, column: 0, type: "int4", size: 4, modifier: -1, format: 0 }] },
        { n: "7" },
        { tag: "SELECT 1" },
        { status: "idle" },
      ],
    },
  ],
  protocol: {
    probe: {
      schemes: { postgres: ["tcp", 5432], postgresql: ["tcp", 5432] },
      load: () => import("./probe.ts"),
    },
    signature: POSTGRES_SIGNATURE,
  },
  load: () => import("./reader.ts"),
  uses: () => [tls.name],
  create: (_args, setup, { postgresStage }) => postgresStage(setup.compile(tls.name)[0]),
});
