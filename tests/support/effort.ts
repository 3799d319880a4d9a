// Randomised and exhaustive tests try a sample by default, so that the suite stays quick. CI sets THOROUGH=1.

export const isThorough = Deno.env.get("THOROUGH") === "1";

/** How many cases a test is to try. */
export const rounds = (quick, thorough) => isThorough ? thorough : quick;
