/** The output for people: a heading for each entry, and its body indented below. */

import type { Text } from "../core/text_pieces.ts";
import type { MessageEntry } from "../engine/traffic/entries.ts";
import { Notices } from "./notices.ts";
import { Bodies } from "./pretty_body.ts";
import { joinLines } from "./pretty_lines.ts";
import type { Style } from "./style.ts";

export class Pretty extends Notices {
  readonly #bodies: Bodies;

  /** With `full`, long bodies are not cut. With either flag, a message has a body even if its summary says enough. */
  constructor(style: Style, full: boolean, readonly explain = false) {
    super(style, full);
    this.#bodies = new Bodies(style, full);
  }

  /** A message's lines. `namesRequest` is false where the reader has just seen what it answers. */
  message(entry: MessageEntry, namesRequest: boolean): Text {
    const heading = this.headings.message(entry, namesRequest);
    const { display } = entry.message;
    const hasBody = display === undefined || display === "row" || this.full || this.explain;
    return hasBody ? joinLines([heading, ...this.#bodies.message(entry)]) : heading;
  }
}
