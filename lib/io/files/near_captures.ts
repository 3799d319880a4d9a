// deno-lint-ignore-file no-control-regex
/** Files that were meant to be captures and are not, with what to do about each. */

import { lenientText, startsWith } from "../../core/bytes.ts";

/** Enough for tcpdump's greeting and its first packet. */
const HEAD_BYTES = 1024;
const LF = 0x0a;
const UTF16_BOM = [0xff, 0xfe];

const SIGNATURES: [pattern: RegExp, advice: string][] = [
  [
    // A pcap or pcapng header, in which line ends and the bytes above 127 have been replaced.
    /^(?:(?:M<)?[?\x80-\uffff]{1,4}\x02\0\x04\0{9}|[\r\n]{4,8}[^][\0-\x7f]\0\0M<\+\x1a)/,
    'PowerShell rewrote this capture as text, as its ">" and "|" do, and that cannot be undone; capture again with ' +
    '"-w FILE", or redirect in cmd.exe',
  ],
  [
    // A time, with -i any an interface and a direction, and then addresses: with -e, those of the link.
    /^(?:(?:tcpdump:|listening on|reading from|dropped privs) .*\r?\n)* ?(?:\d{4}-\d\d-\d\d )?[\d:]+\.\d{6,9} (?:\S+ +(?:In|Out|[BMP]) +)?(?:IP6? (?:\S+ > \S+:|\((?:tos|class|flowlabel|hlim) )|ARP, |(?:ifindex \d+ )?[\da-f:]{17} .*ethertype )/,
    'this is tcpdump\'s text, not a capture; make one with "tcpdump -w FILE", or pipe "tcpdump -U -w -"',
  ],
  [
    /^(?:GMBU[^]\x02|snoop\0\0\0)/,
    'this is a capture of Network Monitor or snoop; convert it with "editcap FILE NEW.pcapng"',
  ],
];

/** What a file is, and what to do, if its first bytes show that it was meant to be a capture. */
export function nearCaptureAdvice(firstChunk: Uint8Array): string | undefined {
  // Most binary data begins with a small number and none of these files does, which spares compiling the patterns.
  if (firstChunk[0] < LF) return undefined;
  const head = firstChunk.subarray(0, HEAD_BYTES);
  const text = startsWith(head, UTF16_BOM) ? new TextDecoder("utf-16le").decode(head) : lenientText(head);
  return SIGNATURES.find(([pattern]) => pattern.test(text.replace(/^\ufeff/, "")))?.[1];
}
