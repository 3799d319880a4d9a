/** Which stages `auto` may propose. This is apart from the rest of analysis, since the registry imports it. */

import type { Registry, StageDefinition } from "../engine/stage/definition.ts";

/** Whether `auto` may propose this stage for bytes that it recognises. */
export function isRecognisable({ traits, protocol }: StageDefinition): boolean {
  return (protocol?.signature ?? traits?.magic ?? traits?.heuristic ?? traits?.scanner ??
    traits?.wrapsStream) !== undefined;
}

/** The stages that `auto` may propose, and that have code to load. */
export function stagesToPreload(registry: Registry): string[] {
  return registry.filter((definition) => definition.load && isRecognisable(definition)).map(({ name }) =>
    name
  );
}
