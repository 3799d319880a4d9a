// Writes expected.json from what a released executable gives. It needs the shared folder.
//
//   deno run -A tests/e2e/compatibility/make_expected.ts PATH/TO/framecat

import { run } from "../../support/peers.ts";
import { casesOf, GROUPS } from "./cases.ts";
import { digest } from "./digest.ts";

if (Deno.args.length !== 1) throw new Error("Give the path of a released executable");
const release = Deno.realPathSync(Deno.args[0]);

const expected = {};
for (const group of GROUPS) {
  for (const { name, args } of casesOf(group)) {
    const result = await run(release, args, { cwd: group.folder });
    if (result.code > 1 || result.stdout === "") throw new Error(`${name} gave no records: ${result.stderr}`);
    expected[name] = digest(result);
  }
}
Deno.writeTextFileSync(new URL("expected.json", import.meta.url), JSON.stringify(expected, null, 2) + "\n");
