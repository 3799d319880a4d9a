// Which files a run reads, replaces and leaves.

import { assertEquals, assertStringIncludes } from "@std/assert";
import { FRAMECAT, framecat } from "../../support/cli.ts";
import { run, tempFolder } from "../../support/peers.ts";
import { ip, pcap, udp, V4 } from "./build.ts";

const capture = (count) =>
  pcap(Array.from({ length: count }, () => ip(V4, 17, udp([1, 2], "x".repeat(60_000)))));
const namesIn = ({ path }) => Array.from(Deno.readDirSync(path), ({ name }) => name).sort();

Deno.test("--rotate --force removes an earlier run's files, and nothing else", async () => {
  using folder = tempFolder();
  const rotate = [
    "-q",
    "--as",
    "raw",
    "-w",
    folder.file("a.pcapng"),
    "--rotate",
    "100kB",
    "--keep",
    "3",
    "--force",
  ];
  await framecat(["decode", ...rotate], { stdin: capture(8) });
  assertEquals(namesIn(folder), ["a-00006.pcapng", "a-00007.pcapng", "a-00008.pcapng"]);

  const { code, stderr } = await framecat(["decode", folder.file("a-00007.pcapng"), ...rotate]);
  assertEquals([code, namesIn(folder).length], [2, 3]);
  assertStringIncludes(stderr, "is an input");
  const fromStdin = [
    "-c",
    'exec "$@" <"$0"',
    folder.file("a-00007.pcapng"),
    ...FRAMECAT,
    "decode",
    ...rotate,
  ];
  assertStringIncludes((await run("sh", fromStdin)).stderr, "stdin is an input");

  Deno.copyFileSync(folder.file("a-00006.pcapng"), folder.file("a-6.pcapng"));
  Deno.symlinkSync("a-6.pcapng", folder.file("a-00020.pcapng"));
  folder.file("a-00021.pcapng", capture(1));
  await framecat(["decode", ...rotate], { stdin: capture(2) });
  assertEquals(namesIn(folder), ["00001", "00002", "00020", "00021", "6"].map((part) => `a-${part}.pcapng`));
});

Deno.test("wildcards that the shell has left are expanded, in order of name", async () => {
  using folder = tempFolder();
  Deno.mkdirSync(folder.file("day [1]"));
  for (const name of ["b.log", "a.log", "a.logs", "axlog", "day [1]/c.log"]) folder.file(name, `${name}\n`);
  const decode = (...paths) =>
    framecat(["decode", ...paths, "--as", "lines", "-o", "value"], { cwd: folder.path });
  assertEquals((await decode("*.log", `${folder.path}/day [1*/?.log`)).records, [
    "a.log",
    "b.log",
    "day [1]/c.log",
  ]);
  const { code, stderr } = await decode("*.pcap");
  assertEquals(code, 3);
  assertStringIncludes(stderr, "Cannot read *.pcap");
});
