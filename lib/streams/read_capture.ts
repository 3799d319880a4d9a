import { SideCorrector } from "../analysis/side_corrector.ts";
import { correctSides } from "../analysis/sides.ts";
import { type Limits, limitsWith } from "../core/limits.ts";
import type { TrafficEvent } from "../engine/traffic/events.ts";
import { inputEvents } from "../io/files/events.ts";
import { REGISTRY } from "../registry.ts";

/** Settings for reading a capture. */
export interface CaptureOptions {
  /** Bounds on what the capture can make it hold. */
  limits?: Partial<Limits>;
  /** Only the conversations on these ports, as `--port` selects them. */
  ports?: readonly number[];
  /** Only the conversations with these IP addresses, as `--host` selects them. */
  hosts?: readonly string[];
}

/**
 * The events of a pcap or pcapng capture, which may be inside gzip or Zstandard. TCP is reassembled. Other bytes
 * error the stream with a {@linkcode UsageError}.
 *
 * @example
 * ```ts
 * import { readCapture } from "@framecat/framecat";
 * import { assertEquals } from "@std/assert";
 *
 * const file = await Deno.open("examples/chat.pcapng");
 * const events = (await Array.fromAsync(readCapture(file.readable))).flat();
 *
 * assertEquals(events[0].conn?.server, "10.0.0.2:9000");
 * ```
 */
export function readCapture(
  bytes: ReadableStream<Uint8Array>,
  { limits, ports, hosts }: CaptureOptions = {},
): ReadableStream<TrafficEvent[]> {
  const options = { limits: limitsWith(limits), selection: { ports, hosts }, needsCapture: "readCapture" };
  const reader = bytes.getReader();
  const chunks = {
    [Symbol.asyncIterator]: () => ({ next: () => reader.read() as Promise<IteratorResult<Uint8Array>> }),
  };
  const events = inputEvents([{ path: "", name: "the input", chunks }], options);
  const batches = correctSides(events, () => new SideCorrector(REGISTRY), true);
  return new ReadableStream({
    async pull(controller) {
      const { done, value } = await batches.next().catch((error) =>
        reader.cancel().then(() => Promise.reject(error))
      );
      if (done) controller.close();
      else controller.enqueue(value);
    },
    // Ending the generator would wait for its read, which a silent pipe never answers.
    cancel: (reason) => reader.cancel(reason),
  }, { highWaterMark: 0 });
}
