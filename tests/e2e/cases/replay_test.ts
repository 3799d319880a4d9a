// A recorded Redis session is sent again at a test server on another address.

import { assertEquals, assertStringIncludes } from "@std/assert";
import { framecat, freePort, serve, start } from "../../support/cli.ts";
import { outputOf, tempFolder, testWith } from "../../support/peers.ts";

const redisServer = (
  port,
  folder,
) => ["redis-server", "--bind", "127.0.0.1", "--port", `${port}`, "--save", "", "--dir", folder.path];
const redisCli = async (port, words) =>
  new TextDecoder().decode(await outputOf("redis-cli", ["-p", `${port}`, ...words]));

async function startRedis(folder) {
  const port = freePort();
  const server = start(redisServer(port, folder));
  await server.stdout.waitFor(/Ready to accept/);
  return { ...server, port };
}

testWith(
  ["redis-server", "redis-cli"],
  "replay: Redis answers a replay alike, unless its data differs",
  async () => {
    using folder = tempFolder();
    const file = folder.file("redis.pcapng");
    await using production = await startRedis(folder);
    await using relay = await serve(["proxy", ":0", `:${production.port}`, "-w", file, "-q"]);
    for (
      const command of ["SET colour red", "RPUSH queue a b", "LRANGE queue 0 -1", "INCR visits", "GET colour"]
    ) {
      await redisCli(relay.port, command.split(" "));
    }
    await relay.stop();

    const port = freePort();
    const fresh = await framecat([
      "replay",
      file,
      `:${port}`,
      "--compare",
      "-o",
      "json",
      "--",
      ...redisServer(port, folder),
    ]);
    assertEquals([fresh.code, fresh.problems], [0, []], fresh.stderr);
    assertStringIncludes(fresh.stderr, "no differences in 5 conversations");

    await using other = await startRedis(folder);
    await redisCli(other.port, ["SET", "visits", "41"]);
    const { code, problems } = await framecat(["replay", file, `:${other.port}`, "--compare", "-o", "json"]);
    assertEquals([code, problems.map(({ conn, message }) => [conn, message])], [1, [
      [4, "Answer 0 differs at value: recorded 1, now 42"],
    ]]);
    assertEquals(await redisCli(other.port, ["GET", "colour"]), "red\n");
  },
);
