// The `tls` stage, on what OpenSSL sends.

import { assert, assertEquals, assertMatch } from "@std/assert";
import { bytes, decodeEvents, hex } from "../../support/decode.ts";
import { testWith } from "../../support/peers.ts";
import { checkChunking, checkDamage, checkGaps, converse } from "../conversations.ts";
import { eventsOf, recordsOf, tlsConversation } from "./conversations.ts";

const NEEDS = ["python", "openssl"];
const writes = Array.from({ length: 8 }, (_, i) => [i % 2 ? "s2c" : "c2s", 30 + i]);
const tls12 = () => tlsConversation({ version: "TLSv1_2", cipher: "ECDHE-ECDSA-AES128-GCM-SHA256", writes });

testWith(NEEDS, "tls: a handshake's names, versions, cipher and certificate", async () => {
  const { wire } = await tls12();
  const records = await converse("tls", wire);
  assertEquals(records.length, recordsOf(wire).length);
  const [client, server, { value: { certificates: [certificate] } }] = records;
  assertEquals(client.summary, "ClientHello api.test, TLSv1.2, ALPN h2 http/1.1");
  assertEquals(client.value.ciphers, [
    "TLS_ECDHE_ECDSA_WITH_AES_128_GCM_SHA256",
    "TLS_EMPTY_RENEGOTIATION_INFO_SCSV",
  ]);
  assertEquals(server.summary, "ServerHello TLSv1.2, TLS_ECDHE_ECDSA_WITH_AES_128_GCM_SHA256, ALPN h2");
  assertEquals([certificate.subject, certificate.names], [{ CN: "api.test" }, ["a.test", "::1"]]);
  assertEquals(Date.parse(certificate.expires) - Date.parse(certificate.validFrom), 30 * 86_400_000);
  assertEquals(records.slice(3, 12).map(({ summary }) => summary), [
    ...[
      "ServerKeyExchange",
      "ServerHelloDone",
      "ClientKeyExchange",
      "ChangeCipherSpec",
      "Handshake (encrypted)",
    ],
    ...["NewSessionTicket", "ChangeCipherSpec", "Handshake (encrypted)", "ApplicationData"],
  ]);
});

testWith(NEEDS, "tls: handshake messages may span records, and share one", async () => {
  const records = recordsOf((await tls12()).wire);
  const flight = bytes(...records.slice(1, 5).map(([, record]) => record.subarray(5)));
  const record = (content) => bytes([22, 3, 3, content.length >> 8, content.length & 255], content);
  const parts = [flight.subarray(0, 2), flight.subarray(2, 200), flight.subarray(200)];
  const found = await converse("tls", parts.map((part) => ["s2c", record(part)]));
  assertEquals(found.map(({ value }) => value.messages), [
    [],
    ["ServerHello"],
    ["Certificate", "ServerKeyExchange", "ServerHelloDone"],
  ]);
  assertMatch(found[1].summary, /; part of a Certificate$/);
  assertEquals(found[2].value.certificates[0].subject.CN, "api.test");
});

Deno.test("tls: an alert is an error, unless it is part of an orderly close", async () => {
  const records = await converse("tls", [["s2c", hex("1503030002 0230  1503030002 0100")]]);
  assertEquals(records.map(({ summary, error }) => [summary, error]), [
    ["Alert fatal unknown_ca", { code: 48, message: "unknown_ca" }],
    ["Alert warning close_notify", undefined],
  ]);
});

testWith(NEEDS, "tls: the advice suits how the connection began", async () => {
  const { wire } = await tlsConversation({ writes });
  const advice = async (turns) =>
    (await decodeEvents("auto", eventsOf(turns))).map(({ message }) => message).join("\n");
  assertMatch(await advice(wire), /--keylog FILE.*tls:\/\/api\.test:PORT/);
  const postgres = [["c2s", hex("00000008 04d2162f")], ["s2c", "S"]];
  const smtp = [
    ["s2c", "220 mail.test ESMTP\r\n"],
    ["c2s", "EHLO client.test\r\n"],
    ["s2c", "250-mail.test\r\n250 STARTTLS\r\n"],
    ["c2s", "STARTTLS\r\n"],
    ["s2c", "220 Go ahead\r\n"],
  ];
  for (const before of [postgres, smtp]) {
    const text = await advice([...before, ...wire]);
    assertMatch(text, /--keylog FILE.*proxy --starttls/);
    assert(!text.includes("tls://"), text);
  }
});

testWith(NEEDS, "tls: chunks, gaps and damage", async () => {
  for (const { wire } of [await tls12(), await tlsConversation({ writes })]) {
    assert(wire.length > 10);
    await checkChunking("tls", wire);
    await checkGaps("tls", wire);
    await checkDamage("tls", wire);
  }
});
