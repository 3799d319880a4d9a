import { systemError } from "../core/errors.ts";
import { Session } from "../session/session.ts";
import type { TrafficEvent } from "../traffic/events.ts";
import { defineCommand } from "./command.ts";
import { settingsOf, WATCH_OPTIONS } from "./shared_options.ts";

const READ_SIZE = 256 * 1024;

async function* plainEvents(paths: string[], dir: "c2s" | "s2c"): AsyncGenerator<TrafficEvent[]> {
  for (const [index, path] of paths.entries()) {
    const conn = { id: index + 1, file: paths.length > 1 ? path : undefined };
    try {
      const file = path === "-" ? Deno.stdin : await Deno.open(path);
      yield [{ kind: "open", time: undefined, conn }];
      for (let buffer = new Uint8Array(READ_SIZE), count; (count = await file.read(buffer)) !== null;) {
        yield [{ kind: "data", time: undefined, conn, dir, bytes: buffer.slice(0, count) }];
      }
    } catch (error) {
      throw systemError(`read ${path}`, error);
    }
    yield [{ kind: "close", time: undefined, conn, how: "fin" }];
  }
}

export const command = defineCommand({
  name: "decode",
  summary: "Show the messages in files, captures or stdin",
  usage: ["[FILE...]"],
  details: "",
  examples: [["framecat decode bug.pcapng --as 'u32be | gzip | json'", "decode a capture"]],
  options: WATCH_OPTIONS,
  async run({ values, positionals }) {
    const paths = positionals.length > 0 ? positionals : ["-"];
    const session = await Session.create(settingsOf(values), {
      name: `decode ${paths.join(" ")}`,
      offline: true,
    });
    const dir = values["server-as"] !== undefined && values["client-as"] === undefined ? "s2c" : "c2s";
    return session.run(() =>
      session.watch({ events: ReadableStream.from(plainEvents(paths, dir)), steady: paths[0] !== "-" })
    );
  },
});
