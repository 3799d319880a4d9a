/** The last resort: the framing that `auto` would find. */

import type { Problem } from "../../../engine/stage/message.ts";
import { stageText } from "../../framing/proposal.ts";
import { findFraming } from "../../framing/search.ts";
import { weighContent } from "../../layers/survey.ts";
import { adviseIfWorks, replacing, type Scene, works } from "../lab.ts";
import { lengthsMakeSense } from "./lengths.ts";

const SEARCHED_BYTES = 64 * 1024;

/** The evidence, in bits, that it takes to contradict the user. */
const SURE = 24;

/** Framers that load code of their own, which a trial cannot wait for. */
const UNLOADED = /^(msgpack|cbor|nrbf)$/;

/** Whether a scene is a stream that should be cut at this stage, and whose given framing is in doubt. */
export function isWorthSearching(scene: Scene, { code }: Problem): boolean {
  const framers = scene.lab.stages.slice(0, scene.index + 1).map(({ frames }) => frames);
  const cuts = framers.pop();
  if (!scene.stream || framers.includes(true) || !(cuts || scene.failed) || lengthsMakeSense(scene)) {
    return false;
  }
  if (code !== "truncated") return true;
  // A stream that was read well until it stopped short has nothing else wrong with it.
  return cuts! && !works({ ...scene, ended: false }, {});
}

/** The hint, if the pipeline works with the framing that a search finds. */
export function searchFraming(scene: Scene): string | undefined {
  const bytes = scene.bytes.subarray(0, SEARCHED_BYTES);
  const ended = scene.ended && bytes.length === scene.bytes.length;
  const { best } = findFraming({ bytes, ended, arriving: false, readEnds: [], lost: false }, weighContent);
  if (!best || best.cut.starts[0] > 0 || UNLOADED.test(best.stage)) return undefined;
  const framer = stageText(best.stage, best.args);
  const frames = best.cut.ends.length;
  const { lab, index, name } = scene;
  // Any text has lines, so they are an answer only if they parse, or if another mark was looked for.
  const isSure = best.stage === "lines"
    ? lab.isStrict(index + 1) || /^(delimiter|between)$/.test(name)
    : best.score >= SURE;
  if (frames < 2 || !isSure) return undefined;
  const cuts = lab.stages[index].frames;
  // `jpeg`, `msgpack` and the like also read one message, so they may stay.
  const mayStay = !cuts || lab.isStrict(index, index + 1);
  const [series, other] = ["The stream is a series of frames", "The sender frames its messages another way"];
  return (mayStay ? adviseIfWorks(scene, `${series} (${frames} fit)`, { insert: [framer] }) : undefined) ??
    (cuts ? adviseIfWorks(scene, `${other} (${frames} fit)`, replacing(scene, framer)) : undefined);
}
