/** Keeps a cache small where a peer's bytes decide its keys. */

const DEFAULT_MAX_ENTRIES = 256;

/** The value for a key, made on first use. A full map loses its oldest eighth, since finding the oldest is slow. */
export function getOrCreate<T>(
  map: Map<string, T>,
  key: string,
  make: () => T,
  maxEntries = DEFAULT_MAX_ENTRIES,
): T {
  const known = map.get(key);
  if (known !== undefined) return known;
  if (map.size >= maxEntries) { for (const oldest of map.keys().take(maxEntries / 8)) map.delete(oldest); }
  const made = make();
  map.set(key, made);
  return made;
}
