/** Beside its length, a framer may drop only bytes that never change. Any others it must show. */

import type { Message } from "../../engine/stage/message.ts";
import { showFrameEnds } from "../../stages/framing/show_dropped.ts";
import type { LengthRule } from "../framing/proposal.ts";

/** What a length framer drops from each frame. */
export interface DroppedBytes {
  rule: LengthRule;
  /** How many bytes it drops after the length, and from the end. */
  skip: number;
  trim: number;
}

function lengthWidth(frame: Uint8Array, { field, at }: LengthRule): number {
  return field.width || field.read(frame, at)!.width;
}

/** Whether they are more than the length, and than a magic number that the framer checks itself. */
export function dropsMoreThanLength({ rule, skip, trim }: DroppedBytes): boolean {
  return rule.at > (rule.magic?.length ?? 0) || skip > 0 || trim > 0;
}

/** The bytes that are dropped from a frame, less its length. */
export function droppedFrom(frame: Uint8Array, { rule, skip, trim }: DroppedBytes): number[] {
  const head = rule.at + lengthWidth(frame, rule);
  return [
    ...frame.subarray(0, rule.at),
    ...frame.subarray(head, head + skip),
    ...frame.subarray(frame.length - trim),
  ];
}

/** Whether the bytes that are dropped from a frame are these. It is called for every frame, so it copies nothing. */
export function dropsExactly(
  frame: Uint8Array,
  { rule, skip, trim }: DroppedBytes,
  expected: number[],
): boolean {
  const { at } = rule;
  const width = lengthWidth(frame, rule);
  if (expected.length !== at + skip + trim) return false;
  for (let index = 0; index < expected.length; index++) {
    const position = index < at
      ? index
      : index < at + skip
      ? index + width
      : frame.length - expected.length + index;
    if (frame[position] !== expected[index]) return false;
  }
  return true;
}

/** Watches the frames of a framer that drops constants, and shows those from the first frame in which they differ. */
export class ConstantWatcher {
  #isShowing = false;

  /** `cached` is shared by the connections to one server. `onChange` is called before that frame is passed on. */
  constructor(
    readonly dropped: DroppedBytes,
    readonly cached: { constants: number[] | undefined },
    readonly next: { message(message: Message): void },
    readonly onChange: (offset: number) => void,
  ) {}

  message(message: Message): void {
    const { dropped, cached } = this;
    const { frame } = message;
    if (!this.#isShowing && !dropsExactly(frame, dropped, cached.constants ??= droppedFrom(frame, dropped))) {
      this.#isShowing = true;
      this.onChange(message.offset);
    }
    if (this.#isShowing) showFrameEnds(message, lengthWidth(frame, dropped.rule), dropped.trim);
    this.next.message(message);
  }
}
