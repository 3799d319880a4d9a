// `DecryptStream`, on conversations whose plain text is known.

import { assert, assertEquals, assertMatch } from "@std/assert";
import { seededRandom } from "../../../lib/core/random.ts";
import { DecryptStream } from "../../../lib/mod.ts";
import { bytes, chunked, hex } from "../../support/decode.ts";
import { rounds } from "../../support/effort.ts";
import { testWith } from "../../support/peers.ts";
import { START, through, traffic } from "../../support/traffic.ts";
import { decrypt, eventsOf, problemsOf, recordsOf, streamsOf, tlsConversation } from "./conversations.ts";

const NEEDS = ["python", "openssl"];
const NO_TICKET = 0x4000;
const NO_ENCRYPT_THEN_MAC = 0x80000;
const TLS12 = { version: "TLSv1_2", cipher: "AESGCM" };

/** One of each way to protect a record. */
const KINDS = [
  {},
  TLS12,
  { version: "TLSv1_2", cipher: "CHACHA20" },
  { version: "TLSv1_2", cipher: "ECDHE-ECDSA-AES256-SHA384" },
  { version: "TLSv1_2", cipher: "ECDHE-ECDSA-AES128-SHA", options: NO_ENCRYPT_THEN_MAC },
];

const cut = (wire, size) =>
  wire.flatMap(([dir, data]) => chunked(bytes(data), size).map((part) => [dir, part]));
const withoutProblems = (events) => events.filter(({ kind }) => kind !== "problem");

testWith(NEEDS, "decrypt: the plain text does not depend on the chunks or the batches", async () => {
  const random = seededRandom(1);
  for (const kind of KINDS) {
    const { wire, sent, keyLog } = await tlsConversation(kind);
    for (const size of [() => 1e6, () => 1460, () => 1 + Math.floor(random() ** 4 * 30)]) {
      const events = eventsOf(cut(wire, size));
      const batches = chunked(events, () => 1 + Math.floor(random() * 200));
      const result = (await through(batches, new DecryptStream({ keyLog }))).flat();
      assertEquals(streamsOf(result), streamsOf(sent));
      assertEquals(result.map(({ kind }) => kind).filter((kind) => kind !== "data"), [
        "open",
        "tls",
        "close",
      ]);
    }
  }
});

testWith(NEEDS, "decrypt: after an upgrade the plain text continues the stream", async () => {
  const { wire: [[, hello], ...rest], sent, keyLog } = await tlsConversation();
  // MySQL's client does not wait between its request and its hello, and either may hold the byte that begins a record.
  const [greeting, request] = [hex("0a16 0316"), hex("20000001 1603 00 16")];
  const result = await decrypt(
    eventsOf([["s2c", greeting], ["c2s", bytes(request, hello)], ...rest]),
    keyLog,
  );
  assertEquals(streamsOf(result), streamsOf([["s2c", greeting], ["c2s", request], ...sent]));
});

testWith(NEEDS, "decrypt: traffic that is not TLS passes as it is, even with a hello inside it", async () => {
  const { wire: [[, hello]], keyLog } = await tlsConversation();
  for (
    const request of [hex("16"), hex("160301"), hello, bytes(hello, "more"), hex("16030100060100000203 03")]
  ) {
    const events = eventsOf([["c2s", request], ["s2c", "no"], ["c2s", "bye"]]);
    assertEquals(await decrypt(events, keyLog), events);
  }
});

testWith(NEEDS, "decrypt: a missing or wrong secret, or a cipher that we lack, is named once", async () => {
  const wrong = (log) => log.replace(/.$/gm, (digit) => digit === "0" ? "1" : "0");
  const cases = [
    [{}, () => "", /has no secret for its client random, [\da-f]{64}$/],
    [{}, (log) => log.replace(/^(CLIENT_TRAFFIC.*).{32}$/gm, "$1"), /no whole CLIENT_TRAFFIC_SECRET_0 line/],
    [{}, wrong, /SERVER_HANDSHAKE_TRAFFIC_SECRET is wrong/],
    [TLS12, wrong, /CLIENT_RANDOM is wrong/],
    [
      { version: "TLSv1_2", cipher: "ECDHE-ECDSA-AES128-CCM" },
      String,
      /its cipher, TLS_ECDHE_ECDSA_WITH_AES_128_CCM$/,
    ],
  ];
  for (const [settings, change, why] of cases) {
    const { wire, keyLog } = await tlsConversation(settings);
    const events = eventsOf(wire);
    const result = await decrypt(events, change(keyLog));
    assertEquals(withoutProblems(result), events);
    assertEquals(problemsOf(result).length, 1);
    assertMatch(problemsOf(result)[0], why);
  }
});

testWith(NEEDS, "decrypt: a resumed session needs no line of its own", async () => {
  for (const options of [0, NO_TICKET]) {
    const { wire, second, keyLog } = await tlsConversation({ ...TLS12, options });
    const steps = [wire, second.wire].flatMap((turns, i) => turns.map((turn) => [i, i + 1, ...turn]));
    const result = await decrypt(traffic(steps), keyLog.match(/^CLIENT_RANDOM.*/m)[0]);
    assertEquals(streamsOf(result.filter(({ conn }) => conn.id === 2)), streamsOf(second.sent));
  }
});

testWith(NEEDS, "decrypt: a changed record is never given, and the next one is", async () => {
  const writes = [["s2c", 3000], ["s2c", 5000], ["s2c", 3000]];
  for (const kind of KINDS) {
    const { wire, sent, keyLog } = await tlsConversation({ ...kind, writes });
    for (const at of [0, 30, -1]) {
      const record = wire.at(-2)[1].slice();
      record[(at + record.length) % record.length] ^= 1;
      const result = await decrypt(eventsOf(wire.with(-2, ["s2c", record])), keyLog);
      assertEquals(streamsOf(result).s2c.split(/\[\d+\]/), [sent[0][1].toHex(), sent[2][1].toHex()]);
      assertMatch(problemsOf(result).join("|"), /^[^|]*fails verification[^|]*$/);
    }
  }
});

testWith(NEEDS, "decrypt: a gap loses only its own records, and has their size", async () => {
  const sizes = [10, 16_384, 16_384, 16_384, ...Array(300).fill(20), 700, 16_384, 5];
  for (const kind of KINDS.slice(0, 3)) {
    const { wire, sent, keyLog } = await tlsConversation({
      ...kind,
      writes: sizes.map((size) => ["s2c", size]),
    });
    const handshake = wire.slice(0, -sizes.length);
    const records = wire.slice(-sizes.length).map(([, record]) => record);
    const stream = bytes(...records);
    const startOf = (index) => bytes(...records.slice(0, index)).length;
    const plain = (from, to) => streamsOf(sent.slice(from, to)).s2c;
    // The first record that is hit and the last, and where in each the gap begins and ends.
    const gaps = [[1, 100, 1, 1560], [1, 16_000, 2, 1000], [0, 0, 0, 3], [2, 3, 304, 9], [5, 0, 200, 1], [
      306,
      8,
      306,
      9,
    ]];
    for (const [first, from, last, to] of gaps) {
      const [start, end] = [startOf(first) + from, startOf(last) + to];
      const turns = [stream.subarray(0, start), { gap: end - start }, stream.subarray(end)].map((
        data,
      ) => ["s2c", data]);
      const result = await decrypt(eventsOf([...handshake, ...turns]), keyLog);
      const lost = plain(first, last + 1).length / 2;
      assert(
        streamsOf(result).s2c === `${plain(0, first)}[${lost}]${plain(last + 1)}`,
        `from record ${first}`,
      );
      assertEquals(problemsOf(result), []);
    }
  }
});

testWith(NEEDS, "decrypt: any record of a handshake may be lost, but for the hellos", async () => {
  for (const kind of KINDS.slice(0, 2)) {
    const { wire, sent, keyLog } = await tlsConversation(kind);
    const records = recordsOf(wire);
    for (let index = 1; index < recordsOf(wire.slice(0, -sent.length)).length; index++) {
      const [dir, { length }] = records[index];
      const result = await decrypt(eventsOf(records.with(index, [dir, { gap: length }])), keyLog);
      if (index === 1) assertMatch(problemsOf(result).join(), /lacks a part of its hellos/);
      else {assertEquals(
          streamsOf(result.filter(({ kind }) => kind === "data")),
          streamsOf(sent),
          `record ${index}`,
        );}
    }
  }
});

testWith(NEEDS, "decrypt: damage gives only bytes that were sent, and every connection closes", async () => {
  const random = seededRandom(2);
  const pick = (below) => Math.floor(random() * below);
  for (const kind of KINDS) {
    const { wire, sent, keyLog } = await tlsConversation({
      ...kind,
      writes: [["c2s", 50], ["s2c", 60], ["c2s", 9]],
    });
    for (let round = 0; round < rounds(15, 40); round++) {
      const damaged = recordsOf(wire).map(([dir, data]) => {
        if (random() < 0.1) data[pick(pick(2) ? 10 : data.length)] = pick(2) ? pick(256) : pick(25);
        return [dir, random() < 0.03 ? { gap: data.length } : data];
      });
      const result = await decrypt(eventsOf(damaged), keyLog);
      assertEquals(result.at(-1).kind, "close");
      assert(problemsOf(result).length <= 1);
      const announced = result.findIndex(({ kind }) => kind === "tls");
      if (announced < 0) assertEquals(streamsOf(result), streamsOf(eventsOf(damaged)));
      for (const { kind, dir, bytes } of announced < 0 ? [] : result.slice(announced)) {
        assert(kind !== "data" || streamsOf(sent)[dir].includes(bytes.toHex()));
      }
    }
  }
});

testWith(
  NEEDS,
  "decrypt: a connection waits for a late secret, with its checkpoints, and others go on",
  async () => {
    const { wire, sent, keyLog } = await tlsConversation();
    const events = traffic([...wire.map((turn) => [0, 1, ...turn]), [1, 2, "c2s", "plain"]]);
    let written = "";
    const stream = new DecryptStream({ keyLog: () => written });
    const [writer, reader] = [stream.writable.getWriter(), stream.readable.getReader()];
    const writing = Promise.all([writer.write(events), writer.write([])]);
    assertEquals(streamsOf((await reader.read()).value), streamsOf([["c2s", "plain"]]));
    const next = reader.read();
    await writing;
    written = keyLog;
    assertEquals(streamsOf((await next).value), streamsOf(sent));
    assertEquals((await reader.read()).value, []);
    await reader.cancel();
    await writer.closed.catch(() => {});
  },
);

testWith(NEEDS, "decrypt: the wait for a secret is bounded in time and in memory", async () => {
  const { wire } = await tlsConversation();
  const events = eventsOf(wire).slice(0, -1);
  const later = { kind: "open", time: START + 4e6, conn: { id: 2 } };
  for (const [batch, limits] of [[[...events, later], {}], [events, { buffered: 100_000 }]]) {
    const stream = new DecryptStream({ keyLog: () => "", limits });
    const reader = stream.readable.getReader();
    stream.writable.getWriter().write(batch).catch(() => {});
    const { value } = await reader.read();
    assertEquals([streamsOf(value), problemsOf(value).length], [streamsOf(wire), 1]);
    await reader.cancel();
  }
});
