import { UsageError } from "../../core/errors.ts";
import { defineStage } from "../../engine/stage/definition.ts";
import { MODBUS_SIGNATURE } from "./signature.ts";

export const modbus = defineStage({
  name: "modbus",
  kind: "framer",
  summary: "Modbus requests and responses, in TCP or RTU framing",
  details: `\
\`header.type\` is \`request\` or \`response\`, and \`header.function\` names the function. The value has \`unit\`, \
\`function\`, over TCP \`transaction\`, and the function's own fields: \`address\`, \`quantity\`, \`value\`, \
\`registers\` or \`bits\`. Addresses count from 0, as on the wire. A response to a read repeats the \`address\` of its \
request. An exception is an \`error\`.

The first frame shows which framing is in use. RTU frames are cut by their functions and their CRCs, not by silence, \
so they are found in a file too, and one stream may hold both requests and responses.`,
  params: {
    tcp: { type: "flag", help: "the framing is TCP's, with a header of seven bytes" },
    rtu: { type: "flag", help: "the framing is RTU's, with a CRC" },
  },
  examples: [
    {
      as: "modbus",
      input: { $hex: "0007000000060103006b0002" + "000700000007010304022b0000" },
      values: [
        { transaction: 7, unit: 1, function: 3, address: 107, quantity: 2 },
        { transaction: 7, unit: 1, function: 3, address: 107, registers: [555, 0] },
      ],
    },
    {
      as: "modbus(rtu)",
      input: { $hex: "01030000000ac5cd" + "018302c0f1" },
      values: [{ unit: 1, function: 3, address: 0, quantity: 10 }, { unit: 1, function: 3, exception: 2 }],
    },
  ],
  protocol: {
    probe: { schemes: { modbus: ["tcp", 502] }, load: () => import("./probe.ts") },
    signature: MODBUS_SIGNATURE,
  },
  load: () => import("./reader.ts"),
  create({ tcp, rtu }, _setup, { modbusStage }) {
    if (tcp && rtu) throw new UsageError("modbus: give tcp or rtu, not both");
    return modbusStage(tcp || rtu ? tcp : undefined);
  },
});
