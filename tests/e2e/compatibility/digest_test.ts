import { assertEquals } from "@std/assert";
import { differences, digest } from "./digest.ts";

const RECORDS = [
  { type: "open", conn: 1 },
  { type: "message", header: { method: "GET", headers: { host: "a" } }, hex: "" },
  { type: "message", header: { status: 200 }, value: { a: [1] }, fields: [{ path: "a", size: 1 }] },
  { type: "close", bytes: { c2s: 1, s2c: 2 } },
];

const runOf = (records, code = 0) => ({
  code,
  stdout: records.map((record) => JSON.stringify(record)).join("\n"),
});

function differencesAfter(change) {
  const records = structuredClone(RECORDS);
  change(records);
  return differences(runOf(records), digest(runOf(RECORDS)));
}

Deno.test("compatibility: a record may gain fields, even those that other records have", () => {
  const found = differencesAfter(([open, request, response]) => {
    open.tls = { version: "1.3" };
    request.fields = [{ path: "method" }];
    response.header.method = "GET";
    response.fields[0].bits = 8;
  });
  assertEquals(found, []);
});

Deno.test("compatibility: any other change is named", () => {
  const changes = [
    ["message.header.status", (records) => records[2].header.status = "200"],
    ["message.hex", (records) => delete records[1].hex],
    ["message.value", (records) => records[2].value.b = 1],
    ["message.header.headers", (records) => records[1].header.headers.host = "b"],
    ["message.fields[].size", (records) => records[2].fields[0].size = 2],
    ["message.fields[]; message.fields[].path; message.fields[].size", (records) => records[2].fields = []],
    ["close.bytes; close.bytes.c2s; close.bytes.s2c", (records) => delete records[3].bytes],
    ["the order of records", (records) => records.splice(0, 2, records[1], records[0])],
    ["2 message, 1 open, not 1 close, 2 message, 1 open", (records) => records.pop()],
  ];
  for (const [expected, change] of changes) {
    const found = differencesAfter(change).join("; ");
    assertEquals(found, expected);
  }
  assertEquals(differences(runOf(RECORDS, 1), digest(runOf(RECORDS))), ["exit code 1, not 0"]);
  const large = (digits) => ({ code: 0, stdout: `{"type":"message","value":${digits}}` });
  assertEquals(differences(large("9007199254740992"), digest(large("9007199254740993"))), ["message.value"]);
});
