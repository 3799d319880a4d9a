/** Entries that are no messages, for people. `pretty` prints them all, and other formats say the important ones on stderr. */

import { escapeControls } from "../core/escape.ts";
import { count, formatSize } from "../core/units.ts";
import { isObject } from "../core/value.ts";
import { MAX_SHOWN_BYTES } from "../engine/stage/message.ts";
import type {
  CloseEntry,
  DetectedEntry,
  Entry,
  MessageEntry,
  ProblemEntry,
} from "../engine/traffic/entries.ts";
import { isDatagram, type TlsInfo } from "../engine/traffic/events.ts";
import { decodedBytes } from "../engine/traffic/records.ts";
import { formatLatency, Headings, joinParts } from "./heading.ts";
import { ROW_BYTES } from "./hex_dump.ts";
import { dumpLines } from "./pretty_hex.ts";
import { INDENT, LINE_BREAK } from "./pretty_lines.ts";
import { offsetLines } from "./pretty_offsets.ts";
import { type Style, visibleWidth } from "./style.ts";
import { wrap } from "./wrap.ts";

const PROBLEM_ROWS = 4;
const MAX_UNANSWERED = 5;

function ending({ conn, how, by, reason }: CloseEntry): string {
  if (how === "error") return "failed";
  if (how === "idle") return "idle";
  if (how === "unfinished") return isDatagram(conn.transport) ? "no more seen" : "still open";
  return reason ?? `${how === "fin" ? "closed" : "reset"}${by ? ` by ${by}` : ""}`;
}

function tlsLines({ version, cipher, alpn, sni, certificate }: TlsInfo): string[] {
  const lines = [[version, cipher, alpn && `ALPN ${alpn}`, sni && `for ${sni}`].filter(Boolean).join(", ")];
  if (certificate) {
    lines.push(
      `certificate ${certificate.subject}; issuer ${certificate.issuer}; expires ${certificate.expires}`,
    );
  }
  return lines.map(escapeControls);
}

export class Notices {
  readonly headings: Headings;
  readonly #style: Style;

  /** With `full`, nothing long is cut. */
  constructor(style: Style, readonly full: boolean) {
    this.headings = new Headings(style, full);
    this.#style = style;
  }

  /** The lines of an entry, without the last line break. */
  entry(entry: Exclude<Entry, MessageEntry>): string {
    const { bold, green } = this.#style;
    switch (entry.type) {
      case "problem":
        return this.#problem(entry).join(LINE_BREAK);
      case "detected":
        return this.#detected(entry).join(LINE_BREAK);
      case "open": {
        const { transport, client, server, tls } = entry.conn;
        const ends = escapeControls(`${client} → ${server}`);
        return [
          `${this.headings.origin(entry)}${green(bold("open"))} ${transport} ${ends}`,
          ...tls ? tlsLines(tls) : [],
        ]
          .join(LINE_BREAK);
      }
      case "tls":
        return `${this.headings.origin(entry)}${green(bold("tls"))} ${tlsLines(entry.tls).join(LINE_BREAK)}`;
      case "close":
        return this.#close(entry).concat(this.#unanswered(entry)).join(LINE_BREAK);
    }
  }

  /** A line for each of the first requests that a connection never answered. */
  #unanswered({ unanswered = [], time }: CloseEntry): string[] {
    const { red, dim } = this.#style;
    const shown = this.full ? unanswered : unanswered.slice(0, MAX_UNANSWERED);
    const left = unanswered.length - shown.length;
    return shown.map((request) => {
      const waited = dim(`waited ${formatLatency((time! - request.time!) / 1e6)}`);
      return joinParts(`${red("unanswered:")} ${this.headings.request(request)}`, waited);
    }).concat(left > 0 ? dim(`… ${count(left, "more request")} (--full shows all)`) : []);
  }

  /** Breaks sentences at spaces, and keeps the line breaks and the indented lines that they have. */
  #paragraph(text: string): string[] {
    const width = this.#style.width - INDENT.length;
    return text.split("\n").map(escapeControls).flatMap((line) => /^ /.test(line) ? line : wrap(line, width));
  }

  #close(entry: CloseEntry): string[] {
    const { bold, red, dim } = this.#style;
    const { how, bytes: { c2s, s2c }, reason = "" } = entry;
    const heading = this.headings.origin(entry) +
      (how === "error" || how === "reset" ? red : bold)(escapeControls(ending(entry)));
    const sizes = dim(` (client sent ${formatSize(c2s)}, server ${formatSize(s2c)})`);
    if (how !== "error") return [heading + sizes];
    // A quiet relay shows its failures, but does not count each connection's bytes.
    return [c2s + s2c > 0 ? heading + sizes : heading, ...this.#paragraph(reason)];
  }

  #problem(entry: ProblemEntry): string[] {
    const { red, dim, bold } = this.#style;
    const { code, offset, stage, message, hint, size, bytes } = entry.problem;
    const where = (offset === undefined ? "" : ` at offset ${offset}`) +
      (stage && stage !== code ? ` (${stage})` : "");
    const { input, details } = entry.problem;
    const offsets = isObject(details?.offsets)
      ? offsetLines(details.offsets, this.#style.width - INDENT.length)
      : [];
    // Behind a long header, such as HTTP's, the bytes that failed would not be among the rows that are shown.
    const buried = input !== undefined && input.length > 0 && size - input.length > 2 * ROW_BYTES;
    const decoded = buried ? input : decodedBytes(entry.problem);
    return [
      `${this.headings.origin(entry)}${red(`problem: ${code}`)}${dim(where)}`,
      ...this.#paragraph(message),
      ...this.#paragraph(hint ? `hint: ${hint}` : "").map(bold),
      ...offsets.map((line) => dim(escapeControls(line))),
      ...bytes.length > 0 ? this.#dump(bytes, size) : [],
      ...decoded ? [dim(`${stage} was given:`)] : [],
      ...decoded ? this.#dump(decoded, decoded.length) : [],
    ];
  }

  #dump(bytes: Uint8Array, size: number): string[] {
    return dumpLines(
      bytes.subarray(0, MAX_SHOWN_BYTES),
      size,
      this.full ? Infinity : PROBLEM_ROWS,
      this.#style,
    );
  }

  #detected(entry: DetectedEntry): string[] {
    const { bold, green } = this.#style;
    const { as, message, candidates = [] } = entry.detection;
    const origin = this.headings.origin(entry);
    const verdict = as === undefined
      ? bold("undecided")
      : `${bold("detected:")} ${green(escapeControls(as))}`;
    return [
      ...this.#withEvidence(origin + verdict, message),
      ...candidates.flatMap(({ as, evidence }) => this.#withEvidence(escapeControls(as), evidence)),
    ];
  }

  /** A finding, with its evidence in brackets: beside it where there is room, and otherwise below it. */
  #withEvidence(finding: string, evidence: string): string[] {
    const { dim, width } = this.#style;
    const lines = this.#paragraph(`(${evidence})`);
    const fits = lines.length === 1 && visibleWidth(finding) + visibleWidth(lines[0]) + 5 <= width;
    return fits ? [`${finding}   ${dim(lines[0])}`] : [finding, ...lines.map(dim)];
  }
}
