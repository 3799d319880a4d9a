// The page in a real browser, on real traffic.

import { assert, assertEquals, assertMatch, assertRejects, assertStringIncludes } from "@std/assert";
import { History } from "../../../lib/output/viewer/history.ts";
import { ViewerServer } from "../../../lib/output/viewer/server.ts";
import { framecat, start } from "../../support/cli.ts";
import { rounds } from "../../support/effort.ts";
import { entriesOf } from "../../support/entries.ts";
import { outputOf, python, run, tempFolder, testWith } from "../../support/peers.ts";
import { postgresServer } from "../../support/servers.ts";
import { tcpServer, write } from "../../support/sockets.ts";
import { CHROMIUM, closeBrowser, fieldOf, openPage, rowsOf, sharedBrowser, statusOf } from "./browser.ts";
import { camera, READING, sendTelemetry, startViewer } from "./traffic.ts";

Deno.test.afterAll(closeBrowser);

const selectedRow = (page, hasText) => rowsOf(page, hasText).and(page.locator("[aria-selected=true]"));
const markedHex = async (page) => (await page.locator(".hex .digits .marked").allTextContents()).join("");

async function filter(page, text, shown) {
  await page.getByRole("textbox", { name: "Filter" }).fill(text);
  await statusOf(page, new RegExp(`(?<![\\d,])${shown} of .* shown`));
}

/** Waits until the picture is red, green or blue. */
function pictureIs(page, colour) {
  return page.waitForFunction((channel) => {
    const pixel = document.querySelector(".picture canvas")?.getContext("2d").getImageData(100, 100, 1, 1)
      .data;
    return pixel && [0, 1, 2].every((i) => i === channel ? pixel[i] > 240 : pixel[i] < 15);
  }, ["red", "lime", "blue"].indexOf(colour));
}

testWith([CHROMIUM, "psql"], "viewer: a Postgres session", async (test) => {
  await using server = (await Promise.all([postgresServer(), sharedBrowser()]))[0];
  await using viewer = await startViewer(["proxy", ":0", `:${server.port}`]);
  await using page = await openPage(viewer.url);
  await page.getByText("Waiting for traffic").waitFor();
  const queries = ["select 7 as seven", "select pg_sleep(0.5)", "select * from nope", "select 8 as seven"];
  const env = { ...server.env, PGPORT: String(viewer.port) };
  await run("psql", ["-X", ...queries.flatMap((query) => ["-c", query])], { env });
  const connection = page.getByRole("listbox", { name: "Connections" }).getByRole("option");

  await test.step("the connection has its protocol, errors and latency", async () => {
    await rowsOf(page, /^[\d:.]+#1close/).waitFor();
    assertMatch(await connection.textContent(), /^#1postgres1 error.*max (\d{3} ms|[\d.]+ s)$/);
  });

  await test.step("keys go to the error, and from there to its request", async () => {
    await page.keyboard.press("e");
    await selectedRow(page, 'relation "nope" does not exist').waitFor();
    assertStringIncludes(await fieldOf(page, "severity").textContent(), '"ERROR"');
    await page.keyboard.press("r");
    await selectedRow(page, /#1Query select \* from nope/).waitFor();
    assertStringIncludes((await page.locator(".ascii").allTextContents()).join(""), "select * from nope");
    await page.keyboard.press("Escape");
  });

  await test.step("the filter takes expressions, points at a mistake, and searches for words", async () => {
    await filter(page, 'latency >= 500ms && request.summary contains "select"', 1);
    assertStringIncludes(await rowsOf(page).textContent(), "answers Query select pg_sleep(0.5)");
    await page.getByRole("textbox").fill("latncy > 1");
    assertStringIncludes(await page.getByRole("alert").textContent(), 'did you mean "latency"');
    await page.getByRole("textbox").fill("from nope");
    await page.keyboard.press("Enter");
    await rowsOf(page, /#1Query select \* from nope/).waitFor();
    assertEquals(await page.getByRole("textbox").inputValue(), 'all contains "from nope"');
  });

  await test.step("the statistics lead to an exchange in its conversation", async () => {
    await page.keyboard.press("2");
    const operations = page.getByRole("listbox", { name: "Operations" }).getByRole("option");
    await operations.filter({ hasText: /^select \? as seven20/ }).waitFor();
    await operations.filter({ hasText: /^select \* from nope11/ }).waitFor();
    await operations.filter({ hasText: "pg_sleep(?)" }).click();
    await page.getByRole("region", { name: "Slowest exchanges" }).getByRole("button").click();
    await selectedRow(page, /#1Query select pg_sleep\(0.5\)/).waitFor();
    assertEquals(await connection.getAttribute("aria-selected"), "true");
  });

  await test.step("the page keeps working once framecat has gone", async () => {
    assertEquals((await viewer.stop()).code, 0);
    await statusOf(page, "The run has ended");
    await filter(page, "error", 1);
  });
});

testWith([CHROMIUM, "python:PIL", "curl"], "viewer: an MJPEG stream plays, live and again", async () => {
  await using source = await camera();
  await using viewer = await startViewer(["proxy", ":0", `:${source.port}`]);
  await using page = await openPage(viewer.url);
  await using _client = start([
    "curl",
    "-s",
    "--noproxy",
    "*",
    "-o",
    "/dev/null",
    `127.0.0.1:${viewer.port}`,
  ]);
  for (const colour of ["red", "lime", "blue"]) {
    await source.show(colour);
    await pictureIs(page, colour);
  }
  await rowsOf(page, "JPEG, 320 × 240").first().click();
  await pictureIs(page, "red");
  await page.getByRole("button", { name: "Play" }).click();
  await pictureIs(page, "blue");
  await page.getByText("3 / 3").waitFor();
});

testWith([CHROMIUM, "python"], "viewer: UDP telemetry", async (test) => {
  await using viewer = await startViewer(["listen", "udp://:0", "--as", `struct("${READING}", align=c)`]);
  await using page = await openPage(viewer.url);
  await sendTelemetry(viewer.port, 0, 60);
  await statusOf(page, "60 messages");
  await rowsOf(page, '"seq":59,').click();

  await test.step("pointing at a field marks its bytes, and pointing at a byte its field", async () => {
    await fieldOf(page, "speed").hover();
    await page.locator(".hex .marked").first().waitFor();
    assertEquals(await markedHex(page), "0000ec41"); // 29.5
    for (const [offset, name] of [[5, "rpm"], [7, "padding"]]) {
      await page.locator(`.digits [data-at="${offset}"]`).hover();
      await fieldOf(page, name).and(page.locator(".marked")).waitFor();
    }
  });

  await test.step("one click plots a number, and the plot follows the traffic and the filter", async () => {
    await page.getByTitle("Plot value.speed").click();
    const plot = page.getByRole("figure", { name: "Plot of value.speed" });
    await plot.filter({ hasText: "60 points" }).waitFor();
    await sendTelemetry(viewer.port, 60, 40);
    await plot.filter({ hasText: /29\.5at .*100 points/ }).waitFor();
    await filter(page, "value.seq >= 90", 10);
    await plot.filter({ hasText: "10 points" }).waitFor();
    const { height } = await plot.locator(".u-over").boundingBox();
    await plot.locator(".u-over").click({ position: { x: 1, y: height / 2 } });
    await selectedRow(page, '"seq":90,').waitFor();
  });

  await test.step("a field is plotted from the keyboard, and a drag zooms in", async () => {
    await page.getByRole("tree").focus();
    for (const key of ["Home", "ArrowDown", "ArrowDown", "p"]) await page.keyboard.press(key);
    const plot = page.getByRole("figure", { name: "Plot of value.rpm" });
    const area = plot.locator(".u-over");
    await area.dragTo(area, {
      sourcePosition: { x: 50, y: 20 },
      targetPosition: { x: 200, y: 20 },
      steps: 4,
    });
    await plot.getByRole("button", { name: "Zoom out" }).click();
    await selectedRow(page, '"seq":90,').waitFor();
  });

  await test.step("a problem shows its hint", async () => {
    await python(
      `import socket; socket.socket(type=socket.SOCK_DGRAM).sendto(bytes(11), ("127.0.0.1", ${viewer.port}))`,
    );
    await filter(page, 'type == "problem"', 1);
    await rowsOf(page, "size-mismatch").click();
    assertMatch(await page.locator(".hint").textContent(), /^Hint .*pack/);
  });
});

testWith(
  [CHROMIUM, "python"],
  "viewer: the draft struct is that of --infer, and can be copied",
  async () => {
    using folder = tempFolder();
    const input = folder.file(
      "readings.bin",
      await python(`import math, struct
for seq in range(200): out(struct.pack("<BIf", 8, 70000 + seq, 20 + math.sin(seq / 9)))`),
    );
    const file = folder.file("page.html");
    const args = ["decode", input, "--as", "u8", "-q", "--infer"];
    const [{ stdout: header }, { records: [layout] }] = await Promise.all([
      framecat([...args, "--html", file]),
      framecat([...args, "-o", "json"]),
    ]);
    assertMatch(layout.as, /^u8 \| struct/);
    await using page = await openPage(`file://${file}`, {
      permissions: ["clipboard-read", "clipboard-write"],
    });
    await page.getByRole("tab", { name: "Structs" }).click();
    for (const [i, text] of [header, layout.as].entries()) {
      const button = page.getByRole("article").getByRole("button").nth(i);
      await button.click();
      await button.filter({ hasText: "Copied" }).waitFor();
      assertEquals(await page.evaluate(() => navigator.clipboard.readText()), text);
    }
  },
);

const MARKUP = [
  "</script><script>alert(1)</script>",
  "<!--<script>",
  '<img src="missing.png" onerror="alert(2)">',
  '<svg xmlns="http://www.w3.org/2000/svg" onload="alert(3)"><image href="missing.png"/></svg>',
];

testWith([CHROMIUM, "curl"], "viewer: markup stays text, served and in the file", async (test) => {
  using folder = tempFolder();
  const bodies = [
    ...MARKUP.map((body) => [body.startsWith("<svg") ? "image/svg+xml" : "text/html", body]),
    ["application/json", JSON.stringify({ [MARKUP[2]]: MARKUP[0], "turned": "a\u202eb\x1b" })],
  ];
  let served = 0;
  using server = tcpServer(async (conn) => {
    const [type, body] = bodies[served++];
    await conn.read(new Uint8Array(4096));
    await write(conn, `HTTP/1.1 200 <b>OK</b>\r\nContent-Type: ${type}\r\nConnection: close\r\n\r\n${body}`);
  });
  const file = folder.file("page.html");
  await using viewer = await startViewer(["proxy", ":0", `:${server.port}`, "--html", file]);
  await outputOf("curl", ["-s", "--noproxy", "*", ...bodies.map(() => `127.0.0.1:${viewer.port}/<i>`)]);

  async function check(url) {
    await using page = await openPage(url);
    await statusOf(page, "10 messages");
    await filter(page, "header.status == 200", 5);
    for (const [i, text] of MARKUP.entries()) {
      await rowsOf(page).nth(i).click();
      await page.getByRole("tab", { name: "Text" }).click();
      assertEquals(await page.locator("pre.text").textContent(), text);
    }
    await rowsOf(page).last().click();
    assertStringIncludes(await fieldOf(page, MARKUP[2]).textContent(), MARKUP[0]);
    assertStringIncludes(await fieldOf(page, "turned").textContent(), String.raw`"a\u202eb\x1b"`);
    assertEquals(await page.locator("body :is(img, image, i, script, canvas, svg:not(.icon))").count(), 0);
  }

  await test.step("served", () => check(viewer.url));
  await viewer.stop();
  await test.step("in the file", () => check(`file://${file}`));
});

testWith([CHROMIUM], "viewer: the content policy would refuse markup that got into the page", async () => {
  using folder = tempFolder();
  const file = folder.file("page.html");
  await framecat(["decode", "--html", file], { stdin: "hello\n" });
  Deno.writeTextFileSync(file, '<script>document.title = "ran"</script>', { append: true });
  await using page = await (await sharedBrowser()).newPage();
  await page.goto(`file://${file}`);
  assertEquals(await page.title(), "framecat decode");
  await assertRejects(() => page.evaluate(() => document.body.innerHTML = "<b>x</b>"), Error, "TrustedHTML");
});

testWith([CHROMIUM], "viewer: a long run, in light and dark", async () => {
  using folder = tempFolder();
  const count = rounds(10_000, 100_000);
  const lines = Array.from({ length: count }, (_, n) => `line ${n}\n`).join("");
  const file = folder.file("page.html");
  await framecat(["decode", folder.file("in.txt", lines), "--as", "lines", "-q", "--html", file]);
  await using page = await openPage(`file://${file}`, { colorScheme: "dark" });
  await statusOf(page, `ended${count.toLocaleString("en")} messages`);
  await page.keyboard.press("End");
  await selectedRow(page, `line ${count - 1}`).waitFor();
  assert(await page.locator("*").count() < 1500, "only the rows in view have elements");
  await filter(page, "index % 1000 == 7", count / 1000);

  const brightness = () =>
    page.evaluate(() => Number(/\d+/.exec(getComputedStyle(document.body).backgroundColor)));
  assert(await brightness() < 50);
  await page.getByRole("button", { name: "Switch between light and dark" }).click();
  assert(await brightness() > 200);
});

testWith([CHROMIUM], "viewer: a page says what the history dropped, and when it is cut off", async () => {
  const history = new History({}, { rows: 100, bytes: Infinity });
  const server = await ViewerServer.start(0, history, "test");
  await using page = await openPage(server.url);
  const [open, ...messages] = await entriesOf(
    "lines",
    Array.from({ length: 105 }, (_, n) => `line ${n}\n`).join(""),
  );
  const add = (entries) => (entries.forEach((entry) => history.add(entry)), server.notify());
  add([open, ...messages.slice(0, 99)]);
  await statusOf(page, "99 messages");
  add(messages.slice(99, 105));
  await statusOf(page, /95 messages.*dropped the oldest 11 records/);
  await page.keyboard.press("Home");
  await selectedRow(page, "line 10").waitFor();
  await server.close();
  server.notify();
  await statusOf(page, "Cut off");
});
