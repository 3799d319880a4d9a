import { assertEquals, assertThrows } from "@std/assert";
import { UsageError } from "../../../lib/core/errors.ts";
import { parseExpression } from "../../../lib/engine/expressions/expression.ts";
import { TimeWindow } from "../../../lib/engine/expressions/time_window.ts";
import { framecat } from "../../support/cli.ts";
import { entriesOf } from "../../support/entries.ts";
import { fixture } from "../../support/peers.ts";

const [, message] = await entriesOf("lines", "a\n");

/** 16:25:53.701 on 25 December 2026, here. */
const LOCAL = new Date(2026, 11, 25, 16, 25, 53, 701).getTime() * 1000;
const UTC = Date.parse("2026-12-25T16:25:53.701Z") * 1000;

const holds = (text, time) => parseExpression(text).matches({ ...message, time });

Deno.test("a time without a zone is local, and one without a date is on any day", () => {
  const holding = [
    '> "9:30"',
    '< "16:30"',
    '>= "16:25:53.701"',
    '> "2026-12-25"',
    '< "2026-12-25 23:00:00"',
    '== "16:25"',
    '== "2026-12-25"',
    '!= "16:25:54"',
    '== "16:25:53.7"',
  ];
  const failing = [
    '> "16:30"',
    '> "2026-12-25 23:00:00"',
    '> "16:25:53.701"',
    '== "16:24"',
    '< "2026-12-25T16"',
  ];
  assertEquals([...holding, ...failing].filter((test) => holds(`time ${test}`, LOCAL)), holding);
  assertEquals([holds('"16:30" > time', LOCAL), holds('"16:30" <= time', LOCAL)], [true, false]);
  assertEquals(holds('time != "16:30"', undefined), false);
});

Deno.test("a time may name its zone", () => {
  for (const time of ["2026-12-25T16:25:53.701000Z", "16:25 UTC", "2026-12-26 01:25+09:00", "12:55-0330"]) {
    assertEquals(holds(`time == "${time}"`, UTC), true, time);
  }
});

Deno.test("what is no time is a usage error", () => {
  for (
    const value of [
      '"noon"',
      '"25:00"',
      '"16:60"',
      '"2026-02-30"',
      '"12/25/2026"',
      '"4:30pm"',
      '"16"',
      '""',
      "1798215953",
      "5s",
    ]
  ) {
    assertThrows(() => parseExpression(`time > ${value}`), UsageError, "Expected a time such as", value);
  }
});

Deno.test("times are compared in the zone that pretty shows", async () => {
  const where = 'time > "2026-12-26 01:25:54" && time < "01:26"';
  const args = ["decode", fixture("http-at-1625.pcapng"), "-o", "line", "--where", where];
  const { stdout } = await framecat(args, { env: { TZ: "Asia/Tokyo" } });
  assertEquals(stdout.match(/^\S+/gm), ["01:25:54.116"]);
});

Deno.test("--since and --until take times, also around midnight, and times after the first record", () => {
  const minutes = [-20, -10, 0, 9, 10];
  const midnight = Date.parse("2026-12-26T00:00Z") * 1000;
  const within = (since, until) => {
    const window = new TimeWindow(since, until);
    return minutes.filter((minute) => window.includes(midnight + minute * 60e6));
  };
  assertEquals(within("2026-12-25T23:50Z"), [-10, 0, 9, 10]);
  assertEquals(within("23:50Z", "00:10Z"), [-10, 0, 9]);
  assertEquals(within("+10m", "1260s"), [-10, 0]);
  const late = new TimeWindow("+720h", undefined);
  assertEquals([0, 29, 30].map((day) => late.includes(midnight + day * 86_400e6)), [false, false, true]);
  assertThrows(() => new TimeWindow("2026-12-26", "2026-12-25"), UsageError, "not later than");
  assertThrows(() => new TimeWindow("16", undefined), UsageError, "--since must be a time");
});
