// F1 2019 telemetry over UDP: declarations as the specification writes them, and a packet chosen by its type.

import { assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { framecat, serve } from "../../support/cli.ts";
import { python, tempFolder, testWith } from "../../support/peers.ts";

const HEADER = new URL("../../../examples/structs/f1.h", import.meta.url).pathname;
const SPEEDS = Array.from({ length: 20 }, (_, car) => 200 + car);

const PACKETS = `
import socket, struct
header = lambda id: struct.pack("<H4BQfIB", 2019, 1, 22, 1, id, 2 ** 64 - 5, 81.25, 4000, 19)
car = lambda speed: struct.pack("<H3fBbH2B13H4f4B", speed, 0.9, -0.1, 0, 0, 7, 11500, 0, 80, *[95] * 13, *[23.1] * 4, *[0] * 4)
telemetry = header(6) + b"".join(map(car, ${JSON.stringify(SPEEDS)})) + struct.pack("<I", 0)
event = header(3) + b"SSTA"
`;

testWith(
  ["python"],
  "F1 telemetry: the type field chooses the struct, which gives each car's speed",
  async () => {
    await using listener = await serve([
      "listen",
      "udp://:0",
      "--as",
      `struct(${HEADER})`,
      "-n",
      "2",
      "-o",
      "json",
    ]);
    await python(`${PACKETS}
sender = socket.socket(type=socket.SOCK_DGRAM)
for packet in event, telemetry: sender.sendto(packet, ("127.0.0.1", ${listener.port}))`);
    const { code, messages: [event, { wire, value: { header, telemetry } }] } = await listener.result();
    assertEquals([code, wire, event.value.header.m_packetId], [0, 1347, 3]);
    assertEquals([header.m_sessionUID, header.m_playerCarIndex], ["18446744073709551611", 19]);
    assertEquals(telemetry.m_carTelemetryData.map((car) => car.m_speed), SPEEDS);
    assertEquals(telemetry.m_carTelemetryData[19].m_tyresPressure, [23.1, 23.1, 23.1, 23.1]);
  },
);

testWith(
  ["python"],
  "F1 telemetry: a header of 20 bytes gets both sizes, the offsets and the cause",
  async () => {
    using folder = tempFolder();
    const short = folder.file(
      "f1.h",
      Deno.readTextFileSync(HEADER).replace("uint      m_frame", "uint8 m_frame"),
    );
    const stdin = await python(`${PACKETS}out(telemetry)`);
    await Promise.all(["PacketCarTelemetryData", "Packet"].map(async (type) => {
      const { code, problems: [problem] } = await framecat([
        "decode",
        "--as",
        `struct(${short}, ${type})`,
        "-o",
        "json",
      ], { stdin });
      assertEquals([code, problem.code], [1, "size-mismatch"]);
      assertStringIncludes(problem.message, `${type} needs 1344 bytes, but the message has 1347`);
      assertMatch(JSON.stringify(problem.offsets), /m_carTelemetryData\[0\]\.m_speed":20,/);
      assertMatch(
        problem.hint,
        /^A header of 3 more bytes would fit: from \S*m_carTelemetryData\[0\].m_throttle on/,
      );
    }));
  },
);
