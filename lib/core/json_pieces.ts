/** JSON text in pieces, so that a large value is never all in memory as text. */

import { hexPieces, PIECE_LENGTH, piecesOf, type Text, Utf8Text } from "./text_pieces.ts";

/** What a number, or the punctuation of any other value, counts as. */
const ITEM_LENGTH = 8;

/** How much of `room` is left after a value. It stops counting once that is below zero. */
function roomAfter(value: unknown, room: number): number {
  room -= ITEM_LENGTH;
  if (typeof value === "string") return room - value.length;
  if (typeof value !== "object" || value === null) return room;
  if (value instanceof Uint8Array || value instanceof Utf8Text) return -1;
  if (Array.isArray(value)) {
    for (let i = 0; i < value.length && room >= 0; i++) room = roomAfter(value[i], room);
    return room;
  }
  for (const name in value) {
    if ((room = roomAfter((value as Record<string, unknown>)[name], room - name.length)) < 0) break;
  }
  return room;
}

/** Whether `JSON.stringify` may be given the whole value. */
export function isOnePiece(value: unknown): boolean {
  return roomAfter(value, PIECE_LENGTH) >= 0;
}

function stringPieces(text: Text): Iterable<string> {
  return piecesOf(text).map((piece) => JSON.stringify(piece).slice(1, -1));
}

function* itemPieces(items: unknown[]): Generator<string> {
  for (let at = 0, end; at < items.length; at = end) {
    if (at > 0) yield ",";
    end = at;
    for (let room = PIECE_LENGTH; end < items.length && (room = roomAfter(items[end], room)) >= 0;) end++;
    if (end > at) yield JSON.stringify(items.slice(at, end)).slice(1, -1);
    else yield* jsonPieces(items[end++]);
  }
}

function* fieldPieces(object: Record<string, unknown>): Generator<string> {
  let comma = "";
  for (const name in object) {
    const value = object[name];
    if (value === undefined) continue;
    if (name.length < PIECE_LENGTH && isOnePiece(value)) {
      yield `${comma}${JSON.stringify(name)}:${JSON.stringify(value)}`;
    } else {
      yield comma;
      yield* jsonPieces(name);
      yield ":";
      yield* jsonPieces(value);
    }
    comma = ",";
  }
}

/** The text that `JSON.stringify` would give. A Uint8Array stands for its hex digits, and a Utf8Text for its string. */
export function* jsonPieces(value: unknown): Generator<string> {
  if (isOnePiece(value)) return yield JSON.stringify(value);
  const [brackets, inner] = typeof value === "string" || value instanceof Utf8Text
    ? ['""', stringPieces(value)]
    : value instanceof Uint8Array
    ? ['""', hexPieces(value)]
    : Array.isArray(value)
    ? ["[]", itemPieces(value)]
    : ["{}", fieldPieces(value as Record<string, unknown>)];
  yield brackets[0];
  yield* inner;
  yield brackets[1];
}

/** The beginning of a value's JSON: more than `length` characters, if it has them. */
export function jsonStart(value: unknown, length: number): string {
  if (isOnePiece(value)) return JSON.stringify(value);
  let text = "";
  for (const piece of jsonPieces(value)) if ((text += piece).length > length) break;
  return text;
}
