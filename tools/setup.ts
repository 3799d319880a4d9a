// Makes `@std/*` resolvable. Where JSR answers, nothing is needed. Elsewhere `.std`, which deno.json's
// "links" prefers to JSR, gets a link to the stand-ins in tools/std. An existing `.std` is left alone, so it
// may point at a checkout of denoland/std.

const link = new URL("../.std", import.meta.url);

async function jsrAnswers(): Promise<boolean> {
  try {
    const response = await fetch("https://jsr.io/@std/cli/meta.json", { signal: AbortSignal.timeout(4000) });
    await response.body?.cancel();
    return response.ok;
  } catch {
    return false;
  }
}

const linked = await Deno.stat(link).then(() => true, () => false);
if (!linked && !(await jsrAnswers())) {
  await Deno.remove(link).catch(() => {}); // a link whose target has gone
  await Deno.symlink("tools/std", link, { type: "dir" });
  console.error("setup: JSR is not reachable, so @std/* comes from the stand-ins in tools/std");
}
