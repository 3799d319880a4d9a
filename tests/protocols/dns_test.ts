import { assertEquals } from "@std/assert";
import { framecat } from "../support/cli.ts";
import { decodeSteps, hex, outline } from "../support/decode.ts";
import { outputOf, testWith } from "../support/peers.ts";
import { dnsmasqServer, exchangesOf, watchServer } from "../support/servers.ts";
import { checkConversation, checkMidstream } from "./conversations.ts";

Deno.test("dns: a name that points to itself is a problem, and the next datagram decodes", async () => {
  const header = "000101000001000000000000";
  const records = await decodeSteps(
    "dns",
    [hex(`${header} c00c 00010001`), hex(`${header} 016100 00010001`)],
    { transport: "udp" },
  );
  assertEquals([outline(records)[0], records[1].summary], ["!invalid", "A a"]);
});

Deno.test("dns: a NetBIOS name query has the same format, and is not claimed", async () => {
  const query = hex(`8001 0110 0001 0000 0000 0000 20 ${"4341".repeat(16)} 00 0020 0001`);
  const records = await decodeSteps("auto", [query], { transport: "udp" });
  assertEquals(records.filter(({ layers }) => layers?.includes("dns")), []);
});

/** Questions for dig, and the answers that the server was configured to give. */
const ANSWERS = [
  ["A www.shop.test", "NOERROR CNAME db.shop.test, A 192.0.2.7"],
  ["AAAA db.shop.test", "NOERROR AAAA 2001:db8::7"],
  ["MX shop.test", "NOERROR MX 10 mail.shop.test"],
  ["TXT shop.test", "NOERROR TXT v=spf1 -all"],
  ["SRV _sql._tcp.shop.test", "NOERROR SRV 0 0 5432 db.shop.test"],
  ["HTTPS shop.test", "NOERROR HTTPS 1 . h2"],
  ["A odd.shop.test", "NOERROR A 0102"],
  ["A nope.shop.test", "NXDOMAIN"],
];

testWith(["netns", "dig", "/usr/sbin/dnsmasq"], "dns: real clients", async (test) => {
  await using server = await dnsmasqServer();
  const questions = ANSWERS.flatMap(([question]) => question.split(" ").reverse());
  const dig = (...flags) => (port) =>
    outputOf("dig", ["@127.0.0.1", "-p", String(port), ...flags, ...questions]);

  await test.step("dig over UDP", async () => {
    const { messages } = await watchServer(server.port, dig(), { udp: true });
    assertEquals(exchangesOf(messages), ANSWERS);
    assertEquals(messages.at(-1).error, { code: "NXDOMAIN", message: "no such name" });
  });

  await test.step("dig over TCP", async () => {
    const { messages, conversations } = await watchServer(server.port, dig("+tcp", "+keepopen"));
    assertEquals(exchangesOf(messages), ANSWERS);
    await checkConversation("dns", conversations[0]);
    await checkMidstream("dns", conversations[0], 2);
  });

  await test.step("send encodes what a person types", async () => {
    for (const scheme of ["udp://", ""]) {
      const asked = ["db.shop.test", "mx shop.test", "192.0.2.7"];
      const { messages } = await framecat([
        "send",
        `${scheme}127.0.0.1:${server.port}`,
        "--as",
        "dns",
        ...asked,
        "-n",
        "3",
        "--timeout",
        "10s",
        "-o",
        "json",
      ]);
      assertEquals(messages.map(({ value }) => value.answers[0].data), ["192.0.2.7", {
        preference: 10,
        exchange: "mail.shop.test",
      }, "db.shop.test"]);
    }
  });
});
