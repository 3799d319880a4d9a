/**
 * A dynamic import of a module that was joined with others goes through a facade: a module that only exports names of
 * the joined one. Each costs as much to load as some KB of code, so the imports are pointed past them.
 */

/** The whole of a facade, as the bundler writes it: `export{a as b,c}from"./name.mjs";`. */
const FACADE = /^export\{([\w$ ,]+)\}from"(\.\/[\w-]+\.mjs)";\s*$/;
const DYNAMIC_IMPORT = /\bimport\(`\.\/([\w-]+\.mjs)`\)/g;

/** The expression that gives a facade's exports without loading it; undefined for any other module. */
function directImport(code: string): string | undefined {
  const [, names, target] = FACADE.exec(code) ?? [];
  if (names === undefined) return undefined;
  const members = names.split(",").map((name) => name.split(" as ")).map(([inner, outer = inner]) =>
    `${outer}:m.${inner}`
  );
  return `import(\`${target}\`).then(m=>({${members}}))`;
}

/** Takes the code of each module by its file name, and gives the same without the facades. */
export function withoutFacades(modules: ReadonlyMap<string, string>): Map<string, string> {
  const direct = new Map(Array.from(modules, ([name, code]) => [name, directImport(code)]));
  const bypass = (code: string) => code.replace(DYNAMIC_IMPORT, (whole, name) => direct.get(name) ?? whole);
  const bypassed = Array.from(modules, ([name, code]) => [name, bypass(code)] as const);
  const isNeeded = (name: string) => !direct.get(name) || bypassed.some(([, code]) => code.includes(name));
  return new Map(bypassed.filter(([name]) => isNeeded(name)));
}
