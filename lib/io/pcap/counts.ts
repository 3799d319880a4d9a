/** What was passed over in a capture without a problem record, and the lines that say so. */

import { count } from "../../core/units.ts";

/** Counts by name. */
export class Tally<Name> extends Map<Name, number> {
  add(name: Name): void {
    this.set(name, (this.get(name) ?? 0) + 1);
  }
}

/** How many names a line gives. */
const MAX_NAMES = 6;

/** Counts of packets, and of bytes for `late`. */
export class PacketCounts {
  /** Neither TCP nor UDP, by what they hold. */
  readonly other: Tally<string> = new Tally();
  /** Taken out of a tunnel over UDP, by its name. */
  readonly tunnelled: Tally<string> = new Tally();
  /** With headers that are cut off or impossible. */
  malformed = 0;
  /** Sent again from before the first byte that the capture has of their stream. */
  late = 0;
  /** UDP datagrams that were captured more than once. */
  copies = 0;
  /** Keep-alive probes at the start of a stream. */
  probes = 0;
  /** Resets and SYNs that their connection outlived. */
  strays = 0;

  /** A line for each count that is not zero. */
  *remarks(): Generator<string> {
    const { other, tunnelled, malformed, late, copies, probes, strays } = this;
    if (tunnelled.size > 0) {
      yield `opened ${packetsIn(tunnelled)} of tunnels (${namesIn(tunnelled)}); --outer shows them unopened`;
    }
    if (other.size > 0) {
      yield `passed over ${packetsIn(other)} of protocols other than TCP and UDP: ${namesIn(other)}`;
    }
    if (malformed > 0) yield `passed over ${count(malformed, "packet")} with cut or impossible headers`;
    if (late > 0) yield `passed over ${count(late, "byte")} sent again from before the capture began`;
    if (copies > 0) {
      yield `passed over ${copies} ${
        copies === 1 ? "copy" : "copies"
      } of datagrams that were captured more than once`;
    }
    if (probes > 0) yield `passed over the byte in ${count(probes, "keep-alive probe")}`;
    if (strays > 0) yield `passed over ${count(strays, "stray packet")} with RST or SYN in mid-connection`;
  }
}

function packetsIn(tally: Tally<string>): string {
  return count(tally.values().reduce((sum, packets) => sum + packets), "packet");
}

/** `12 ARP, 3 ICMP`, the most frequent first; a single name has no count. */
function namesIn(tally: Tally<string>): string {
  const names = [...tally].sort(([, a], [, b]) => b - a)
    .map(([name, packets]) => tally.size === 1 ? name : `${packets} ${name}`);
  return names.slice(0, MAX_NAMES).join(", ") + (names.length > MAX_NAMES ? " and more" : "");
}
