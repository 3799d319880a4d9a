import { assertEquals } from "@std/assert";
import { decode, hex, outline } from "../support/decode.ts";
import { python, testWith } from "../support/peers.ts";
import { exchangesOf, modbusServer, watchServer } from "../support/servers.ts";
import { checkConversation, checkMidstream, converse } from "./conversations.ts";

Deno.test("modbus: a serial line holds both sides, and noise loses only itself", async () => {
  const [request, response] = ["1103006b00037687", "110306ae415652434049ad"];
  const records = await decode("modbus", hex(request + response + "ffff00" + request + response));
  const read = { unit: 17, function: 3, address: 107 };
  const pair = [{ ...read, quantity: 3 }, { ...read, registers: [0xae41, 0x5652, 0x4340] }];
  assertEquals(outline(records), [...pair, "!invalid", "!skipped", ...pair]);
});

Deno.test("modbus: a header of the same shape with other content is not claimed", async () => {
  const frames = [1, 2, 3, 4].map((id) => [id % 2 ? "c2s" : "s2c", hex(`000${id} 0000 0005 68656c6c6f`)]);
  assertEquals((await converse("auto", frames)).filter(({ layers }) => layers?.includes("modbus")), []);
});

const CLIENT = `
from pymodbus.client import ModbusTcpClient
from pymodbus.framer.rtu_framer import ModbusRtuFramer
from pymodbus.framer.socket_framer import ModbusSocketFramer
client = ModbusTcpClient("127.0.0.1", int(sys.argv[1]), ModbusRtuFramer if sys.argv[2] == "rtu" else ModbusSocketFramer)
client.read_holding_registers(0, 2, slave=1)
client.write_registers(5, [7, 8], slave=1)
client.write_register(9, 513, slave=1)
client.read_coils(1, 3, slave=1)
client.write_coils(0, [True, True, False], slave=1)
client.read_holding_registers(500, 1, slave=1)
client.read_holding_registers(5, 2, slave=1)
client.close()
`;

for (const framing of ["tcp", "rtu"]) {
  testWith(["netns", "python:pymodbus"], `modbus: pymodbus, in ${framing} framing`, async () => {
    await using server = await modbusServer({ framing });
    const { messages, conversations } = await watchServer(
      server.port,
      (port) => python(CLIENT, { args: [String(port), framing] }),
    );
    const withoutName = (summary) => summary.replace(/.*: (unit 1, )?/, "");
    assertEquals(exchangesOf(messages).map((pair) => pair.map(withoutName)), [
      ["address 0, quantity 2", "address 0, registers [100, 101]"],
      ["address 5, quantity 2, registers [7, 8]", "address 5, quantity 2"],
      ["address 9, value 513", "address 9, value 513"],
      ["address 1, quantity 3", "address 1, bits [0, 1, 0]"],
      ["address 0, quantity 3, bits [1, 1, 0]", "address 0, quantity 3"],
      ["address 500, quantity 1", "exception 2, illegal data address"],
      ["address 5, quantity 2", "address 5, registers [7, 8]"],
    ]);
    await checkConversation("modbus", conversations[0]);
    await checkMidstream("modbus", conversations[0], 2);
  });
}
