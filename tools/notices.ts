// `deno task notices`: rewrites docs/notices.md, after a library has been added, removed or updated.

import { notices } from "./build/notices.ts";

await Deno.writeTextFile("docs/notices.md", await notices());
