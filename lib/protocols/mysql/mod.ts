import { defineStage } from "../../engine/stage/definition.ts";
import { tls } from "../tls/mod.ts";
import { MYSQL_SIGNATURE } from "./signature.ts";

export const mysql = defineStage({
  name: "mysql",
  kind: "framer",
  summary: "The packets of MySQL and MariaDB",
  details: `\
\`header.type\` says what a packet is, and the value has its fields. The bytes of a file sent for LOAD DATA LOCAL go \
on down the pipeline, and all other packets skip the later stages.

| Type | Its value holds |
| --- | --- |
| \`Query\`, \`Prepare\` | \`query\` |
| \`Execute\`, \`BulkExecute\` | the \`query\` that it runs, and its \`parameters\` |
| \`Column\` | \`name\`, \`table\`, \`type\` and so on |
| \`Row\` | a field for each column, by name; text stays text, and a prepared statement's binary values are decoded |
| \`OK\`, \`EOF\` | \`status\`, \`warnings\`, and perhaps \`affectedRows\` and \`lastInsertId\` |
| \`Error\` | \`code\`, \`sqlState\` and \`message\` |

The packet that ends a command's last result is its answer. If a statement was prepared before the capture began, its \
parameters stay bytes, as \`extra\`. After an upgrade to TLS, the records are those of \`tls\`. If compression was \
agreed on, each \`Compressed\` packet goes on down the pipeline, and the packets inside it are not read.`,
  params: {},
  examples: [
    { as: "mysql", input: "\x09\0\0\0\x03select 1\x01\0\0\0\x01", values: [{ query: "select 1" }, {}] },
    {
      as: "mysql",
      input: { $hex: "0700000100010002000000" },
      values: [{ affectedRows: 1, lastInsertId: 0, status: 2, warnings: 0 }],
    },
  ],
  protocol: {
    probe: { schemes: { mysql: ["tcp", 3306], mariadb: ["tcp", 3306] }, load: () => import("./probe.ts") },
    signature: MYSQL_SIGNATURE,
  },
  load: () => import("./reader.ts"),
  uses: () => [tls.name],
  create: (_args, setup, { mysqlStage }) => mysqlStage(setup.compile(tls.name)[0]),
});
