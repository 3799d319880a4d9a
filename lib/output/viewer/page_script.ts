/**
 * The page's script, with its libraries and styles. From source it is bundled when this module is imported. A build
 * puts a module that holds only the result in this one's place (tools/build/bundle.ts), so import it lazily.
 */

import { lenientText } from "../../core/bytes.ts";
import { SystemError } from "../../core/errors.ts";

const { success, stdout, stderr } = await new Deno.Command(Deno.execPath(), {
  args: ["bundle", "--quiet", "--platform=browser", "--format=iife", "--minify", "main.tsx"],
  cwd: new URL("page", import.meta.url),
}).output();

if (!success) throw new SystemError(`Cannot bundle the viewer's page: ${lenientText(stderr).trim()}`);

export default lenientText(stdout);
